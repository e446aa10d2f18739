"""The keys for shells in a case file: reading, writing, pricing and showing them."""

import json
import math

import pytest
import yaml
from pytest import approx

from hen_retrofit.case.compare import same_case
from hen_retrofit.case.dump import case_fingerprint, dump_case
from hen_retrofit.case.load import case_from_data, load_case
from hen_retrofit.case.new_network import with_network
from hen_retrofit.model.design import Operation, Unit
from hen_retrofit.model.site import Arrangement, CostLaw, Kind
from hen_retrofit.model.today import tac
from tests.case.helpers import CASES, COSTS, henr, one_plant, problems, recovering, stream, unit

SHELL_LAW = {"type": "shell", "fixed": 1000, "per_shell": 300, "area": 100, "max_area": 400}
STREAMS = {"H": stream(150, 90, 10), "C": stream(40, 100, 10)}
AREA_IN_TWO_SHELLS = 600 / (50 * 0.936812)


def pair(costs=COSTS, **built):
    return one_plant({"E": unit("H", "C", 1, duty=600, **built)}, STREAMS, costs=costs)


def written(case):
    return case_from_data(yaml.safe_load(dump_case(case)), need_network=False)


def test_a_kind_without_a_law_takes_all_of_the_exchangers():
    costs = COSTS | {"exchanger": SHELL_LAW, "cooler": {"fixed": 5, "area": 6}, "added_area": {"max_area": "100 ft2"}}
    data = pair(costs)
    data["plants"]["P"]["costs"] = {"heater": {"per_shell": 7}}
    own = case_from_data(data).plants["P"].costs
    assert own.loop_exchanger == CostLaw(1000, 100, Arrangement.SHELL, 300, 400)
    assert own.heater == CostLaw(1000, 100, Arrangement.SHELL, 7, 400)
    assert own.cooler == CostLaw(5, 6, Arrangement.COUNTER, 0, math.inf)
    assert own.of(Kind.EXCHANGER, is_added=True) == CostLaw(1000, 100, Arrangement.SHELL, 300, 9.290304)


@pytest.mark.parametrize("plant", ["A", "B"])
@pytest.mark.parametrize(
    "own",
    [
        {"loop_exchanger": {"type": "counter", "per_shell": 0}},
        {"exchanger": {"type": "shell", "max_area": 50, "per_shell": 9}},
        {"added_area": {"per_shell": 0, "max_area": 20}},
    ],
)
def test_a_plants_own_laws_survive_being_written(plant, own):
    data = yaml.safe_load((CASES / "shells.yaml").read_text())
    data["plants"][plant]["costs"] = own
    case = case_from_data(data)
    assert case.plants["A"].costs != case.plants["B"].costs
    assert written(case) == case


@pytest.mark.parametrize(
    ("built", "arrangement", "shells"),
    [
        ({"shells": 2}, "shell", 2),
        ({"type": "Shell"}, "shell", 1),
        ({"type": "counter", "shells": "3"}, "counter", 3),
        ({"type": "counter"}, "counter", 1),
    ],
)
def test_a_units_type_and_shells(built, arrangement, shells):
    case = case_from_data(pair(**built))
    old = written(case).plants["P"].network["E"]
    assert (old.arrangement, old.shells) == (arrangement, shells)
    assert same_case(case, case_from_data(pair())) == ((arrangement, shells) == ("counter", 1))


def test_keys_at_their_defaults_leave_the_dump_as_it_was():
    costs = COSTS | {"exchanger": COSTS["exchanger"] | {"type": "counter", "per_shell": 0}}
    stated = pair(costs, type="counter", shells=1) | {"design": {"min_ft": 0.8, "max_shells": 12}}
    assert dump_case(case_from_data(stated)) == dump_case(case_from_data(pair()))
    assert case_fingerprint(load_case(CASES / "three_plant.yaml")) == "e348cb99e674133b"  # as release 2 stored it


def test_the_stand_alone_cost_prices_each_shell():
    plant = case_from_data(pair(COSTS | {"exchanger": SHELL_LAW, "area_exponent": 0.5}, shells=2)).plants["P"]
    assert tac(plant) == approx(0.2 * (1000 + 2 * (300 + 100 * math.sqrt(AREA_IN_TWO_SHELLS / 2))))


@pytest.mark.parametrize(("arrangement", "area"), [("shell", AREA_IN_TWO_SHELLS), ("counter", 12)])
def test_a_new_network_is_written_as_it_was_designed(arrangement, area):
    costs = COSTS | {"exchanger": SHELL_LAW | {"type": arrangement}}
    bare = case_from_data(one_plant({}, STREAMS, costs=costs), need_network=False)
    new = Unit("P", "H", "C", 1, (Operation(600, 1, 1),), shells=2)
    old = written(with_network(bare, "P", [new])).plants["P"].network["E1"]
    assert (old.arrangement, old.shells, old.area) == (arrangement, 2, approx(area))


def test_check_shows_the_type_the_shells_and_ft(tmp_path):
    path = tmp_path / "case.yaml"
    path.write_text(yaml.safe_dump(pair(shells=1)))
    row = next(line for line in henr("check", path).stdout.splitlines() if line.startswith("E "))
    assert row.split()[-3:] == ["shell", "1", "0.678"]
    data = json.loads(henr("check", path, "--json").stdout)
    shown = data["plants"]["P"]["units"]["E"]
    assert (shown["arrangement"], shown["shells"], shown["ft"]) == ("shell", 1, approx(0.678349))
    assert "below the `min_ft`" in data["notes"][0]


@pytest.mark.parametrize("count", [0, -1, 2.5, "two", True, [2], math.inf, math.nan])
def test_a_count_must_be_a_positive_whole_number(count):
    (problem,) = problems(pair(shells=count))
    assert problem.place == "plants.P.network.E.shells"
    assert "must be a positive whole number" in problem.message
    assert "shells in series" in problem.remedy


def with_law(section="exchanger", **keys):
    return pair(COSTS | {section: COSTS["exchanger"] | keys})


@pytest.mark.parametrize(
    ("data", "place", "words"),
    [
        (pair(type="spiral"), "plants.P.network.E.type", "unknown type 'spiral'. Use `cocurrent`, `shell`"),
        (pair(shells=101), "plants.P.network.E.shells", "at most 100"),
        (one_plant(recovering(duty=1, type="co-current", shells=2)), "plants.P.network.E.shells", "Remove `shells`"),
        (with_law(type="plate"), "costs.exchanger.type", "`counter` for plate"),
        (with_law(type="cocurrent"), "costs.exchanger.type", "only an existing unit"),
        (with_law("added_area", type="shell"), "costs.added_area.type", "unknown key"),
        (with_law(max_area=0), "costs.exchanger.max_area", "must be positive"),
        (with_law(per_shell=-1), "costs.exchanger.per_shell", "at least 0"),
        (pair() | {"design": {"min_ft": 80}}, "design.min_ft", "must be below 1"),
        (pair() | {"design": {"max_shells": 0}}, "design.max_shells", "positive whole number"),
    ],
)
def test_a_bad_key_has_its_place_and_remedy(data, place, words):
    (problem,) = problems(data)
    assert problem.place == place
    assert words in str(problem)
