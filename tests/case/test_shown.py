"""Which units a case is answered in. The factors are checked against those of NIST SP 811."""

import pickle

import pytest
import yaml
from pytest import approx

from hen_retrofit.case.compare import same_case
from hen_retrofit.case.dump import case_fingerprint, dump_case
from hen_retrofit.case.load import case_from_data, load_case
from hen_retrofit.case.unit_labels import shown_units
from hen_retrofit.errors import InputError
from hen_retrofit.model.phrase import Phrase, in_units
from hen_retrofit.model.shown import OWN_UNITS, POWER, POWER_PRICE

US = {"temperature": "degF", "duty": "MMBtu/h"}


def data(degree="", heat="", cooler=None, **more):
    def ends(t_in, t_out):
        return {"t_in": f"{t_in} {degree}", "t_out": f"{t_out} {degree}", "h": "1 kW/m2K"}

    plant = {
        "streams": {"Gas": ends(500, 400) | {"duty": f"10 {heat}"}},
        "utilities": {"Water": ends(300, 310) | {"type": "cold", "price": 20}},
        "network": {"Cooler": {"hot": "Gas", "cold": "Water", **(cooler or {})}},
    }
    costs = {"annualization_factor": 0.1, "exchanger": {"fixed": 1000, "area": 100}, "area_exponent": 1}
    return {"costs": costs, "plants": {"P": plant}, **more}


def units_of(case):
    return [case.shown.unit(own) for own in ("°C", "K", "kW", "kW/K", "m²", "MWh/yr")]


@pytest.mark.parametrize(
    ("own", "label", "one_of_them"),
    [
        ("K", "°F", 0.5555556),
        ("kW", "MMBtu/h", 293.0711),
        ("kW/K", "MMBtu/(h °F)", 527.5280),
        ("m²", "ft²", 0.09290304),
        ("W/(m² K)", "Btu/(h ft² °F)", 5.678263),
        ("kW/(m² K)", "Btu/(h ft² °F)", 0.005678263),
        ("MWh/yr", "MMBtu/yr", 0.2930711),
        ("$/MWh", "$/MMBtu", 1 / 0.2930711),
        ("$/(kW yr)", "$/MMBtu", 8000 / 293.0711),
        ("$ per kW/K", "$ per MMBtu/(h °F)", 1 / 527.5280),
        ("t/h", "klb/h", 0.4535924),
        ("m", "ft", 0.3048),
        ("mm", "in", 25.4),
        ("$/m", "$/ft", 1 / 0.3048),
        ("W/(m K)", "Btu/(h ft °F)", 1.730735),
        ("m/s", "ft/s", 0.3048),
        ("kPa", "psi", 6.894757),
        ("bar", "psi", 0.06894757),
        ("kg/m³", "lb/ft³", 16.01846),
        ("kJ/(kg K)", "Btu/(lb °F)", 4.1868),
        ("mPa s", "cP", 1),
        (POWER, "hp", 0.7456999),
        (POWER_PRICE, "$/kWh", 8000),
    ],
)
def test_the_companions_of_us_units(own, label, one_of_them):
    shown = shown_units(US, 8000)
    assert (shown.unit(own), shown.value(one_of_them, own)) == (label, approx(1, rel=1e-6))


def test_without_hours_a_price_stays_a_yearly_one():
    shown = shown_units(US, None)
    assert shown.text(1, "$/(kW yr)", ".4g") == "293.1 $/(MMBtu/h yr)"
    assert shown.text(100, POWER_PRICE, ".4g") == "74.57 $/(hp yr)"


@pytest.mark.parametrize("given", [data(units=US), data("°F", "MMBtu/hr"), data(show_units="US"), data(show_units=US)])
def test_us_units_are_declared_typed_or_asked_for(given):
    assert units_of(case_from_data(given)) == ["°F", "°F", "MMBtu/h", "MMBtu/(h °F)", "ft²", "MMBtu/yr"]


@pytest.mark.parametrize("given", [data(), data("K", "MW"), data(units=US, show_units="SI")])
def test_a_case_in_si_is_answered_in_the_programs_units(given):
    case = case_from_data(given)
    assert case.shown == OWN_UNITS
    assert "show_units" not in dump_case(case)


def test_a_price_is_stated_in_the_unit_that_it_was_typed_in():
    given = data(operating_hours=7500)
    given["plants"]["P"]["utilities"]["Water"]["price"] = "2.5 EUR/MWh"
    case = case_from_data(given)
    for shown in (case.shown, case_from_data(yaml.safe_load(dump_case(case))).shown):
        assert shown.text(18.75, "$/(kW yr)") == "2.5 $/MWh"
        assert shown.text(825, POWER_PRICE) == "110 $/MWh"
    assert units_of(case) == units_of(case_from_data(data()))


def test_other_choices():
    assert units_of(case_from_data(data("", "Gcal/h"))) == ["°C", "K", "Gcal/h", "Gcal/(h K)", "m²", "Gcal/yr"]
    assert units_of(case_from_data(data(show_units={"duty": "MW"}))) == ["°C", "K", "MW", "MW/K", "m²", "MWh/yr"]
    mixed = case_from_data(data(units=US, show_units={"duty": "Btu/h", "area": "m2"}))
    assert units_of(mixed) == ["°F", "°F", "Btu/h", "Btu/(h °F)", "m²", "MMBtu/yr"]
    assert mixed.shown.text(1000, "kW", ",.4g") == "3,412,000 Btu/h"


def test_the_units_of_a_table_count(tmp_path):
    table = "Plant,Stream,Ts (°F),Tt (°F),CP (Btu/h F),h (Btu/h ft2 F)\nP,Gas,500,400,20000,100\n"
    (tmp_path / "streams.csv").write_text(table, encoding="utf-8")
    given = data("degF", streams="streams.csv")
    del given["plants"]["P"]["streams"]
    (tmp_path / "case.yaml").write_text(yaml.safe_dump(given), encoding="utf-8")
    assert units_of(load_case(tmp_path / "case.yaml")) == ["°F", "°F", "Btu/h", "Btu/(h °F)", "ft²", "MMBtu/yr"]


def test_the_choice_is_stored_and_decides_no_result():
    case, in_si = case_from_data(data(units=US)), case_from_data(data(units=US, show_units="SI"))
    stored = case_from_data(yaml.safe_load(dump_case(case)))
    assert stored.shown == case.shown
    assert stored.notes == ()
    assert case_fingerprint(case) == case_fingerprint(in_si)
    assert same_case(stored, in_si)


@pytest.mark.parametrize(("asked", "words"), [("metric", "Use SI or US"), ({"duty": "hp"}, "Use kW or MW")])
def test_an_unknown_choice_is_refused(asked, words):
    with pytest.raises(InputError, match=words):
        case_from_data(data(show_units=asked))


def test_a_plain_area_in_a_us_case_gets_a_note():
    notes = case_from_data(data(units=US, cooler={"area": 100})).notes
    assert notes[0].startswith("An area without a unit is read in m², though results are shown in ft².")


def test_a_problem_of_the_case_speaks_its_units():
    words = r"it needs 10 MMBtu/h and its units carry 7 MMBtu/h \(Cooler 7\), which is 3 MMBtu/h too little"
    with pytest.raises(InputError, match=words):
        case_from_data(data(units=US, cooler={"duty": 7}))


def test_a_phrase_keeps_its_figures_and_leaves_names_alone():
    phrase = Phrase("{} goes {}", "{0} 5 kW", Phrase("from {:g [°C]} to {:.1f °C}, by {:g K}", 0, 100, 100))
    assert phrase == "{0} 5 kW goes from 0 to 100.0 °C, by 100 K"
    sent = pickle.loads(pickle.dumps(phrase))
    assert in_units(sent, shown_units(US, None)) == "{0} 5 kW goes from 32 to 212.0 °F, by 180 °F"
