from dataclasses import replace
from math import log

import pytest

from hen_retrofit.case.dump import dump_case
from hen_retrofit.case.load import load_case
from hen_retrofit.model.design import Strategy
from hen_retrofit.model.plan import AddedArea, LoopPlan, NewMatch, NewUnit, Plan, PlantPlan
from hen_retrofit.model.site import LOOP, Role
from hen_retrofit.plans.faults import hardware_faults
from hen_retrofit.plans.of_design import plan_of
from hen_retrofit.plans.read import load_plan
from hen_retrofit.plans.write import plan_text
from hen_retrofit.verifier.assess import priced
from tests.designs import steady_loop, steady_unit
from tests.verifier import pipe_sites, shell_sites
from tests.verifier.helpers import as_today, loop_design, two_plants, with_plant

CASE = two_plants()


@pytest.fixture
def read_back(tmp_path):
    def written_and_read(case, plan, **how):
        (tmp_path / "plan.yaml").write_text(plan_text(case, plan, **how), encoding="utf-8")
        return load_plan(tmp_path / "plan.yaml", case)

    return written_and_read


def test_the_plan_of_a_design_as_written():
    assert plan_text(CASE, plan_of(CASE, loop_design())).partition("format: 1\n")[2] == (
        "strategy: I\n"
        "units: {area: m2}\n"
        "\n"
        "plants:\n"
        "  A:\n"
        "    role: source\n"
        "    buy:\n"
        "      N1: {hot: H, cold: LOOP, area: 20}\n"
        "    paths:\n"
        "      H: [E, N1, Cooler]\n"
        "      LOOP: [N1]\n"
        "\n"
        "  B:\n"
        "    role: sink\n"
        "    buy:\n"
        "      N1: {hot: LOOP, cold: C, area: 15}\n"
        "    paths:\n"
        "      C: [N1, Heater]\n"
        "      LOOP: [N1]\n"
        "\n"
        "loops:\n"
        "  - plants: [A, B]\n"
    )


def test_a_design_without_changes_has_an_empty_plan(read_back):
    assert read_back(CASE, plan_of(CASE, as_today(CASE))) == Plan({})


def test_a_heater_that_a_stop_needs_is_not_retired():
    design = loop_design()
    units = (
        design.units[0],
        steady_unit("A", "H", LOOP, 2, 500.0, 1.0, 1.0),
        steady_unit("A", "H", "Water", None, 100.0, 1.0, None, "Cooler"),
        steady_unit("B", LOOP, "C", 1, 500.0, 1.0, 1.0),
    )
    design = priced(CASE, replace(design, units=units, loops=(steady_loop(135.0, 85.0, {"A": 10.0, "B": 10.0}),)))
    sink = plan_of(CASE, design).plants["B"]
    assert (sink.retire, sink.paths["C"]) == ((), (("N1",), ("Heater",)))


def test_a_retired_cooler_and_one_bypass_for_both_sides_of_a_unit():
    case = shell_sites.recovery()
    units = (
        steady_unit("A", "H", "C", 1, 700.0, 1.0, 1.0, "E"),
        steady_unit("A", "H", "C", 2, 100.0, 0.5, 0.5),
        steady_unit("A", "H", "Water", None, 600.0, 1.0, None),
        steady_unit("A", "Steam", "C", None, 700.0, None, 1.0, "Heater"),
    )
    # C now enters E at 48 degC, which leaves 96 K at one end and 82 K at the other.
    needed = 700 / 0.5 / ((96 - 82) / log(96 / 82))
    added = needed - case.plants["A"].network["E"].area
    design = replace(as_today(case), units=(replace(units[0], added_area=added), *units[1:]))
    work = plan_of(case, priced(case, design)).plants["A"]
    assert (work.retire, work.bypass, work.enlarge) == (("Cooler",), ("N1",), {"E": AddedArea(added)})
    assert work.paths == {"H": (("E",), ("N1",), ("N2",)), "C": (("N1",), ("E",), ("Heater",))}


@pytest.mark.parametrize(
    "example",
    [shell_sites.example, pipe_sites.two_seasons, lambda: (pipe_sites.gate_case(), pipe_sites.gate_design())],
    ids=["shells", "periods", "pipes"],
)
def test_a_plan_reads_back_with_the_case_and_with_its_stored_copy(read_back, tmp_path, example):
    case, design = example()
    plan = plan_of(case, priced(case, design))
    bought = [new.shells or 1 for work in plan.plants.values() for new in work.buy.values()]
    assert bought == [unit.shells or 1 for unit in design.units if unit.housed_in is None]
    assert plan.loops[0].pipes == (design.loops[0].layout and design.loops[0].layout.pipes)
    (tmp_path / "case.yaml").write_text(dump_case(case), encoding="utf-8")
    for each in (case, load_case(tmp_path / "case.yaml")):
        assert read_back(each, plan, exact=True) == plan
        assert hardware_faults(each, read_back(each, plan)) == []


def test_open_sizes_held_headers_and_awkward_names_read_back(read_back):
    names = "null", "Nord: [1], #2"
    source = PlantPlan(Role.SOURCE, {"yes": NewUnit("H", LOOP)}, {"E": AddedArea(), "Cooler": AddedArea(None, 1)})
    sink = PlantPlan(Role.SINK, {"1": NewUnit(LOOP, "C", 1e-7)}, move={"Heater": NewMatch("Oil", "C")}, bypass=("1",))
    plan = Plan(dict(zip(names, (source, sink), strict=True)), (LoopPlan(names, (130.5,), (-5.0,)),), Strategy.II)
    assert read_back(two_plants(*names), plan) == plan


@pytest.mark.parametrize(
    ("area", "cap", "written"),
    [(12.34561, 99, 12.346), (123_451.0, 1e6, 123_460), (20.000000000000004, 99, 20), (12.34561, 12.3457, 12.3457)],
)
def test_an_area_is_rounded_up_but_not_past_its_cap(read_back, area, cap, written):
    plan = Plan({"A": PlantPlan(buy={"N1": NewUnit("H", "C", area, 1)})})
    assert read_back(shell_sites.with_law(CASE, "exchanger", max_area=cap), plan).plants["A"].buy["N1"].area == written


def test_caps_on_added_area_and_on_capital_survive_the_rounding(read_back):
    most = CASE.plants["A"].network["E"].area / 4
    plan = Plan({"A": PlantPlan(enlarge={"E": AddedArea(most)})})
    assert most * (1 - 1e-7) <= read_back(two_plants(max_added_area=0.25), plan).plants["A"].enlarge["E"].area <= most
    capped = with_plant(CASE, "A", max_capital=1000 + 100 * 100.001)
    plan = Plan({"A": PlantPlan(buy={"N1": NewUnit("H", "C", 100.001)})})
    assert hardware_faults(capped, read_back(capped, plan)) == []
