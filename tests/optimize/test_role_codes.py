import numpy as np

from hen_retrofit.optimize.bounds.role_codes import best_of_parts, codes_among, role_sets, sum_over_members

FIRST_AND_THIRD_TO_SECOND = 1 + 2 * 3 + 1 * 9


def test_a_code_names_its_sources_and_its_sinks():
    sets = role_sets(3)
    assert sets.sources[FIRST_AND_THIRD_TO_SECOND] == 0b101
    assert sets.sinks[FIRST_AND_THIRD_TO_SECOND] == 0b010


def test_the_codes_of_a_site_whose_second_plant_is_down():
    assert codes_among([0, 2]).tolist() == [0, 1, 2, 9, 10, 11, 18, 19, 20]


def test_a_member_counts_once_in_either_role():
    assert sum_over_members([1, 10]).tolist() == [0, 1, 1, 10, 11, 11, 10, 11, 11]


def test_a_part_keeps_the_roles_of_the_whole():
    only_the_first_as_source = np.array([0.0, 5, 0, 0, 0, 0, 0, 0, 0])
    assert best_of_parts(only_the_first_as_source, 2).tolist() == [0, 5, 0, 0, 5, 0, 0, 5, 0]
