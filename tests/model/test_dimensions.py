"""Each number declares its dimension, and scaling, re-pricing and currency follow from that alone."""

from dataclasses import dataclass, is_dataclass, make_dataclass, replace
from typing import Annotated

import pytest

from hen_retrofit.agreement.records import Scaling
from hen_retrofit.agreement.repricing import scaled_case
from hen_retrofit.case.currency import is_money
from hen_retrofit.model import design, site
from hen_retrofit.model.dimensions import Area, Capital, Dimension, HeatPerKelvin, Length, PriceKind
from hen_retrofit.model.scaling import contents_of
from hen_retrofit.model.site import Connection
from hen_retrofit.optimize.standard import Scale
from tests.verifier.helpers import loop_design, two_plants, with_plant

RECORDS = {each for module in (site, design) for each in vars(module).values() if isinstance(each, type)}
SCALE = Scale(heat=2.0, area=4.0, money=10.0)


@pytest.mark.parametrize("record", sorted(filter(is_dataclass, RECORDS), key=str), ids=lambda each: each.__name__)
def test_every_number_of_the_model_has_a_dimension(record):
    assert contents_of(record)


@pytest.mark.parametrize("hint", [float, int, float | None, tuple[float, ...], dict[str, float]])
def test_a_number_with_no_dimension_is_refused(hint):
    with pytest.raises(TypeError, match=r"Pipe\.bore is a number with no dimension"):
        contents_of(make_dataclass("Pipe", [("bore", hint)]))


def test_a_field_of_two_dimensions_is_refused():
    with pytest.raises(TypeError, match="mixes"):
        contents_of(make_dataclass("Shell", [("offer", tuple[Area, Capital])]))


def test_a_case_at_another_size():
    case = two_plants(min_duty=5, min_added_area=3)
    costs = replace(case.plants["A"].costs, area_exponent=0.5)
    case = with_plant(case, "A", costs=costs, connection=Connection(100, 3, 50), max_capital=900)
    scaled = SCALE.case(case, ["A"])
    (plant,) = scaled.plants.values()
    assert (scaled.rules.min_duty, scaled.rules.min_added_area) == (10, 12)
    assert (scaled.loop.h, scaled.loop.cost_per_fcp) == (1 * 2 / 4, 50 * 10 / 2)
    assert (plant.streams["H"].t_in, plant.streams["H"].duty, plant.network["E"].duty) == (200, 2000, 800)
    assert plant.utilities["Steam"].price == 100 * 10 / 2
    assert (plant.costs.heater.fixed, plant.costs.heater.area, plant.costs.bypass) == (10_000, 100 * 10 / 4**0.5, 700)
    assert (plant.connection.capital, plant.max_capital) == (3500, 9000)


def test_a_design_at_another_size():
    before = loop_design()
    scaled = SCALE.design(before)
    (loop,) = scaled.loops
    assert (loop.t_hot, loop.t_cold, loop.fcp) == (130, 100, {"A": 20, "B": 20})
    assert [unit.duty for unit in scaled.units] == [800, 600, 600, 600, 400]
    assert scaled.saving == pytest.approx(10 * before.saving)
    assert SCALE.back.design(scaled).units == before.units


def test_repricing_leaves_a_budget_and_a_length():
    case = with_plant(two_plants(), "A", connection=Connection(100, 3, 50), max_capital=900)
    plant = scaled_case(case, Scaling(prices=2, cold=0.25, capital=3)).plants["A"]
    assert (plant.utilities["Steam"].price, plant.utilities["Water"].price) == (200, 5)
    assert (plant.costs.cooler.fixed, plant.costs.cooler.area) == (3000, 300)
    assert (plant.connection, plant.max_capital) == (Connection(100, 9, 150), 900)


@dataclass(frozen=True)
class PipedFluid(site.LoopFluid):
    bore: Length = 160.0
    price: Capital = 1300.0
    loss: HeatPerKelvin = 0.3
    power_price: Annotated[float, Dimension(money=1, price=PriceKind.RUNNING)] = 800.0


def test_a_new_field_needs_only_its_declaration():
    case = replace(two_plants(), loop=PipedFluid(h=1.0, cost_per_fcp=0.0, dt_cont=5.0))
    loop = SCALE.case(case, case.plants).loop
    assert (loop.bore, loop.price, loop.loss, loop.power_price) == (160, 13_000, 0.6, 8000)
    loop = scaled_case(case, Scaling(prices=2, hot=5, capital=3)).loop
    assert (loop.bore, loop.price, loop.loss, loop.power_price) == (160, 3900, 0.3, 1600)


@pytest.mark.parametrize(
    ("key", "expected"),
    [
        ("costs.heater.area", True),
        ("plants.A.network.E1.area", False),
        ("utilities.Steam.price.winter", True),
        ("plants.A.connection.pump", True),
        ("plants.A.max_capital", True),
        ("loop.cost_per_fcp", True),
        ("plants.costs.streams.price.duty", False),
        ("name", False),
    ],
)
def test_which_keys_of_a_case_file_are_money(key, expected):
    assert is_money(key.split(".")) is expected
