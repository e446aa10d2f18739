"""The loop's balance, against hand arithmetic and the verifier's own."""

from dataclasses import replace

import pytest

from hen_retrofit.model.design import STOPPED, Loop
from hen_retrofit.model.loop import circulation_through, loop_state, rebalanced
from hen_retrofit.optimize.closing import closed
from hen_retrofit.verifier.assess import assess
from tests.designs import steady_loop
from tests.verifier.helpers import loop_design, two_plants

CASE, DESIGN = two_plants(), loop_design()


def test_each_plants_inlet_outlet_and_duty():
    state = loop_state(CASE, DESIGN, DESIGN.loops[0])
    source, sink = state.passages.values()
    assert (source.inlet, source.outlet, source.duty) == (100, 130, 300)
    assert (sink.inlet, sink.outlet, sink.duty) == (130, 100, 300)
    assert (state.fcp, state.duty) == (10, 300)


def test_it_agrees_with_the_verifier():
    loop = steady_loop(140.0, 90.0, {"A": 8.0, "B": 5.0})  # out of balance, so no outlet is a header
    design = replace(DESIGN, loops=(loop,))
    passages = loop_state(CASE, design, loop).passages
    found = [(plant.loop_fcp, plant.loop_duty, plant.loop_outlet) for plant in assess(CASE, design).plants.values()]
    assert found == [(each.fcp, each.duty, each.outlet) for each in passages.values()]
    assert [each.outlet for each in passages.values()] == [127.5, 80]


def test_a_stopped_loop_reaches_no_plant():
    loop = Loop((STOPPED,))
    design = replace(DESIGN, loops=(loop,))
    assert not loop_state(CASE, design, loop).runs
    assert circulation_through(design, "A", 0) is None
    assert circulation_through(DESIGN, "A", 0).t_hot == 130
    assert rebalanced(CASE, design, loop, 0, 0.0, 1e-3) == STOPPED


@pytest.mark.parametrize(("given", "expected"), [(10.005, 10), (10.02, 10.02)])
def test_closing_mends_a_flow_only_where_it_is_off_by_a_rounding(given, expected):
    design = replace(DESIGN, loops=(steady_loop(130.0, 100.0, {"A": given, "B": 10.0}),))
    assert closed(CASE, design).loops[0].fcp == pytest.approx({"A": expected, "B": 10}, rel=1e-12)
