"""The verifier's balance of a loop with pipes, against the model's, on random trees."""

from dataclasses import replace
from itertools import combinations
from random import Random

import pytest
from pytest import approx

from hen_retrofit.model.design import Circulation, Design, Loop, Pipe, PipeLayout, Strategy
from hen_retrofit.model.loop import loop_state
from hen_retrofit.model.park import PipeRoute, Surroundings
from hen_retrofit.model.site import LOOP, Role
from hen_retrofit.verifier.layout import layout_flaws
from hen_retrofit.verifier.trees import FlowingTree
from tests.designs import steady_unit
from tests.verifier.pipe_sites import gate_case, with_park

GATE = gate_case()
ROLES = dict.fromkeys("ABC", Role.SOURCE) | dict.fromkeys("DEF", Role.SINK)
PLACES = [*ROLES, "North", "South", "East"]


def random_case(random):
    routes = tuple(PipeRoute(start, end, random.uniform(50, 5000)) for start, end in combinations(PLACES, 2))
    case = with_park(GATE, routes=routes, surroundings=(Surroundings(random.uniform(-20, 70), 900.0),))
    return replace(case, plants=dict.fromkeys(ROLES, GATE.plants["Works"]))


def random_layout(random):
    """Each tree reaches every place, so it passes plants of the other side and has branches that serve nobody."""
    hub = random.choice(PLACES)
    pipes = []
    for side in (Role.SOURCE, Role.SINK):
        reached = [hub]
        for place in random.sample(PLACES, len(PLACES)):
            if place != hub:
                pipes.append(Pipe(side, random.choice(reached), place, random.choice(list(GATE.loop.park.sizes))))
                reached.append(place)
    random.shuffle(pipes)
    return PipeLayout(hub, tuple(pipes))


@pytest.mark.parametrize("seed", range(30))
def test_the_verifier_and_the_model_agree(seed):
    random = Random(seed)
    case = random_case(random)
    layout = random_layout(random)
    assert not list(layout_flaws(case, layout, ROLES))
    flows = {name: 10 ** random.uniform(-1, 2) for name in random.sample(list(ROLES), 5)}
    duties = {name: fcp * random.uniform(5, 60) for name, fcp in flows.items()}
    sides = {Role.SOURCE: ("H", LOOP), Role.SINK: (LOOP, "C")}
    units = tuple(steady_unit(name, *sides[ROLES[name]], 1, duty, 1.0, 1.0) for name, duty in duties.items())
    loop = Loop((Circulation(130.0, 60.0, flows),), layout)
    state = loop_state(case, Design(Strategy.I, ROLES, 0.0, (loop,), units), loop)

    for side, header in ((Role.SOURCE, 60.0), (Role.SINK, 130.0)):
        passages = state.side(side)
        tree = FlowingTree(case.loop.park, 0, layout, side, {name: flows[name] for name in passages})
        assert tree.inlets(header) == approx({name: each.inlet for name, each in passages.items()}, rel=1e-10)
        assert tree.pump_powers() == approx({name: each.pump_power for name, each in passages.items()}, rel=1e-10)
        assert tree.loss(header, duties) == approx(state.loss_on(side), rel=1e-9, abs=1e-9)
        flowing = (each for each in state.stretches if each.fcp and each.stretch.pipe.side is side)
        assert tree.pipe_flows == approx({each.stretch.pipe: each.fcp for each in flowing})
