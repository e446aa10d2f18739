from dataclasses import replace

import pytest

from hen_retrofit.model.site import LOOP, Role
from hen_retrofit.plans.faults import hardware_faults
from hen_retrofit.plans.read import plan_from_data
from tests.verifier.helpers import locking, two_plants, with_plant, with_stream
from tests.verifier.pipe_sites import one_pipe_case
from tests.verifier.shell_sites import with_law

CASE = two_plants()
FRAMED = with_law(two_plants(max_shells=3), "exchanger", max_area=10)
LOCKED = locking(CASE, "A", "E", "Cooler")
PIPE = {"side": "sink", "from": "Works", "to": "Town", "size": "DN150"}


def buying(**sizes):
    return {"buy": {"N1": {"hot": "H", "cold": "C", **sizes}}}


def faults(case, plants, **more):
    return [str(fault) for fault in hardware_faults(case, plan_from_data({"plants": plants, **more}, case))]


def loop_faults(case, **loop):
    plants = {"Works": {"buy": {"N1": {"hot": "H", "cold": LOOP}}}, "Town": {"buy": {"N1": {"hot": LOOP, "cold": "C"}}}}
    return faults(case, plants, loops=[loop])


@pytest.mark.parametrize(
    ("case", "work", "start", "words"),
    [
        (with_plant(CASE, "A", forbidden={("H", "C")}), buying(), "forbidden match: A, N1 (H to C)", "H and C"),
        (with_stream(CASE, "A", "C", locked=True), buying(), "lock: A, N1", "C is locked"),
        (LOCKED, {"enlarge": ["E"]}, "lock: A, E", "may not be enlarged"),
        (LOCKED, {"bypass": ["E"]}, "lock: A, E", "may not gain a bypass"),
        (LOCKED, {"retire": ["Cooler"]}, "lock: A, Cooler", "may not be retired"),
        (CASE, {"retire": ["E"]}, "lost exchanger: A, E", "must stay in service"),
        (CASE, {"move": {"E": {"cold": "Water"}}}, "equipment: A, E", "serve as a cooler"),
        (CASE, {"paths": {"H": ["Cooler", "E"]}}, "position: A, Cooler", "mid_stream_utilities"),
        (CASE, buying() | {"paths": {"H": [["E", "N1"]]}}, "match: A, N1", "only once"),
        (FRAMED, buying(area=25, shells=2), "shells: A, N1", "5 more than the max_area of 10 m2 allows in 2 frames"),
        (FRAMED, buying(area=32), "shells: A, N1", "2 more than the max_area of 10 m2 allows in the max_shells of 3"),
        (FRAMED, buying(shells=4), "shells: A, N1", "4 frames, above the max_shells of 3"),
        (two_plants(min_added_area=5), {"enlarge": {"E": 3}}, "area: A, E", "2 below the min_added_area of 5 m2"),
        (two_plants(max_added_area=0), {"enlarge": {"E": 3}}, "cap: A, E", "3 more than the 0 m2 that max_added_area"),
        (with_plant(CASE, "A", max_new_units=0), buying(), "cap: A", "1 above its max_new_units of 0"),
        (with_plant(CASE, "A", max_changes=0), buying(), "cap: A", "1 above its max_changes of 0"),
        # 1,000 $ and 20 m2 at 100 $
        (with_plant(CASE, "A", max_capital=2500), buying(area=20), "cap: A", "3,000 $, which is 500 $ above its max_"),
    ],
)
def test_a_broken_rule_is_named(case, work, start, words):
    (fault,) = faults(case, {"A": work})
    assert fault.startswith(start)
    assert words in fault


def test_a_plan_at_its_limits_has_no_fault():
    case = with_plant(FRAMED, "A", max_capital=4000, max_new_units=1, max_changes=1)
    assert faults(locking(case, "A", "E", "Cooler"), {"A": buying(area=30)}) == []


def test_the_strategy_is_the_plans():
    assert faults(CASE, {"A": buying()}, strategy="II") == [
        "strategy: A, N1 (H to C): strategy II forbids a new process exchanger"
    ]


def test_a_new_order_counts_as_a_change_and_is_paid_for():
    case = with_plant(two_plants(mid_stream_utilities=True), "A", max_changes=0, max_capital=100)
    capital, changes = faults(case, {"A": {"paths": {"H": ["Cooler", "E"]}}})
    assert "at least 400 $" in capital
    assert "its changes number 1" in changes


def test_the_rules_on_a_loop():
    case = one_pipe_case()
    assert loop_faults(case, hub="Works", pipes=[PIPE]) == []
    assert "no sink pipes lead to it" in loop_faults(case, hub="Works", pipes=[PIPE | {"side": "source"}])[0]
    assert loop_faults(replace(case, loop=replace(case.loop, t_max=110)), t_hot=120) == [
        "fluid range: loop 1: its t_hot is at 120.000 °C, above the fluid's limit of 110 °C"
    ]
    assert loop_faults(with_plant(case, "Town", role=Role.IDLE)) == [
        "role: Town: it is a sink, and the case fixes its role as idle"
    ]
    # Half of 1,000 m at 1,332 $, and 10,000 $ for its exchanger.
    (fault,) = loop_faults(with_plant(case, "Town", max_capital=600_000), hub="Works", pipes=[PIPE])
    assert "at least 676,000 $, which is 76,000 $ above" in fault
