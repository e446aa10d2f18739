"""The columns of an exchanger list that say how its units are built."""

import math

import pytest
import yaml
from pytest import approx

from hen_retrofit.case.load import case_from_data
from hen_retrofit.errors import InputError
from tests.case.test_spreadsheets import imported
from tests.case.test_table_rule import refusal, stored, units_with

SECTIONS = ("streams", "utilities", "network")


def built(case):
    (plant,) = case.plants.values()
    return plant.network["E1"].arrangement, plant.network["E1"].shells


@pytest.mark.parametrize(
    ("headers", "cells", "arrangement", "shells"),
    [
        ("Shells", "2", "shell", 2),
        ("No. of shells", "1", "shell", 1),
        ("Arrangement,Shells in series,Shells in parallel", "shell,3,1", "shell", 3),
        ("Arrangement", "co-current", "cocurrent", 1),
        ("Arrangement", "2 shells", "shell", 2),
        ("Arrangement,Shells", "counter,2", "counter", 2),
        ("Co-current?", "yes", "cocurrent", 1),
        ("Type", "Parallel flow", "cocurrent", 1),
        ("Type", "S&T", "shell", 1),
        ("Type,Shells,Ft", "Shell and tube,2,0.97", "shell", 2),
        ("TEMA type", "AES", "shell", 1),
        ("Type", "1-2", "shell", 1),
        ("Type", "2-4", "shell", 2),
        ("Type", "1-1", "counter", 1),
        ("Type,Shells", "plate,0", "counter", 1),
        ("Type", "Heater", "counter", 1),
        ("Type", "H", "counter", 1),
        ("Type,Shells", "Process,2", "shell", 2),
        ("Shell passes,Tube passes", "1,4", "shell", 1),
        ("Type,Tube passes", "BEM,1", "counter", 1),
        ("Design pressure", "1/2", "counter", 1),
        ("Shell material", "carbon steel", "counter", 1),
    ],
)
def test_what_is_read(tmp_path, headers, cells, arrangement, shells):
    result = imported(tmp_path, units_with(headers, cells))
    assert built(result.case) == (arrangement, shells)
    assert built(case_from_data(yaml.safe_load(result.text))) == (arrangement, shells)


@pytest.mark.parametrize(
    ("headers", "cells", "cause"),
    [
        ("Type", "cross-flow", "cross-flow is not modelled"),
        ("Type", "AJS", "only E and K"),
        ("Arrangement", "zigzag", "unknown type"),
        ("Arrangement", "parallel", "may mean co-current"),
        ("Type,Tube passes", "1-2,1", "contradict"),
        ("Type,Passes", "plate,2", "contradict"),
        ("Type,Shells", "2-4,3", "contradict"),
        ("Type,Arrangement", "S&T,counter-current", "Tube passes"),
        ("Tube passes", "3", "even number"),
        ("Shell passes", "2", "one shell pass"),
        ("Shells in parallel", "2", "in series"),
        ("Ft", "0.9", "worked out from the shells"),
        ("Remarks", "was co-current once", "a remark"),
        ("Shells", "2.5", "positive whole number"),
        ("Shells", "0", "positive whole number"),
        ("Shells", "two", "positive whole number"),
        ("Type,Shells", "S&T,0", "positive whole number"),
    ],
)
def test_what_is_refused(tmp_path, headers, cells, cause):
    message = refusal(tmp_path, units_with(headers, cells))
    assert cause in message
    assert ".csv:10" in message


def test_the_user_names_the_columns(tmp_path):
    columns = {"Bauart": "arrangement", "Anzahl": "shells"}
    assert built(imported(tmp_path, units_with("Bauart,Anzahl", "S&T,2"), columns=columns).case) == ("shell", 2)
    assert built(imported(tmp_path, units_with("Kind", "crossflow"), columns={"Kind": "ignore"}).case) == ("counter", 1)


def test_an_area_per_shell_is_multiplied(tmp_path):
    case = imported(tmp_path, units_with("Shells,Area per shell (m2)", "3,10")).case
    assert case.plants["A"].network["E1"].area == 30


def test_a_co_current_unit_is_simulated_as_one(tmp_path):
    """UA is 10 kW/K, between flows of 10 and 15 kW/K whose inlets are 110 K apart."""
    text = units_with("Area (m2),Arrangement", "20,co-current").replace(",600,", ",,")
    duty = imported(tmp_path, text).case.plants["A"].network["E1"].duty
    assert duty == approx(110 * 6 * (1 - math.exp(-10 / 6)))


def test_a_table_that_a_case_names(tmp_path):
    assert built(stored(tmp_path, units_with("Shells", "2"), SECTIONS)) == ("shell", 2)
    case = stored(tmp_path, units_with("Type", "cross-flow"), SECTIONS)
    assert any("cross-flow is not modelled. It is rated as counter-current" in note for note in case.notes)


def test_a_stored_case_opens_though_one_shell_is_too_few(tmp_path):
    """Only a number of shells that the table states is held against it."""
    assert built(stored(tmp_path, units_with("Type", "S&T"), SECTIONS)) == ("shell", 1)
    crossed = units_with("Type", "S&T").replace(",600,", ",900,")
    case = stored(tmp_path, crossed, SECTIONS)
    assert built(case) == ("counter", 1)
    assert any("E1 is listed as shell-and-tube" in note for note in case.notes)
    assert "would need 2 shells" in refusal(tmp_path, crossed)
    with pytest.raises(InputError, match="would need 2 shells"):
        stored(tmp_path, units_with("Shells", "1").replace(",600,", ",900,"), SECTIONS)
