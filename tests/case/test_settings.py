"""--set: a setting gives the case that the same edit of the file would give."""

import numpy as np
import pytest
import yaml

import hen_retrofit
from hen_retrofit.case.load import case_from_data, load_case
from hen_retrofit.case.sizes import STANDARD_SIZES
from hen_retrofit.errors import InputError
from hen_retrofit.model.site import Role
from tests.case.helpers import CASES, one_plant, recovering, stream, unit

SEASONS, PIPES, PARK = CASES / "two_seasons.yaml", CASES / "pipes.yaml", CASES / "riverside" / "park.yaml"


def with_set(path, *settings):
    return load_case(path, settings=settings)


def written(folder, data):
    path = folder / "site.yaml"
    path.write_text(yaml.safe_dump(data, sort_keys=False), encoding="utf-8")
    return path


@pytest.mark.parametrize(
    ("path", "setting", "way", "value"),
    [
        (SEASONS, "utilities.steam.Price=360", ("utilities", "Steam", "price"), 360),
        (SEASONS, "design.min_ft=0.9", ("design", "min_ft"), 0.9),
        (SEASONS, "periods.winter.hours=3000", ("periods", "winter", "hours"), 3000),
        (SEASONS, "plants.B.streams.C.fcp.summer=7", ("plants", "B", "streams", "C", "fcp", "summer"), 7),
        (SEASONS, "plants.A.streams.H.duty=2.4 MW", ("plants", "A", "streams", "H", "fcp"), 20),
        (SEASONS, "plants.A.connection.pump=900", ("plants", "A", "connection"), {"pump": 900}),
        (SEASONS, "costs.heater.fixed=1", ("costs", "heater"), {"fixed": 1, "area": 380}),
        (
            SEASONS,
            "utilities.Water.price.summer=30",
            ("utilities", "Water", "price"),
            {"winter": 20, "summer": 30, "turnaround": 20},
        ),
        (PIPES, "loop.routes.Gate-Works.length=0.6 km", ("loop", "routes", 0, "length"), 600),
        (PIPES, "loop.routes.Gate to Dairy.price_factor=null", ("loop", "routes", 1, "price_factor"), 1),
        (PIPES, "loop.pipes.DN80.price=1500", ("loop", "pipes", "DN80", "price"), 1500),
        (PIPES, "electricity.price=100 /MWh", ("electricity", "price"), 800),
    ],
)
def test_a_setting_is_the_same_as_an_edit(path, setting, way, value):
    data = node = yaml.safe_load(path.read_text(encoding="utf-8"))
    for step in way[:-1]:
        node = node[step]
    node[way[-1]] = value
    assert with_set(path, setting) == case_from_data(data) != load_case(path)


def test_it_reaches_the_rows_of_tables_in_every_plant_that_has_the_utility():
    before = load_case(PARK)
    case = with_set(PARK, "utilities.MP steam.price=40 /MWh", "plants.Solvents.utilities.MP steam.price=50 /MWh")
    prices = {name: p.utilities["MP steam"].price for name, p in case.plants.items() if "MP steam" in p.utilities}
    users = [name for name, plant in before.plants.items() if "MP steam" in plant.utilities]
    assert prices == dict.fromkeys(users, 300.0) | {"Solvents": 375.0}  # 7,500 hours
    assert [str(each) for each in case.settings] == [
        "utilities.MP steam.price: 40 /MWh (was 34 $/MWh)",
        "plants.Solvents.utilities.MP steam.price: 50 /MWh (was 40 /MWh)",
    ]


def test_a_shared_utility_keeps_the_files_units_and_its_price_in_the_other_plants(tmp_path):
    data = yaml.safe_load(PIPES.read_text(encoding="utf-8")) | {"units": {"price": "$/MWh"}}
    case = with_set(written(tmp_path, data), "plants.Town.utilities.Steam.h=5", "plants.Dairy.utilities.Steam.price=50")
    assert [plant.utilities["Steam"].price for plant in case.plants.values()] == [2400, 400, 2400]
    assert case.settings[1].was == "300 $/MWh"


@pytest.mark.parametrize(
    ("setting", "meant"),
    [("utilities.MP steam.price=55", "55 $/MWh"), ("utilities.MP steam.h=4000", "4000 W/m2K")],
)
def test_a_plain_number_is_refused_where_the_old_figure_has_another_unit(setting, meant):
    with pytest.raises(InputError) as refused:
        with_set(PARK, setting)
    assert f"Write `{meant}`" in str(refused.value)


def test_a_plain_number_is_taken_where_the_old_unit_is_the_files():
    case = with_set(PARK, "utilities.MP steam.t_in=190", "design.dt_min=7 K", "design.dt_min=6")
    assert (case.plants["Solvents"].utilities["MP steam"].t_in, case.rules.dt_min) == (190, 6)
    in_metres = with_set(PIPES, "loop.routes.Gate-Works.length=9 m", "loop.routes.Gate-Works.length=600")
    assert in_metres == with_set(PIPES, "loop.routes.Gate-Works.length=0.6 km")


def test_names_may_hold_dots_and_equals_signs_and_an_alias_is_not_changed(tmp_path):
    hot = stream(200, 100, 10)
    streams = {"H": hot, "H.1": hot, "x=y": hot}
    path = written(tmp_path, one_plant({f"K{name}": unit(name, "CW") for name in streams}, streams))
    case = with_set(path, "plants.P.streams.H.1.fcp=11", 'plants.P.streams."x=y".fcp=12')
    assert [each.fcp for each in case.plants["P"].streams.values()] == [10, 11, 12]
    assert with_set(path, *(f"{each.key}={each.value}" for each in case.settings)) == case


def test_a_stream_keeps_its_flow_when_a_temperature_is_set(tmp_path):
    path = written(tmp_path, one_plant({"K": unit("H", "CW")}, {"H": stream(200, 100, 10, duty=1000)}))
    assert with_set(path, "plants.P.streams.H.t_out=80").plants["P"].streams["H"].duty == 1200


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("utilites.Steam.price=1", "Did you mean 'utilities'?"),
        ("utilities.Staem.price=1", "Did you mean 'Steam'?"),
        ("utilities.Steam.prise=1", "Did you mean 'price'?"),
        ("plants.Diary.role=idle", "Did you mean 'Dairy'?"),
        ("plants.Dairy.network.Heeter.area=1", "Did you mean 'Heater'?"),
        ("loop.routes.Gate-Wroks.length=1", "Did you mean 'Gate-Works'?"),
        ("utilities.Steam.price=dear", "'dear' is not a number"),
        ("utilities.Steam.price=45 kg", "the unit 'kg' is not known"),
        ("design.dt_min=-1", "must be at least 0.01"),
        ("design.dt_min.winter=1", "is one value"),
        ("design.dt_min", "is not a key and a value"),
        ("design.dt_min=", "has no value"),
        ("design.dt_min={a: [", "is not valid YAML"),
        ("plants.Town=null", "names a whole plant"),
        ("plants.Works.streams.H.t_out=10", "temperature cross"),
    ],
)
def test_a_bad_setting_is_named_once_and_no_line_of_the_file(setting, words):
    with pytest.raises(InputError) as caught:
        with_set(PIPES, "design.min_duty=1" if "cross" not in words else setting, setting)
    [problem] = caught.value.problems
    assert (problem.file, problem.line) == (f"--set {setting}", None)
    assert words in str(problem)


def test_a_fault_of_the_file_keeps_its_line(tmp_path):
    path = written(tmp_path, one_plant(recovering(duty="much")))
    with pytest.raises(InputError) as caught:
        with_set(path, "design.dt_min=5")
    [problem] = caught.value.problems
    assert problem.file == str(path) and problem.line
    assert with_set(path, "plants.P.network.E.duty=500").plants["P"].network["E"].duty == 500


def test_a_placeholder_that_is_set_is_no_longer_assumed_even_at_the_same_value(tmp_path):
    assumed = {"plants.P.utilities.HP.price": {"was": 100}, "plants.P.utilities.CW.price": {"was": 10}}
    path = written(tmp_path, one_plant(recovering(duty=500), assumed=assumed))
    for price in (100, 120):
        case = with_set(path, f"utilities.HP.price={price}")
        assert list(case.assumed) == ["plants.P.utilities.CW.price"]
        assert not any("assumed" in note for note in case.notes)


def test_one_standard_size_can_be_set_and_the_others_stay_assumed(tmp_path):
    data = yaml.safe_load(PIPES.read_text(encoding="utf-8"))
    del data["loop"]["pipes"]
    case = with_set(written(tmp_path, data), "loop.pipes.DN50.price=500")
    assert case.loop.park.sizes.keys() == STANDARD_SIZES.keys() and case.loop.park.sizes["DN50"].price == 500
    assert "loop.pipes" in case.assumed


def test_a_cost_that_a_plant_overrides_gets_a_note():
    assert any("does not apply to Acid works" in note for note in with_set(PARK, "costs.exchanger.area=1").notes)


def test_python_takes_text_numbers_and_dicts():
    settings = {"plants.Town.role": "idle", "design.dt_min": np.int64(12), "costs.exchanger": {"fixed": 1, "area": 2}}
    case = hen_retrofit.load_case(PIPES, set=settings | {"design.standby": True})
    town = case.plants["Town"]
    assert (town.role, case.rules.dt_min, town.costs.exchanger.area, case.rules.standby) == (Role.IDLE, 12, 2, True)
    with pytest.raises(InputError, match="cannot be a set"):
        hen_retrofit.load_case(PIPES, set={"design.dt_min": {1}})
