import math

import pytest

from bench.sites import generate_site, large_plant_site, seasons_site
from bench.small_sites import random_small_site
from hen_retrofit.case.load import case_from_data


@pytest.mark.parametrize("seed", range(4))
def test_a_generated_site_balances_exactly_and_keeps_its_approach(seed):
    case = case_from_data(generate_site(seed, 8))
    assert len(case.plants) == 8
    assert not case.notes
    for plant in case.plants.values():
        assert 4 <= len(plant.streams) <= 6
        assert plant.stages <= 5
        assert min(unit.approach for unit in plant.network.values()) >= case.rules.dt_min


def test_the_seed_decides_the_site():
    assert generate_site(1, 3) == generate_site(1, 3)
    assert generate_site(1, 3)["plants"] != generate_site(2, 3)["plants"]


@pytest.mark.parametrize("seed", range(2))
def test_the_large_plant_has_20_streams_and_30_units(seed):
    large, *small = case_from_data(large_plant_site(seed)).plants.values()
    assert (len(large.streams), len(large.network)) == (20, 30)
    assert [len(plant.streams) for plant in small] == [4, 4]


def test_the_park_in_two_seasons_has_routes_and_a_few_streams_off_in_summer():
    case = case_from_data(seasons_site(0, 12))
    assert list(case.period_names) == ["winter", "summer"]
    assert len(case.loop.park.routes) > len(case.plants) == 12
    off = sum(len(plant.points[0].streams) - len(plant.points[1].streams) for plant in case.plants.values())
    assert 2 <= off <= 8


def features(case):
    design = case.rules
    yield from (design.lmtd, f"throttle {design.throttle_utilities}")
    limits = ("min_duty", "min_split_fraction", "min_bypass_fraction", "min_added_area", "mid_stream_utilities")
    yield from (name for name in limits if getattr(design, name))
    yield from (name for name in ("t_min", "t_max") if math.isfinite(getattr(case.loop, name)))
    for plant in case.plants.values():
        units, streams = plant.network.values(), plant.streams.values()
        places = [(unit.hot, unit.stage) for unit in units if unit.hot in plant.streams]
        found = {
            "split": len(set(places)) < len(places),
            "bypass": any(places.count((u.hot, u.stage)) == 1 and u.hot_fraction < 0.99 for u in units),
            "held approach": any(unit.approach < design.dt_min for unit in units),
            "held duty": any(unit.duty < design.min_duty for unit in units),
            "mid-stream heater": any(unit.stage and unit.hot in plant.utilities for unit in units),
            "fouling": any(unit.u_factor < 0.99 for unit in units),
            "locked unit": any(unit.locked for unit in units),
            "locked stream": any(stream.locked for stream in streams),
            "isothermal": any(stream.isothermal for stream in streams),
            "overshoot": any(math.isfinite(stream.max_overshoot) for stream in streams),
            "forbidden": plant.forbidden,
            "split price": plant.costs.split,
            "reorder price": plant.costs.reorder,
            "override": plant.costs.annualization_factor == 0.25,
            "maintenance": plant.costs.maintenance,
            "role": plant.role,
            "connection": plant.connection.capital,
            "capital cap": math.isfinite(plant.max_capital),
            "unit cap": plant.max_new_units is not None,
            "shell unit": any(unit.shells > 1 for unit in units),
            "co-current unit": any(unit.arrangement == "cocurrent" for unit in units),
            "held Ft": any(unit.arrangement == "shell" and unit.ft < design.min_ft for unit in units),
            "shell law": plant.costs.loop_exchanger.type == "shell",
            "shell price": plant.costs.loop_exchanger.per_shell,
            "frames": plant.costs.exchanger.type == "counter" and math.isfinite(plant.costs.exchanger.max_area),
        }
        yield from (name for name, used in found.items() if used)


def test_forty_small_sites_use_every_feature():
    used = {name for seed in range(40) for name in features(case_from_data(random_small_site(seed)))}
    assert len(used) == 36, sorted(used)
