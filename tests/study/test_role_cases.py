from itertools import product

import numpy as np
import pytest

from bench.sites import generate_site
from hen_retrofit.case.load import case_from_data
from hen_retrofit.study.role_cases import RoleCases


def cases_of(plants, **first_plant):
    data = generate_site(1, plants)
    next(iter(data["plants"].values())).update(first_plant)
    return RoleCases(case_from_data(data))


@pytest.mark.parametrize(("plants", "role_cases"), [(1, 0), (3, 12), (5, 180), (8, 6050)])
def test_counts(plants, role_cases):
    assert len(cases_of(plants).listed) == role_cases + plants


def test_a_fixed_role_removes_the_cases_that_give_another():
    # The first plant is a source in 5 of the 12 cases, a sink in 5, and absent from 2.
    assert cases_of(3, role="source").on_loop.sum() == 7
    assert cases_of(3, role="idle").on_loop.sum() == 2


def test_a_case_is_worth_the_best_case_within_it_plus_the_other_plants_alone():
    cases = cases_of(4)
    own = np.random.default_rng(0).uniform(0, 100, 81) * cases.size
    value, _ = cases.with_smaller(own)
    for code in cases.listed:
        digits = [code // 3**p % 3 for p in range(4)]
        options = []
        for kept in product(*({0, digit} for digit in digits)):
            if {1, 2} <= set(kept) or not any(kept):
                loop = own[sum(digit * 3**p for p, digit in enumerate(kept))]
                options.append(loop + sum(own[3**p] for p in range(4) if digits[p] and not kept[p]))
        assert value[code] == pytest.approx(max(options))


def test_two_separate_loops_can_be_a_coalitions_best():
    cases = cases_of(4)
    first, second, together = 1 + 2 * 3, 9 + 2 * 27, 1 + 2 * 3 + 9 + 2 * 27
    own = np.zeros(81)
    own[[first, second, together]] = 10.0, 20.0, 25.0
    value, parts = cases.by_coalition(cases.with_smaller(own)[0])
    assert value[0b1111] == 30.0
    assert sorted(parts[0b1111]) == [first, second]
    assert value[0b0111] == 10.0
