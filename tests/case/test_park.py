"""The keys of a case that describe its routes, its sizes of pipe and its fluid."""

import json
from copy import deepcopy

import jsonschema
import pytest
import yaml

from hen_retrofit.agreement.records import Scaling
from hen_retrofit.agreement.repricing import scaled_case
from hen_retrofit.case.compare import same_case
from hen_retrofit.case.dump import case_fingerprint, data_fingerprint, dump_case
from hen_retrofit.case.load import case_from_data, load_case
from hen_retrofit.case.schema import json_schema
from hen_retrofit.model.park import Liquid, PipeRoute, PipeSize, Surroundings
from tests.case.helpers import CASES, EXAMPLE, henr, problems

PIPES = CASES / "pipes.yaml"
DATA = yaml.safe_load(PIPES.read_text())
ROUTES = DATA["loop"]["routes"]
SEASONS = {"winter": 5000, "summer": 3000}


def site(loop=(), **sections):
    """The example with these keys. None removes one."""
    data = deepcopy(DATA) | sections
    data["loop"] |= dict(loop)
    return data


def route(start, end, length=100):
    return {"from": start, "to": end, "length": length}


def located(loop=(), **points):
    data = site({"routes": None, **dict(loop)})
    for name, point in ({"Works": [0, 0], "Dairy": [300, 400], "Town": [0, "2 km"]} | points).items():
        data["plants"][name]["location"] = point
    return data


def written(data, folder, name="case.yaml"):
    path = folder / name
    path.write_text(data if isinstance(data, str) else yaml.safe_dump(data, sort_keys=False), encoding="utf-8")
    return path


def notes(data):
    return " ".join(case_from_data(data).notes)


def test_the_example_and_the_defaults():
    case = load_case(PIPES)
    park = case.loop.park
    assert park.routes[:2] == (PipeRoute("Works", "Gate", 400), PipeRoute("Gate", "Dairy", 300, 1.5))
    assert park.sizes["DN150"] == PipeSize(160.3, 1332, 0.337)
    assert (park.liquid, park.surroundings) == (Liquid(960, 4.2, 0.3), (Surroundings(10, 900),))
    assert (park.roughness, park.fittings, park.plant_pressure_drop) == (0.1, 0.3, 100)
    assert (park.pump_efficiency, park.max_velocity, case.loop.cost_per_fcp) == (0.7, 3, 0)
    assert not case.notes
    assert not case.placeholders


def test_figures_carry_their_units():
    loop = {
        "routes": [route("Works", "Dairy", "1.2 km"), route("dairy", "Town", "1000 ft")],
        "pipes": {
            "big": {"bore": "4 in", "price": "304.8 $/ft", "loss": "1 Btu/(h ft F)"},
            "small": DATA["loop"]["pipes"]["DN50"],
        },
        "fluid": {"density": "62.428 lb/ft3", "cp": "1 kcal/kgK", "viscosity": "0.001 Pa s"},
        "ambient": "50 degF",
        "plant_pressure_drop": "10 psi",
        "pump_efficiency": "65 %",
        "max_velocity": "10 ft/s",
    }
    park = case_from_data(site(loop, electricity={"price": "100 $/MWh", "co2": "300 g/kWh"})).loop.park
    assert park.routes == (PipeRoute("Works", "Dairy", 1200), PipeRoute("Dairy", "Town", 304.8))
    assert list(park.sizes) == ["small", "big"]
    assert list(vars(park.sizes["big"]).values()) == pytest.approx([101.6, 1000, 1.7307], rel=1e-4)
    assert (park.liquid.density, park.liquid.cp, park.liquid.viscosity) == pytest.approx((1000, 4.1868, 1), rel=1e-5)
    assert (park.plant_pressure_drop, park.pump_efficiency, park.max_velocity) == pytest.approx((68.94757, 0.65, 3.048))
    assert park.surroundings == (Surroundings(10, 800, 0.3),)


def test_locations_join_every_two_plants():
    lengths = [each.length for each in case_from_data(located()).loop.park.routes]
    assert lengths == pytest.approx([1.3 * 500, 1.3 * 2000, 1.3 * 1627.882])
    assert case_from_data(located({"detour": 1})).loop.park.routes[0] == PipeRoute("Works", "Dairy", 500)


def test_beside_routes_a_location_decides_nothing():
    mapped = case_from_data(located({"routes": ROUTES, "junctions": {"Gate": [5, 6]}}, Town=None))
    assert mapped.loop.park.locations == {"Works": (0, 0), "Dairy": (300, 400), "Gate": (5, 6)}
    assert case_fingerprint(mapped) == case_fingerprint(load_case(PIPES))
    assert not same_case(case_from_data(located()), case_from_data(located(Dairy=[300, 401])))


def test_a_named_fluid_gives_the_range():
    water = case_from_data(site({"fluid": None})).loop
    assert (water.park.liquid.name, water.t_min, water.t_max) == ("water", 1, 200)
    oil = case_from_data(site({"fluid": "Thermal oil", "t_min": 60})).loop
    assert (oil.park.liquid.name, oil.t_min, oil.t_max) == ("thermal_oil", 60, 345)


BY_PERIOD = site(
    {"ambient": {"winter": 0, "summer": 20}}, periods=SEASONS, electricity={"price": {"winter": 900, "summer": 500}}
)
CHANGES = [
    {"routes": [*ROUTES, route("Dairy", "Town")]},
    {"pipes": None},
    {"fluid": "glycol"},
    {"fluid": "water", "t_max": 150},
    {"ambient": 0},
    {"cost_per_fcp": 5},
    {"roughness": 0},
    {"fittings": 0},
    {"plant_pressure_drop": 0},
    {"pump_efficiency": 1},
    {"max_velocity": 2},
]
OTHERS = [*map(site, CHANGES), site(electricity={"price": 0, "co2": 0}), located(), located({"detour": 2}), BY_PERIOD]


def test_ambient_and_electricity_by_period():
    case = case_from_data(BY_PERIOD)
    assert [point.loop.park.surroundings for point in case.points] == [
        (Surroundings(0, 900),),
        (Surroundings(20, 500),),
    ]


@pytest.mark.parametrize("data", OTHERS)
def test_each_key_survives_the_dump_and_makes_another_case(data, tmp_path):
    case = case_from_data(data)
    again = load_case(written(dump_case(case), tmp_path))
    assert (again, again.placeholders) == (case, case.placeholders)
    assert data_fingerprint(yaml.safe_load(dump_case(case))) == case_fingerprint(case)
    assert case_fingerprint(case) != case_fingerprint(load_case(PIPES))
    assert not same_case(case, load_case(PIPES))


def test_the_schema_takes_what_the_reader_does():
    validator = jsonschema.Draft202012Validator(json_schema())
    for data in (DATA, located(), yaml.safe_load(dump_case(case_from_data(BY_PERIOD)))):
        validator.validate(data)
    assert not validator.is_valid(site({"routes": [{"from": "A", "length": 5}]}))


@pytest.mark.parametrize("data", [DATA, located()])
def test_a_plant_that_is_left_out_stays_as_a_junction(data, tmp_path):
    """Its name is like another plant's, which must not keep the stored copy from opening."""
    text = yaml.safe_dump(data, sort_keys=False).replace("Dairy", "Towns")
    case = load_case(written(text, tmp_path), only="Works,Town")
    assert "Towns" in case.loop.park.places
    assert len(case.loop.park.routes) == 3
    assert load_case(written(dump_case(case), tmp_path, "copy.yaml")) == case


def test_only_the_chosen_plants_need_a_route(tmp_path):
    case = load_case(written(site({"routes": ROUTES[:2]}), tmp_path), only="Works,Dairy")
    assert case.loop.park.places == ("Works", "Gate", "Dairy")


def test_prices_scale_by_their_kind():
    park = scaled_case(load_case(PIPES), Scaling(prices=2, capital=3)).loop.park
    assert park.surroundings == (Surroundings(10, 1800),)
    assert park.sizes["DN50"] == PipeSize(54.5, 2640, 0.201)


def test_pipes_and_electricity_have_the_currency_of_the_case():
    in_euros = {"pipes": {"DN50": {"bore": 54.5, "price": "880 €/m", "loss": 0.2}}}
    assert case_from_data(site(in_euros)).currency == "€"
    (problem,) = problems(site(in_euros, electricity={"price": "90 GBP/MWh"}))
    assert "GBP" in str(problem)


FAULTS = [
    (site({"routes": ROUTES[:2]}), "plants.Town", "no route reaches Town"),
    (site({"routes": [*ROUTES[:2], route("Town", "Bridge")]}), "plants.Town", "no route leads from Works to Town"),
    (site({"routes": [*ROUTES[:2], route("Gate", "Twon")]}), "loop.routes.2.to", "Did you mean 'Town'?"),
    (site({"routes": [*ROUTES, route("Diary", "Town"), route("Works", "Diary")]}), "loop.routes.3.from", "'Dairy'?"),
    (site({"routes": [*ROUTES, route("Works", "Town", 0)]}), "loop.routes.3.length", "must be positive"),
    (site({"routes": [*ROUTES, route("Works", "Town", "5 kW")]}), "loop.routes.3.length", "m, km or ft"),
    (site({"routes": [*ROUTES, {"to": "Town", "length": 5}]}), "loop.routes.3.from", "is missing"),
    (site({"routes": [*ROUTES, route("Gate", "gate")]}), "loop.routes.3", "from Gate to itself"),
    (site({"routes": [*ROUTES, route("Gate", "Works")]}), "loop.routes.3", "a second route between Gate and Works"),
    (site({"routes": []}), "loop.routes", "not a list of routes"),
    (site({"routes": [route("Works", f"J{k}") for k in range(501)]}), "loop.routes", "the limit is 500"),
    (site({"junctions": ["Town"]}), "loop.junctions.Town", "is a plant"),
    (site({"fluid": "water", "t_max": 250}), "loop.t_max", "outside the range of water, 1 to 200"),
    (site({"fluid": None, "t_min": -5}), "loop.t_min", "`fluid: glycol`"),
    (site({"fluid": "watr"}), "loop.fluid", "Did you mean 'water'?"),
    (site({"fluid": {"density": 960, "cp": 4200, "viscosity": 1}}), "loop.fluid.cp", "at most 20"),
    (site({"pipes": {"A": {"bore": 0.1, "price": 1, "loss": 0}}}), "loop.pipes.A.bore", "mm"),
    (site({"pipes": {"A": {"bore": 50, "price": -1, "loss": 0}}}), "loop.pipes.A.price", "at least 0"),
    (site({"pipes": {}}), "loop.pipes", "is empty"),
    (site({"roughness": 45}), "loop.roughness", "a tenth of the bore of DN50"),
    (site({"pump_efficiency": 70}), "loop.pump_efficiency", "0.7 for 70 %"),
    (site({"ambient": {"winter": 0}}, periods=SEASONS), "loop.ambient", "lacks the period 'summer'"),
    (site(electricity=None), "electricity", "is missing"),
    (site({"routes": None}), "loop.cost_per_fcp", "is missing"),
    (located(Town=None), "plants.Town", "has no `location`"),
    (located(Town=[0, 0]), "plants.Town.location", "the same as that of Works"),
    (located(Town=[1, 2, 3]), "plants.Town.location", "[x, y]"),
]


@pytest.mark.parametrize(("data", "place", "words"), FAULTS, ids=[place for _, place, _ in FAULTS])
def test_a_fault_gets_one_message(data, place, words, tmp_path):
    (problem,) = problems(written(data, tmp_path))
    assert problem.place == place
    assert problem.line
    assert words in f"{problem.message} {problem.remedy}"


@pytest.mark.parametrize("name", ["Dairy gate", "Works 2", "Tower", "J1", "Town hall", "Fork", "Quarry"])
def test_an_honest_junction_is_not_taken_for_a_plant(name):
    routes = [route(plant, name) for plant in DATA["plants"]]
    assert name in case_from_data(site({"routes": routes})).loop.park.places


def test_a_listed_junction_may_look_like_a_plant():
    routes = [route(plant, "Diary") for plant in DATA["plants"]]
    assert "Diary" in case_from_data(site({"routes": routes, "junctions": ["Diary"]})).loop.park.places


def test_nothing_is_ignored_in_silence():
    assert "nothing uses `loop.pipes`, `loop.fluid`, `electricity`" in notes(site({"routes": None, "cost_per_fcp": 9}))
    assert "`loop.detour` is not used" in notes(site({"detour": 2}))
    assert "Quay, which is no plant and leads nowhere" in notes(site({"routes": [*ROUTES, route("Gate", "Quay")]}))
    assert "only 2.6 m" in notes(located(Dairy=[0.3, 0.4], Town=[0, 2]))
    data = site()
    data["plants"]["Town"]["connection"] = {"pipe_length": 10, "pipe_price": 500, "pump": 7}
    assert case_from_data(data).plants["Town"].connection.capital == 5007
    assert notes(data).startswith("The `pipe_length` of Town is charged on top")
    assert "no cost" not in notes(data)


def test_the_standard_prices_are_a_placeholder_until_confirmed(tmp_path):
    path = written(site({"pipes": None}), tmp_path)
    case = load_case(path)
    assert len(case.loop.park.sizes) == 17
    assert case.loop.park.sizes["DN600"] == PipeSize(595.8, 4507, 0.5)
    assert "Prices of pipe" in henr("check", path).output
    for file in (path, written(dump_case(case), tmp_path, "copy.yaml")):
        assert list(load_case(file).assumed) == ["loop.pipes"]
        assert henr("confirm", file, "loop.pipes").exit_code == 0
        assert not load_case(file).placeholders
        assert load_case(file) == case


def test_the_standard_prices_stay_a_placeholder_while_one_is_left():
    data = yaml.safe_load(dump_case(case_from_data(site({"pipes": None}))))
    *others, last = data["loop"]["pipes"].values()
    for size in others:
        size["price"] += 1
    assert case_from_data(data).placeholders
    last["price"] += 1
    assert not case_from_data(data).placeholders


def test_check_shows_the_park_only_where_there_is_one():
    assert "Routes: 3, of 300 to 2,500 m. Junctions: Gate." in henr("check", PIPES).output
    assert json.loads(henr("check", PIPES, "--json").stdout)["loop"]["routes"][1] == ROUTES[1]
    assert "loop" not in json.loads(henr("check", EXAMPLE, "--json").stdout)


@pytest.mark.parametrize("name", ["piped", "piped_all_year"])
def test_the_park_of_the_tutorial(name, tmp_path):
    case = load_case(CASES / "riverside" / f"{name}.yaml")
    assert case.loop.park.route_between("Solvents", "Acid works") == PipeRoute("Acid works", "Solvents", 350, 0.6)
    assert case.plants["Solvents"].network["E-101"].shells == 2
    assert same_case(load_case(written(dump_case(case), tmp_path)), case)
