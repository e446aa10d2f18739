"""The MINLP with shells, frames and co-current units. Every U is 1, and a kW that is recovered saves 110 $/yr."""

import math
import time

import pytest

from hen_retrofit.case.load import case_from_data
from hen_retrofit.model.design import Strategy, unchanged
from hen_retrofit.model.site import Role
from hen_retrofit.optimize.minlp.decompose import Decomposition
from hen_retrofit.optimize.minlp.model import Retrofit
from hen_retrofit.optimize.minlp.solve import solve_minlp
from tests.case.helpers import COSTS, one_plant, recovering, stream, unit
from tests.optimize.test_shell_bounds import looped
from tests.worked import LOOP_SAVING, LOOPED

ALONE = {"P": Role.IDLE}
FT = {1: 0.678349, 2: 0.936812}  # by shells, for 150 to 90 degC against 40 to 100 degC, from the ht library
STREAMS = {"H": stream(150, 90, 10), "C": stream(40, 100, 10)}  # 600 kW across 50 K


def plant_with(network, streams=None, law=None, **design):
    data = one_plant(network, streams, design={"stages": 1, "max_shells": 3, "min_bypass_fraction": 0.2} | design)
    del data["plants"]["P"]["utilities"]["LP"]
    data["plants"]["P"]["max_new_units"] = 1
    data["costs"] = COSTS | {"exchanger": COSTS["exchanger"] | (law or {})}
    return case_from_data(data)


def unrecovered(**design):
    network = {"Heater": unit("HP", "C"), "Cooler": unit("H", "CW")}
    return plant_with(network, STREAMS, {"type": "shell", "per_shell": 500}, max_added_area=0, **design)


def saving_with(shells):
    return 66_000 - 0.2 * (1000 + 500 * shells + 100 * 12 / FT[shells])


def solved(case, strategy, roles=ALONE):
    return solve_minlp(case, unchanged(case, strategy, roles), seconds=60)


def exchanger(design):
    [found] = [each for each in design.units if (each.hot, each.cold) == ("H", "C")]
    return found


@pytest.mark.parametrize(("min_ft", "mean", "shells"), [(0.6, "exact", 1), (0.8, "chen", 2)])
def test_scip_proves_the_cheapest_number_of_shells_that_meets_min_ft(min_ft, mean, shells):
    result = solved(unrecovered(min_ft=min_ft, lmtd=mean), Strategy.III)
    assert exchanger(result.design).shells == shells
    assert result.design.saving == pytest.approx(saving_with(shells), abs=1)
    assert result.bound == pytest.approx(saving_with(shells), abs=3)


@pytest.mark.parametrize(("min_ft", "is_whole"), [(0.01, True), (0, False)])
def test_a_model_that_had_to_limit_ft_proves_nothing(min_ft, is_whole):
    assert Retrofit(unrecovered(min_ft=min_ft), Strategy.III, ALONE).is_whole is is_whole


def test_scip_alone_chooses_the_shells():
    case = unrecovered()
    design = Decomposition(case, unchanged(case, Strategy.III, ALONE), 0, 65_000, time.monotonic() + 60).run()
    assert exchanger(design).shells == 2
    assert design.saving == pytest.approx(saving_with(2), abs=1)


def test_scip_buys_the_frames_that_max_area_forces():
    result = solved(looped({"per_shell": 500, "max_area": 10}), Strategy.I, LOOPED[1])
    assert [each.shells for each in result.design.units if each.housed_in is None] == [3, 3]
    assert result.bound == pytest.approx(LOOP_SAVING - 0.2 * 6 * 500, abs=3)


def test_an_added_shell_like_the_first_gives_the_ft_of_two():
    half = 12 / FT[2] / 2
    ntu = half / 10
    duty = 10 * 110 * 2 / (2 + math.sqrt(2) / math.tanh(ntu / math.sqrt(2)))  # of one 1-2 shell, at equal flows
    result = solved(plant_with(recovering(duty=duty, type="shell"), STREAMS, {"per_shell": 500}), Strategy.I)
    saving = 110 * (600 - duty) - 0.2 * (1000 + 500 + 100 * half)
    assert exchanger(result.design).added_shells == 1
    assert exchanger(result.design).added_area == pytest.approx(half, rel=1e-3)
    assert result.bound == pytest.approx(saving, abs=3)


def test_a_co_current_unit_grows_until_its_outlets_are_an_approach_apart():
    """Its inlets are 120 K apart. Its outlets are 60 K apart at today's 300 kW, and 10 K at 550 kW."""
    added = 550 * math.log(12) / 110 - 300 * math.log(2) / 60
    result = solved(plant_with(recovering(duty=300, type="cocurrent")), Strategy.I)
    assert exchanger(result.design).duty == pytest.approx(550, abs=0.02)
    assert result.bound == pytest.approx(110 * 250 - 0.2 * (1000 + 100 * added), abs=3)
