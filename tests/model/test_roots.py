import math

import pytest
from pytest import approx

from hen_retrofit.model.roots import edge


@pytest.mark.parametrize("halving", [False, True])
def test_the_edge_is_met_from_the_feasible_side(halving):
    from_below = edge(lambda x: 2 - x * x, 0.0, 5.0, 1e-6, halving)
    from_above = edge(lambda x: x * x - 2, 5.0, 0.0, 1e-6, halving)
    assert from_below <= math.sqrt(2) <= from_above
    assert (from_below, from_above) == approx((math.sqrt(2), math.sqrt(2)), rel=3e-6)


def test_without_an_edge_the_answer_is_one_of_the_ends():
    assert edge(lambda x: -1.0, 1.0, 2.0) == 1.0
    assert edge(lambda x: 1.0, 1.0, 2.0) == 2.0


def test_a_stretch_with_a_margin_of_zero_is_followed_to_its_end():
    assert edge(lambda x: min(3 - x, 0.0), 0.0, 10.0) == approx(3, rel=1e-14)
