"""`costs.accuracy` and `costs.maintenance` in a case file."""

import pytest
import yaml

from hen_retrofit.case.compare import same_case
from hen_retrofit.case.dump import case_fingerprint, dump_case
from hen_retrofit.case.load import case_from_data
from hen_retrofit.errors import InputError
from tests.worked import loop_data


def site(costs="{}", of_b="{}"):
    data = loop_data()
    data["costs"] |= yaml.safe_load(costs)
    data["plants"]["B"]["costs"] = yaml.safe_load(of_b)
    return case_from_data(data)


def figures(case):
    return [(plant.costs.maintenance, plant.costs.accuracy) for plant in case.plants.values()]


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("[-20 %, +40 %]", (-0.2, 0.4)),
        ("[-0.2, 0.4]", (-0.2, 0.4)),
        ("[\u221220%, 40%]", (-0.2, 0.4)),
        ("{low: -20 %, high: 0.4}", (-0.2, 0.4)),
        ("-20 % to +40 %", (-0.2, 0.4)),
        ("-20%/+40%", (-0.2, 0.4)),
        ("+40 % / -20 %", (-0.2, 0.4)),
        ("-20% +40%", (-0.2, 0.4)),
        ("-0.2,0.4", (-0.2, 0.4)),
        ("-12,5 % to 40 %", (-0.125, 0.4)),
        ("±25 %", (-0.25, 0.25)),
        ("+/- 25%", (-0.25, 0.25)),
        ("[0, 0]", (0, 0)),
    ],
)
def test_the_forms_of_a_range(typed, meant):
    assert site(f"accuracy: {typed}").plants["A"].costs.accuracy == pytest.approx(meant)


@pytest.mark.parametrize(
    ("costs", "words"),
    [
        ("accuracy: [-30, 50]", "A plain number is a fraction"),
        ("accuracy: [-0.3, 50]", "A plain number is a fraction"),
        ("accuracy: [0.7, 1.5]", "does not include the estimate"),
        ("accuracy: 30 %", "needs a low and a high end"),
        ("accuracy: [-0.3, 0, 0.5]", "needs a low and a high end"),
        ("accuracy: {low: -0.3}", "needs `low` and `high`"),
        ("accuracy: [-0.3, much]", "costs.accuracy"),
        ("accuracy: [.nan, 0.5]", "costs.accuracy"),
        ("maintenance: 3", "costs.maintenance"),
        ("maintenance: -1 %", "costs.maintenance"),
    ],
)
def test_what_cannot_be_meant_is_refused(costs, words):
    with pytest.raises(InputError, match=words):
        site(costs)


def test_a_plant_may_go_back_to_the_defaults_and_the_dump_keeps_that():
    case = site("{maintenance: 3 %/yr, accuracy: [-0.1, 0.2]}", "{maintenance: 0, accuracy: [-0.3, 0.5]}")
    expected = [(0.03, (-0.1, 0.2)), (0, (-0.3, 0.5))]
    assert figures(case) == figures(case_from_data(yaml.safe_load(dump_case(case)))) == expected
    assert "accuracy" not in dump_case(site())
    assert "maintenance" not in dump_case(site())


def test_only_the_maintenance_makes_another_case():
    for other in (site("accuracy: [-0.1, 0.2]"), site(of_b="accuracy: [-0.1, 0.2]")):
        assert case_fingerprint(other) == case_fingerprint(site())
        assert same_case(other, site())
    assert not same_case(site(of_b="maintenance: 1 %"), site())
