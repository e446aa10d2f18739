from dataclasses import replace

import pytest

from hen_retrofit.case.compare import same_case
from hen_retrofit.case.load import case_from_data
from tests.case.helpers import SIZES, one_plant, recovering, resized
from tests.worked import loop_data


def rated(heat=1.0, money=1.0, **exchanger):
    return case_from_data(resized(one_plant(recovering(**exchanger)), heat, money))


@pytest.mark.parametrize(("heat", "money"), [(1, 1), *SIZES])
@pytest.mark.parametrize(("key", "value"), [("duty", 600), ("area", 10)])
def test_the_last_digits_do_not_count_and_the_sixth_does_at_any_scale(heat, money, key, value):
    case = rated(heat, money, **{key: value})
    assert same_case(case, rated(heat, money, **{key: value * (1 + 1e-10)}))
    assert not same_case(case, rated(heat, money, **{key: value * (1 + 1e-5)}))


def test_a_unit_is_the_same_by_its_duty_or_its_area_but_not_when_fouled():
    """600 kW at 60 K need 10 m2."""
    assert same_case(rated(duty=600), rated(area=10))
    assert not same_case(rated(duty=600), rated(duty=600, area=10.01))


def test_a_figure_for_all_periods_meets_one_for_each():
    def site(summer):
        data = loop_data()
        data["periods"] = {"winter": {"hours": 6000}, "summer": {"hours": 2000}}
        streams = data["plants"]["B"]["streams"]
        data["plants"]["B"]["streams"] = {"C": streams["C"] | {"duty": {"winter": 600, "summer": summer}}}
        return case_from_data(data)

    assert same_case(site(600), site(600 + 1e-9)) and same_case(site(600 + 1e-9), site(600))
    assert not same_case(site(600), site(600.01)) and not same_case(site(600.01), site(600))


def test_the_order_of_plants_counts_and_the_title_does_not():
    case = case_from_data(loop_data())
    assert same_case(case, replace(case, name="Another", currency="EUR"))
    assert not same_case(case, replace(case, plants=dict(reversed(case.plants.items()))))
