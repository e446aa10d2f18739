"""Loops with pipes: the reference design, the park of pipe_sites.py by hand, and each fault."""

from dataclasses import replace

import pytest
from pytest import approx

from hen_retrofit.model.design import Pipe, PipeLayout
from hen_retrofit.model.site import Role
from hen_retrofit.results.design_file import design_data, design_from_data
from hen_retrofit.verifier.assess import assess, priced, verified
from hen_retrofit.verifier.assessment import Action
from hen_retrofit.verifier.costing import loop_changes
from tests.verifier.helpers import changes, kinds, loop_design, two_plants, with_plant
from tests.verifier.pipe_sites import (
    GIVEN,
    TOWN_POWER,
    WORKS_POWER,
    gate_case,
    gate_design,
    one_pipe_case,
    one_pipe_design,
    two_seasons,
    with_layout,
    with_park,
)

CASE = gate_case()
DESIGN = gate_design()
TRUNK, TO_DAIRY, TO_TOWN = DESIGN.loops[0].layout.pipes


def faults(case, design):
    return "\n".join(map(str, assess(case, design).faults))


def test_the_reference_design():
    assessment = verified(CASE, DESIGN)
    works, dairy, town = assessment.plants.values()
    assert assessment.saving == approx(1_395_995, abs=0.5)
    assert works.loop_duty - dairy.loop_duty - town.loop_duty == approx(140.7, abs=0.05)
    assert works.pump_power + dairy.pump_power + town.pump_power == approx(44.14, abs=0.005)


def test_the_pipes_fall_equally_on_the_plants():
    third = (400 * 1256 + 300 * 1.5 * 907 + 2500 * 1090) / 3
    assert [capital for _, capital in changes(CASE, DESIGN, Action.PIPE)] == approx([third] * 3)


def test_with_routes_the_fluid_is_listed_only_if_it_has_a_price():
    assert changes(CASE, DESIGN, Action.FLUID) == []
    case = one_pipe_case()
    case = replace(case, loop=replace(case.loop, cost_per_fcp=100))
    assert changes(case, one_pipe_design(), Action.FLUID) == [("LOOP", approx(10_487))]


def test_without_routes_a_free_fluid_is_listed():
    case = one_pipe_case()
    case = replace(case, loop=replace(case.loop, park=None))
    lines = loop_changes(case, case.plants["Town"], Role.SINK, 10, None)
    assert [line.capital for line in lines if line.action is Action.FLUID] == [0]


def test_one_pipe_by_hand():
    case = one_pipe_case()
    assessment = verified(case, priced(case, one_pipe_design()))
    works, town = assessment.plants.values()
    assert (town.units[0].hot_in, town.loop_outlet) == approx((99.711334, 71.104487), abs=2e-6)
    assert works.loop_duty == approx(GIVEN, abs=0.01)
    assert (works.running_cost, town.running_cost) == approx((1000 * WORKS_POWER, 1000 * TOWN_POWER), rel=1e-5)
    cash = 10 * GIVEN + 300 * 3000 - 1000 * (WORKS_POWER + TOWN_POWER)
    assert assessment.saving == approx(cash - 0.1 * 1_352_000, abs=0.2)
    assert assessment.payback == approx(1_352_000 / cash)


def test_each_period_has_its_own_ambient_and_price():
    case, design = two_seasons()
    design = priced(case, design)
    town = verified(case, design).plants["Town"]
    assert [each.units[0].hot_in for each in town.by_period] == approx([100 - 0.288666 * 110 / 90, 99.711334])
    assert town.pump_power == approx(TOWN_POWER, rel=1e-5)
    assert town.running_cost == approx((0.25 * 2000 + 0.75 * 1000) * TOWN_POWER, rel=1e-5)
    assert design_from_data(design_data(design)) == design


def test_a_pipe_with_no_flow_costs_its_capital_and_nothing_else():
    spur = Pipe(Role.SOURCE, "Works", "Gate", "DN50")
    design = with_layout(DESIGN, PipeLayout("Works", (TRUNK, TO_DAIRY, TO_TOWN, spur)))
    assert priced(CASE, design).saving == approx(DESIGN.saving - 0.12 * 400 * 880)


@pytest.mark.parametrize(
    ("hub", "pipes", "message"),
    [
        ("Moon", (TRUNK, TO_DAIRY, TO_TOWN), "unknown name: loop 1: the hub is 'Moon'"),
        ("Works", (TRUNK, TO_DAIRY), "Town is a sink, and no sink pipes lead to it"),
        ("Works", (TO_DAIRY, TO_TOWN), "from Gate to Dairy starts where no sink pipe from the hub, Works, arrives"),
        ("Gate", (TO_DAIRY, TO_TOWN), "Works is a source, and no source pipes lead to it"),
        ("Gate", (replace(TRUNK, side=Role.SOURCE), TO_DAIRY, TO_TOWN), "a source pipe leads to the hub"),
        ("Works", (TRUNK, TO_DAIRY, TO_TOWN, TO_TOWN), "2 sink pipes lead to Town"),
        ("Works", (TRUNK, TO_DAIRY, TO_TOWN, replace(TRUNK, start="Town")), "2 sink pipes lead to Gate"),
        ("Works", (TRUNK, TO_DAIRY, replace(TO_TOWN, start="Dairy")), "from Dairy to Town follows no route"),
        ("Works", (TRUNK, TO_DAIRY, replace(TO_TOWN, side=Role.SOURCE)), "Town is a sink, and no sink pipes"),
        ("Works", (TRUNK, TO_DAIRY, replace(TO_TOWN, side=Role.IDLE)), "on the side of the sources or of the sinks"),
        ("Works", (TRUNK, TO_DAIRY, replace(TO_TOWN, size="DN99")), "'DN99', and the sizes on offer are DN50, DN65"),
        ("Works", (replace(TRUNK, size="DN80"), TO_DAIRY, TO_TOWN), "velocity: loop 1: the sink pipe from Works"),
    ],
)
def test_a_layout_that_cannot_be_built(hub, pipes, message):
    assert message in faults(CASE, with_layout(DESIGN, PipeLayout(hub, pipes)))


def test_a_loop_has_a_layout_exactly_if_the_case_has_routes():
    assert kinds(CASE, with_layout(DESIGN, None)) == {"layout"}
    assert kinds(two_plants(), with_layout(loop_design(), PipeLayout("A", ()))) == {"layout"}


def test_the_velocity_is_checked_in_each_period():
    case, design = two_seasons()
    design = priced(case, design)
    assert not faults(with_park(case, max_velocity=1.275), design)  # 0.0257151 m3/s in 0.0201817 m2 is 1.2742 m/s
    found = assess(with_park(case, max_velocity=1.273), design).faults
    assert [(each.kind, each.place) for each in found] == [
        ("velocity", "loop 1, in winter"),
        ("velocity", "loop 1, in summer"),
    ]


def test_a_design_that_leaves_the_loss_out_does_not_balance():
    design = one_pipe_design()
    circulation = replace(design.loops[0].peak, t_cold=71.393153)  # 3,000 kW over the flow
    works, cooler, town = design.units
    units = (works.with_duties([3000.0]), cooler.with_duties([1000.0]), town)
    lossless = replace(design, units=units, loops=(replace(design.loops[0], operation=(circulation,)),))
    assert "the sinks take 3,000.000 kW, their pipes lose 50.8" in faults(one_pipe_case(), lossless)


def test_the_sources_returns_must_reach_the_hub_at_t_hot():
    moved = PipeLayout("Town", (Pipe(Role.SOURCE, "Town", "Works", "DN150"),))
    assert "the sources give 3,050.8" in faults(one_pipe_case(), with_layout(one_pipe_design(), moved))


def test_an_approach_is_taken_from_the_plants_own_inlet():
    """From the hub's 100 degC the town's hot end would have 20 K. From its own inlet it has 19.711 K."""
    case = one_pipe_case(design={"dt_min": 19.9})
    assert "its hot end has 19.711 K" in faults(case, one_pipe_design())


def test_the_fluids_range_holds_at_a_plants_outlet():
    """With the hub at the town, the works must send the fluid off hotter than the hot header."""
    case = one_pipe_case()
    moved = with_layout(one_pipe_design(), PipeLayout("Town", (Pipe(Role.SOURCE, "Town", "Works", "DN150"),)))
    loop = replace(moved.loops[0], operation=(replace(moved.loops[0].peak, t_cold=71.393153),))
    works, cooler, town = moved.units
    units = (works.with_duties([3051.02]), cooler.with_duties([948.98]), town)
    design = priced(case, replace(moved, loops=(loop,), units=units))
    assert "its loop outlet is at 100.290" in faults(replace(case, loop=replace(case.loop, t_max=100.1)), design)


def test_a_plant_at_the_hub_cannot_dodge_the_pipes_in_its_cap():
    case = one_pipe_case()
    design = priced(case, one_pipe_design())
    assert not kinds(with_plant(case, "Works", max_capital=676_000), design)
    assert kinds(with_plant(case, "Works", max_capital=675_000), design) == {"cap"}


def test_remembered_plants_are_not_taken_for_those_of_another_layout():
    known = {}
    spur = Pipe(Role.SOURCE, "Works", "Gate", "DN50")
    longer = with_layout(DESIGN, PipeLayout("Works", (TRUNK, TO_DAIRY, TO_TOWN, spur)))
    assert assess(CASE, DESIGN, known).capital + 400 * 880 == approx(assess(CASE, longer, known).capital)


@pytest.mark.parametrize("fcp", [5e-324, 1e-20, 9e14, float("nan"), -1.0])
def test_an_absurd_flow_is_a_fault(fcp):
    loop = DESIGN.loops[0].with_flows(lambda flows: {**flows, "Town": fcp})
    assert "loop balance" in kinds(CASE, replace(DESIGN, loops=(loop,)))
