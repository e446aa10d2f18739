import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hen_retrofit.names import guard_cell, join_plants, safe_file_name, split_plants, unguard_cell


@settings(derandomize=True)
@given(st.lists(st.text("a+\\'=@- é", min_size=1), max_size=4))
def test_any_plant_list_survives_a_cell(names):
    assert split_plants(unguard_cell(guard_cell(join_plants(names)))) == tuple(names)


def test_the_escapes():
    assert join_plants(["a+b", "c\\"]) == "a\\+b+c\\\\"
    assert split_plants("a\\b+c") == ("a\\b", "c")


@pytest.mark.parametrize("text", ["=1+1", "+a", "-a", "@a", " =a", "\ta", "'a"])
def test_formulas_are_guarded(text):
    assert guard_cell(text) == "'" + text


def test_other_text_is_left_alone():
    assert (guard_cell("a=b"), unguard_cell("'t Hof"), safe_file_name("P1-P2")) == ("a=b", "'t Hof", "P1-P2")


def test_file_names_are_safe_and_stay_apart():
    names = [safe_file_name(text) for text in ("x", "../x", "..\\x", "", ".", "工厂", "炼油", "-rf", "NUL", "x" * 300)]
    assert all(re.fullmatch(r"[A-Za-z0-9][\w-]{0,70}", name, re.ASCII) for name in names)
    assert len({*names, "NUL"}) == len(names) + 1
