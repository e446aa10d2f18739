import json
import re

import jsonschema
import pytest
import yaml
from click.testing import CliRunner

from hen_retrofit.case.dump import case_data
from hen_retrofit.case.load import case_from_data, load_case
from hen_retrofit.cli import schema
from hen_retrofit.errors import InputError
from hen_retrofit.model.design import Pipe, Strategy
from hen_retrofit.model.plan import AddedArea, LoopPlan, NewMatch, NewUnit, Plan, PlantPlan
from hen_retrofit.model.site import LOOP, Role
from hen_retrofit.plans.read import load_plan, plan_from_data
from tests.processes import ROOT
from tests.verifier.helpers import two_plants
from tests.verifier.pipe_sites import two_seasons

CASE = two_plants()
TEXT = """\
format: 1
plants:
  A:
    role: source
    buy:
      N1: {hot: H, cold: LOOP, area: 20}
      N2: {hot: H, cold: C}
    enlarge: {E: 5}
    retire: [Cooler]
    bypass: [N2]
    paths:
      H: [[E, N1], N2]
  B:
    buy:
      N1: {hot: LOOP, cold: C, area: 15, shells: 1}
    paths: {C: [N1, Heater]}
loops:
  - {plants: [A, B], t_hot: 130}
"""
PARK = load_case(ROOT / "cases" / "riverside" / "piped.yaml")
PARK_PLAN = """\
plants:
  Acid works:
    buy:
      N1: {hot: Converter gas, cold: LOOP}
  Paper mill:
    buy:
      N1: {hot: LOOP, cold: Hood air}
  Crèmerie:
    buy:
      N1: {hot: LOOP, cold: Dryer air}
loops:
  - plants: [Acid works, Paper mill, Crèmerie]
    hub: Acid works
    pipes:
      - {side: sink, from: Acid works, to: Main gate, size: DN80}
      - {side: sink, from: Main gate, to: Bridge, size: DN80}
      - {side: sink, from: Bridge, to: Paper mill, size: DN65}
      - {side: sink, from: Bridge, to: Crèmerie, size: DN50}
"""


@pytest.fixture
def read(tmp_path):
    def edited(old="", new="", text=TEXT, case=CASE):
        assert old in text
        (tmp_path / "plan.yaml").write_text(text.replace(old, new, 1), encoding="utf-8")
        return load_plan(tmp_path / "plan.yaml", case)

    return edited


def work_on_a(**work):
    return plan_from_data({"plants": {"A": work}}, CASE).plants["A"]


def test_a_whole_plan(read):
    source = PlantPlan(
        Role.SOURCE,
        buy={"N1": NewUnit("H", LOOP, 20), "N2": NewUnit("H", "C")},
        enlarge={"E": AddedArea(5)},
        retire=("Cooler",),
        bypass=("N2",),
        paths={"H": (("E", "N1"), ("N2",))},
    )
    sink = PlantPlan(Role.SINK, {"N1": NewUnit(LOOP, "C", 15, 1)}, paths={"C": (("N1",), ("Heater",))})
    assert read() == Plan({"A": source, "B": sink}, (LoopPlan(("A", "B"), t_hot=(130,)),), Strategy.III)
    assert read().notes == ()
    assert read("format: 1", "Strategy: ii").strategy is Strategy.II
    assert read(text=TEXT.partition("loops")[0]).loops == (LoopPlan(("A", "B")),)


@pytest.mark.parametrize(
    ("given", "added"),
    [
        ({"E": None}, {"E": AddedArea()}),
        (["e"], {"E": AddedArea()}),
        ({"E": "100 ft2"}, {"E": AddedArea(9.290304)}),
        ({"E": {"area": 20, "shells": 2}}, {"E": AddedArea(20, 2)}),
        ({"E": 0}, {}),
    ],
)
def test_the_forms_of_an_enlargement(given, added):
    assert work_on_a(enlarge=given).enlarge == added


def test_plain_numbers_have_the_plans_own_units(read):
    plan = read("format: 1", "units: {area: ft2, temperature: degF}")
    assert plan.plants["A"].buy["N1"].area == pytest.approx(20 * 0.3048**2)
    assert plan.loops[0].t_hot == pytest.approx([(130 - 32) / 1.8])


def test_a_plan_must_name_its_units_where_the_results_are_shown_in_others(read):
    case = case_from_data(case_data(CASE) | {"units": {"area": "ft2", "temperature": "°C"}})
    with pytest.raises(InputError, match=r"Write `20 ft2`, or add `units: \{area: ft2\}`"):
        read(case=case)
    assert read("format: 1", "units: {area: m2}", case=case).plants["A"].buy["N1"].area == 20


def test_a_move_keeps_the_side_that_it_does_not_give():
    assert work_on_a(move={"Cooler": {"hot": "H"}}).move == {}
    plan = plan_from_data({"plants": {"B": {"move": {"Heater": {"hot": "oil"}}}}}, CASE)
    assert plan.plants["B"].move == {"Heater": NewMatch("Oil", "C")}


def test_a_path_may_omit_its_end_cooler_or_name_a_retired_one():
    assert work_on_a(paths={"H": "E"}).paths == {"H": (("E",), ("Cooler",))}
    assert work_on_a(retire="Cooler", paths={"H": ["E", "Cooler"]}).paths == {"H": (("E",),)}


def test_a_header_may_be_held_in_some_periods():
    case = two_seasons()[0]
    first, second = case.period_names
    plants = {"Works": {"buy": {"N1": {"hot": "H", "cold": LOOP}}}, "Town": {"buy": {"N1": {"hot": LOOP, "cold": "C"}}}}
    (loop,) = plan_from_data({"plants": plants, "loops": [{"t_hot": {second: 120}, "t_cold": 70}]}, case).loops
    assert (loop.t_hot, loop.t_cold) == ((None, 120), (70, 70))
    with pytest.raises(InputError, match=f"Did you mean '{first}'"):
        plan_from_data({"plants": plants, "loops": [{"t_hot": {first + "r": 120}}]}, case)


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        ("role:", "rol:", 4, "Did you mean 'role'?"),
        ("area: 20", "area: -20", 6, "must be positive"),
        ("area: 20", "area: 20 kW", 6, "Use m2 or ft2"),
        ("cold: LOOP", "cold: LOPP", 6, "Did you mean 'LOOP'?"),
        ("[Cooler]", "[Coler]", 9, "Did you mean 'Cooler'?"),
        ("N1, Heater", "N1, Heatr", 16, "Did you mean 'Heater'?"),
        ("hot: H, cold: C}", "hot: C, cold: Water}", 7, "C is cold, and stands on the hot side"),
        ("hot: H, cold: C}", "hot: Steam, cold: Water}", 7, "has no process stream"),
        ("hot: H, cold: C}", "hot: LOOP, cold: C}", 7, "A plant is a source or a sink"),
        ("role: source", "role: sink", 4, "is sink, but N1 gives heat to the loop"),
        ("N2: {", "E: {", 7, "already has a unit named 'E'"),
        ("{E: 5}", "{Cooler: 5}", 9, "Cooler is both retired and enlarged"),
        ("[Cooler]", "[N2]", 9, "delete it from `buy`"),
        ("bypass: [N2]", "bypass: [Cooler]", 10, "Cooler is retired, and gets a bypass"),
        ("[[E, N1], N2]", "[E, N1]", 12, "lacks N2"),
        ("[[E, N1], N2]", "[E, N1, N2, E]", 12, "names E twice"),
        ("N1], N2]", "N1], N2]\n      C: [N2, E, N1]", 13, "N1 is not on C"),
        ("N1], N2]", "N1], N2]\n      C: [E, N2]", 11, "order of E, N1, N2: it runs in a circle"),
        ("N1], N2]", "N1], N2]\n      C: [[E, N2]]", 11, "it runs in a circle"),
        ("{C: [N1, Heater]}", "{Steam: [Heater]}", 16, "Steam is a utility"),
        ("[A, B]", "[A]", 17, "B is a source or a sink, and is on no loop"),
        ("130}", "130}\n  - {plants: [B]}", 19, "B is on two loops"),
        ("130}", "130, t_cold: 140}", 18, "not above the t_cold of 140"),
        ("130}", "{winter: 130}}", 18, "the case has no periods"),
        ("130}", "130, hub: A}", 18, "the case has no routes"),
        ("format: 1", "format: 2", 1, "Upgrade"),
        ("format: 1", "costs: {}", 1, "is a case file, not a plan"),
        (TEXT, "", 1, "is empty"),
        (TEXT, TEXT.partition("  B:")[0], 2, "the loop of A has no sink"),
    ],
)
def test_a_mistake_gets_one_message_with_its_line(read, old, new, line, words):
    with pytest.raises(InputError) as caught:
        read(old, new)
    (problem,) = caught.value.problems
    assert problem.file.endswith("plan.yaml")
    assert problem.line == line
    assert words in str(problem)


@pytest.mark.parametrize(
    ("right", "wrong"),
    [("Paper mill", "Paper mil"), ("Hood air", "Hood aire"), ("Main gate", "Maingate"), ("DN65", "DN 650")],
)
def test_a_misspelt_name_gets_the_nearest(read, right, wrong):
    with pytest.raises(InputError, match=re.escape(f"{wrong!r}. Did you mean {right!r}?")):
        read(right, wrong, PARK_PLAN, PARK)


def test_a_struck_unit_leaves_its_paths_and_gives_the_cooler_back(read):
    plan = read("      N2: {hot: H, cold: C}\n")
    work = plan.plants["A"]
    assert (work.bypass, work.retire, work.paths) == ((), (), {"H": (("E", "N1"), ("Cooler",))})
    assert plan.notes == (
        "A: N2 is not in `buy`, so the plan goes without it.",
        "A: the plan has lost a unit, so it keeps Cooler in case of need.",
    )


def test_a_loop_goes_with_its_last_sink(read):
    plan = read("      N1: {hot: LOOP, cold: C, area: 15, shells: 1}\n")
    assert plan.loops == ()
    assert {work.role for work in plan.plants.values()} == {Role.IDLE}
    assert list(plan.plants["A"].buy) == ["N2"]
    assert plan.plants["A"].paths == {"H": (("E",), ("N2",), ("Cooler",))}
    assert "A: its loop has no sink left, so the plan goes without N1." in plan.notes


def test_a_plant_that_leaves_the_loop_takes_its_pipe_along(read):
    whole = read(text=PARK_PLAN, case=PARK).loops[0]
    assert whole.pipes[3] == Pipe(Role.SINK, "Bridge", "Crèmerie", "DN50")
    smaller = LoopPlan(("Acid works", "Paper mill"), hub="Acid works", pipes=whole.pipes[:3])
    struck = read("      N1: {hot: LOOP, cold: Dryer air}\n", "", PARK_PLAN, PARK)
    assert struck.loops == (smaller,)
    assert "from Bridge to Crèmerie is no longer needed" in struck.notes[-1]

    chosen = load_case(ROOT / "cases" / "riverside" / "piped.yaml", only="Acid works,Paper mill")
    narrowed = read(text=PARK_PLAN, case=chosen)
    assert (list(narrowed.plants), narrowed.loops) == (["Acid works", "Paper mill"], (smaller,))
    assert narrowed.notes[0] == "Crèmerie is not among the chosen plants, so its part of the plan is left out."
    with pytest.raises(InputError, match="Did you mean 'Crèmerie'"):
        read("Crèmerie", "Cremerie", PARK_PLAN, chosen)


def test_the_schema_takes_plans_and_refuses_a_wrong_key():
    validator = jsonschema.Draft202012Validator(json.loads(CliRunner().invoke(schema.command, ["--plan"]).output))
    validator.validate(yaml.safe_load(PARK_PLAN))
    for enlarged in ("5", "null", "50 ft2", "{area: 5, shells: 2}"):
        validator.validate(yaml.safe_load(TEXT.replace("E: 5", f"E: {enlarged}")))
    assert not validator.is_valid(yaml.safe_load(TEXT.replace("shells", "shell")))


def test_the_manuals_example_is_a_sound_plan(read):
    page = (ROOT / "docs" / "plans.md").read_text(encoding="utf-8")
    plan = read(text=page.split("```yaml\n")[1].partition("```")[0], case=PARK)
    assert plan.loops[0].plants == ("Acid works", "Paper mill")
    assert plan.notes == ()
