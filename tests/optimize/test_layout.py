"""The planner against an enumeration of every hub, tree and size, and against layouts worked out by hand."""

import math
import random
from dataclasses import replace

import pytest

from bench.small_parks import WATER, LoadedPark, excess, layout_cost, pair_cost, random_park, small_park
from hen_retrofit.model import hydraulics
from hen_retrofit.model.design import Pipe, PipeLayout
from hen_retrofit.model.park import Park, PipeRoute, PipeSize, Surroundings
from hen_retrofit.model.site import Role
from hen_retrofit.optimize.layout import Load, Planner, sides, trees

SOURCE, SINK = Role.SOURCE, Role.SINK
SIZES = {"S": PipeSize(50, 800, 0.2), "M": PipeSize(100, 1000, 0.25), "L": PipeSize(150, 1400, 0.3)}
FULL = hydraulics.most_flow(Park((), SIZES, WATER, ()), SIZES["L"])  # 213.8 kW/K


def by_hand(routes, sources, sinks, loss_price=0.0):
    """Electricity is free, so a pipe costs a tenth of its price, and its loss."""
    park = Park(tuple(PipeRoute(*route) for route in routes), SIZES, WATER, (Surroundings(10, 0),))
    roles = dict.fromkeys(sources, SOURCE) | dict.fromkeys(sinks, SINK)
    return LoadedPark(park, 0.1, roles, [Load(1, sources | sinks, 130, 90, {SOURCE: loss_price, SINK: 0})])


def planner_of(case):
    return Planner(case.park, case.annualization)


def best(case):
    return planner_of(case).best(case.roles, case.loads)


def pipework(layout):
    return sorted(("".join(sorted(pipe.start + pipe.end)), pipe.size) for pipe in layout.pipes)


def with_layouts(seeds):
    cases = [small_park(seed) for seed in seeds]
    laid = [(case, layout) for case in cases if (layout := best(case))]
    assert len(laid) > len(cases) / 2
    return laid


def test_no_hub_tree_or_size_is_cheaper():
    for seed in range(200):
        case = small_park(seed)
        assert excess(case, best(case)) == pytest.approx(0, abs=1e-6), seed


def test_nor_where_pumping_makes_two_pipes_cheaper_than_one():
    for seed in range(200, 300):
        case = replace(small_park(seed), annualization=0.002)
        assert excess(case, best(case)) == pytest.approx(0, abs=1e-6), seed


def test_neighbours_share_a_trunk():
    routes = [("A", "J", 1000), ("J", "B", 100), ("J", "C", 100), ("A", "B", 1050), ("A", "C", 1050)]
    case = by_hand(routes, {"A": 40}, {"B": 20, "C": 20})
    layout = best(case)
    assert pipework(layout) == [("AJ", "M"), ("BJ", "S"), ("CJ", "S")]
    assert planner_of(case).cost(layout, case.roles, case.loads) == pytest.approx(100 * 1000 + 80 * 200)


@pytest.mark.parametrize("exact_work", [trees._EXACT_WORK, 0])
def test_a_full_trunk_is_not_laid_twice(monkeypatch, exact_work):
    monkeypatch.setattr(trees, "_EXACT_WORK", exact_work)
    routes = [("A", "J", 100), ("J", "B", 100), ("J", "C", 100), ("A", "C", 5000), ("A", "D", 10)]
    flow = 0.8 * FULL
    layout = best(by_hand(routes, {"A": 1.5 * flow, "D": 0.5 * flow}, {"B": flow, "C": flow}))
    assert layout.hub == "A"
    assert [route for route, _ in pipework(layout)] == ["AC", "AD", "AJ", "BJ"]


def test_a_free_detour_is_taken_if_its_loss_cools_the_source():
    routes = [("A", "B", 100), ("A", "K", 900, 0), ("K", "B", 900, 0)]
    case = by_hand(routes, {"A": 20}, {"B": 20}, loss_price=-10)
    layout = best(case)
    assert (layout.hub, pipework(layout)) == ("B", [("AK", "L"), ("BK", "L")])
    assert planner_of(case).cost(layout, case.roles, case.loads) == pytest.approx(-10 * 0.3 * 1.8 * (120 + 80))


def test_the_largest_size_takes_its_full_flow_and_no_more():
    assert pipework(best(by_hand([("A", "B", 100)], {"A": FULL}, {"B": FULL}))) == [("AB", "L")]
    case = by_hand([("A", "B", 100)], {"A": 1.0001 * FULL}, {"B": 1.0001 * FULL})
    planner, layout = planner_of(case), PipeLayout("A", (Pipe(SINK, "A", "B", "L"),))
    assert best(case) is None
    assert planner.candidates(case.roles, case.loads, 3) == []
    assert planner.resized(layout, case.roles, case.loads) is None
    assert planner.cost(layout, case.roles, case.loads) == math.inf


@pytest.mark.parametrize("sink", ["C", "on no route"])
def test_plants_that_no_routes_join_have_no_layout(sink):
    assert best(by_hand([("A", "B", 100), ("C", "D", 100)], {"A": 10}, {sink: 10})) is None


def test_costs_are_those_of_the_hydraulics():
    for case, layout in with_layouts(range(40)):
        planner = planner_of(case)
        for each in [layout, *planner.neighbours(layout)[:4]]:
            assert planner.cost(each, case.roles, case.loads) == pytest.approx(layout_cost(case, each), rel=1e-8)
        plant, side = next(iter(case.roles.items()))
        route, flows = case.park.routes[0], [load.flows.get(plant, 0) for load in case.loads]
        least = min(pair_cost(case, route, size, side, {plant}) for size in case.park.sizes.values())
        assert planner.pair_cost(route, side, flows, case.loads) == pytest.approx(least, rel=1e-8)


def test_the_unit_of_money_changes_nothing():
    for case, layout in with_layouts(range(20)):
        tiny = 2.0**-60
        around = tuple(
            replace(each, electricity_price=tiny * each.electricity_price) for each in case.park.surroundings
        )
        loads = [replace(x, loss_price={side: tiny * x.loss_price[side] for side in x.loss_price}) for x in case.loads]
        park = replace(case.park, surroundings=around)
        assert best(LoadedPark(park, tiny * case.annualization, case.roles, loads)) == layout


def test_candidates_are_trees_at_their_best_sizes_from_the_cheapest_up():
    for case, layout in with_layouts(range(30)):
        planner = planner_of(case)
        found = planner.candidates(case.roles, case.loads, 4)
        costs = [layout_cost(case, each) for each in found]
        assert found[0] == layout
        assert len(set(found)) == len(found) <= 4
        assert costs == pytest.approx(sorted(costs))
        assert costs[-1] < math.inf
        assert [planner.resized(each, case.roles, case.loads) for each in found] == found


def test_a_hub_moved_along_the_trunk_or_onto_a_spur_is_no_new_candidate():
    routes = [("A", "J", 100), ("J", "B", 100), ("A", "B", 300), ("J", "X", 10)]
    case = by_hand(routes, {"A": 10}, {"B": 10})
    found = planner_of(case).candidates(case.roles, case.loads, 9)
    assert [pipework(each) for each in found] == [[("AJ", "S"), ("BJ", "S")], [("AB", "S")]]


def test_resizing_follows_the_flows_and_the_plants():
    routes = [("A", "B", 100), ("A", "C", 100)]
    case, fewer = by_hand(routes, {"A": 20}, {"B": 10, "C": 10}), by_hand(routes, {"A": 150}, {"B": 150})
    planner = planner_of(case)
    layout = PipeLayout("A", (Pipe(SINK, "A", "B", "S"), Pipe(SINK, "A", "C", "S")))
    resized = planner.resized(layout, fewer.roles, fewer.loads)
    assert resized == PipeLayout("A", (Pipe(SINK, "A", "B", "L"),))
    assert planner.resized(resized, case.roles, case.loads) is None


def test_neighbours_change_a_pipe_or_a_run_by_one_size():
    case = by_hand([("A", "J", 1), ("J", "K", 1), ("K", "B", 1), ("K", "C", 1)], {"A": 2}, {"B": 1, "C": 1})
    pipes = tuple(
        Pipe(SINK, route.start, route.end, size) for route, size in zip(case.park.routes, "MMSL", strict=True)
    )
    found = ["".join(pipe.size for pipe in each.pipes) for each in planner_of(case).neighbours(PipeLayout("A", pipes))]
    assert sorted(found) == sorted(["SMSL", "LMSL", "MSSL", "MLSL", "MMML", "MMSM", "SSSL", "LLSL"])


def test_many_plants_on_one_side_come_near_the_exact_answer(monkeypatch):
    cases = [random_park(random.Random(seed), places=25, routes=50, plants=9, sources=1) for seed in range(8)]
    exact = [best(case) for case in cases]
    monkeypatch.setattr(sides, "_LITTLE_WORK", 0)
    assert any(exact)
    for case, layout in zip(cases, exact, strict=True):
        if layout is None:
            assert best(case) is None
        else:
            assert layout_cost(case, best(case)) == pytest.approx(layout_cost(case, layout), rel=0.01)
