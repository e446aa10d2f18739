"""What an operator would ask. tests/verifier/helpers.py has the site: every U is 0.5."""

import io
import json
from dataclasses import replace
from math import log

import openpyxl
import pytest
from pytest import approx

from hen_retrofit.case.load import case_from_data
from hen_retrofit.model.design import IDLE, Design, Operation, Strategy, Unit
from hen_retrofit.model.site import Role
from hen_retrofit.report.contents.document import compose
from hen_retrofit.report.contents.flags import flag_line, operating_flags
from hen_retrofit.report.html.page import render_page
from hen_retrofit.report.workbook import workbook_bytes
from hen_retrofit.verifier.assess import priced, verified
from tests.case.helpers import one_plant, resized, unit
from tests.cli.test_evaluate_command import henr, write
from tests.designs import steady_unit
from tests.report import studies
from tests.verifier.helpers import as_today, existing, plant, site, stream, with_stream, with_unit

STREAMS = {"H": stream(200, 100), "C": stream(50, 150)}
ON_UTILITIES = {"Heater": existing("Steam", "C", 1000), "Cooler": existing("H", "Water", 1000)}


def plants_of(case, design):
    return verified(case, priced(case, design)).plants.values()


def flags(case, design):
    found = operating_flags(case, plants_of(case, design))
    return {(str(flag.kind), flag.subject, *filter(None, [flag.period])): flag.share for flag in found}


def recovering(duty, hot_fraction=1.0, housed_in=None):
    """An exchanger between H and C, with the heater and the cooler for the rest."""
    units = [steady_unit("P", "H", "C", 1, duty, hot_fraction, 1.0, housed_in)]
    if rest := 1000.0 - duty:
        units.append(steady_unit("P", "Steam", "C", None, rest, None, 1.0, "Heater"))
        units.append(steady_unit("P", "H", "Water", None, rest, 1.0, None, "Cooler"))
    return Design(Strategy.III, {"P": Role.IDLE}, 0.0, (), tuple(units))


@pytest.fixture(scope="module")
def case():
    return site({"P": plant(STREAMS, ON_UTILITIES)})


def test_low_load_starts_below_three_tenths_of_today(case):
    assert flags(case, as_today(case)) == flags(case, recovering(690.0)) == {}
    assert flags(case, recovering(710.0)) == approx({("low load", "Heater"): 0.29, ("low load", "Cooler"): 0.29})
    assert flag_line(case, plants_of(case, recovering(710.0))).endswith("about 2 heaters or coolers at low load.")
    assert flag_line(case, plants_of(case, recovering(690.0))) == ""


def test_a_stream_that_loses_its_utility_is_flagged_unless_it_is_soft(case):
    assert set(flags(case, recovering(1000.0))) == {("no utility control", "H"), ("no utility control", "C")}
    assert set(flags(with_stream(case, "P", "H", soft=True), recovering(1000.0))) == {("no utility control", "C")}


def test_a_stream_without_a_utility_today_is_not_flagged():
    streams = STREAMS | {"C": stream(50, 90), "D": stream(40, 100)}
    network = {"E": existing("H", "C", 400, 1), "Cooler": existing("H", "Water", 600)}
    case = site({"P": plant(streams, network | {"Heater": existing("Steam", "D", 600)})})
    units = steady_unit("P", "H", "C", 1, 400.0, 1.0, 1.0, "E"), steady_unit("P", "H", "D", 2, 600.0, 1.0, 1.0)
    found = flags(case, replace(recovering(1000.0), units=units))
    assert set(found) == {("no utility control", "H"), ("no utility control", "D")}


def test_a_streams_bypass_is_flagged_above_a_half(case):
    assert flags(case, recovering(300.0, hot_fraction=0.55)) == {}
    assert flags(case, recovering(300.0, hot_fraction=0.4)) == approx({("mostly bypassed", "N1"): 0.6})


@pytest.mark.parametrize(("bypassed", "is_flagged"), [(0.6, True), (0.45, False)])
def test_the_flow_round_a_unit_with_spare_area_is_worked_out(case, bypassed, is_flagged):
    """At 300 kW, C leaves at 80 degC, and the part of H that passes the unit falls by 30 K / (1 - bypassed)."""
    cold_end = 200 - 30 / (1 - bypassed) - 50
    area = 300 / (0.5 * (120 - cold_end) / log(120 / cold_end))
    found = flags(case, with_unit(recovering(300.0), 0, area=area, bypass=True))
    assert found == approx({("mostly bypassed", "N1"): bypassed} if is_flagged else {})


def test_much_spare_area_at_a_close_approach_is_only_a_small_bypass():
    case = site({"P": plant(STREAMS | {"C": stream(90, 190)}, ON_UTILITIES)})
    found = flags(case, with_unit(recovering(1000.0), 0, area=3 * 1000 / (0.5 * 10), bypass=True))
    assert {kind for kind, _ in found} == {"no utility control"}


def test_a_unit_that_is_mostly_bypassed_today_is_not_flagged():
    network = {"E": existing("H", "C", 300, 1, hot_fraction=0.4)}
    network |= {"Heater": existing("Steam", "C", 700), "Cooler": existing("H", "Water", 700)}
    case = site({"P": plant(STREAMS, network)})
    design = recovering(300.0, hot_fraction=0.4, housed_in="E")
    on_oil = with_unit(design, "Heater", hot="Oil", housed_in=None)
    assert not next(iter(plants_of(case, on_oil))).is_as_today
    assert flags(case, on_oil) == {}


def test_a_very_small_unit_is_held_against_the_plants_own(case):
    """The heater has 1000 / (0.5 * 100 / ln 2) m2, and the cooler 1000 / (0.5 * 90 / ln(170 / 80))."""
    usual_area = (20 * log(2) + 1000 / 45 * log(170 / 80)) / 2
    assert flags(case, recovering(50.0)) == approx({("very small", "N1"): 50 / (0.5 * 145) / usual_area})
    assert flags(case, recovering(120.0)) == {}


def test_periods_are_flagged_apart_and_a_load_that_is_usual_today_is_not():
    """In summer the streams flow at a fifth, so the heater and the cooler are used to 200 kW."""
    flow = {"winter": 10, "summer": 2}
    streams = {"H": stream(200, 100, flow), "C": stream(50, 150, flow)}
    periods = {"winter": {"hours": 4000}, "summer": {"hours": 4000}}
    case = case_from_data(one_plant({"Heater": unit("HP", "C"), "Cooler": unit("H", "CW")}, streams, periods=periods))

    def design(winter):
        rest = 1000.0 - winter
        units = (
            Unit("P", "H", "C", 1, (Operation(winter, 1.0, 1.0), IDLE), bypass=True),
            Unit("P", "HP", "C", None, (Operation(rest, None, 1.0), Operation(200.0, None, 1.0)), "Heater"),
            Unit("P", "H", "CW", None, (Operation(rest, 1.0, None), Operation(200.0, 1.0, None)), "Cooler"),
        )
        return Design(Strategy.III, {"P": Role.IDLE}, 0.0, (), units, case.period_names)

    idle = {("mostly bypassed", "N1", "summer"): 1.0}
    assert flags(case, design(750.0)) == idle
    low = {("low load", name, "winter"): 0.1 for name in ("Heater", "Cooler")}
    assert flags(case, design(900.0)) == approx(idle | low)


@pytest.mark.parametrize("heat", [1, 1e-3])
def test_evaluate_and_verify_show_the_flags_at_any_size(tmp_path, heat):
    """With 10 kW/K on both sides, 120 K between the inlets and a U of 1, 30 m2 pass 900 kW."""
    data = one_plant({"Heater": unit("HP", "C"), "Cooler": unit("H", "CW")})
    case = write(tmp_path / "case.yaml", resized(data, heat))
    work = {"buy": {"N1": {"hot": "H", "cold": "C", "area": 30 * heat}}}
    plan = write(tmp_path / "plan.yaml", {"format": 1, "plants": {"P": work}})
    answer = json.loads(henr("evaluate", case, plan, "--json", "--out", tmp_path / "out", "--jobs", 1).stdout)
    (game,) = json.loads(henr("allocate", tmp_path / "out", "--json").stdout)
    assert [flag["message"] for flag in game["flags"]] == [flag["message"] for flag in answer["flags"]]
    shares = {(flag["kind"], flag["subject"]): flag["share"] for flag in answer["flags"]}
    assert shares == approx({("low load", "Heater"): 0.1, ("low load", "Cooler"): 0.1}, rel=1e-3)
    design = tmp_path / "design.json"
    design.write_text(json.dumps(answer["design"]), encoding="utf-8")
    for shown in (henr("evaluate", case, plan).stdout, henr("verify", case, design).stdout):
        assert "What an operator would ask" in shown
        assert "below 30% of today’s load" in shown


def test_the_page_and_the_workbook_list_them_and_keep_names_as_text():
    document = compose([studies.study(studies.site(sources={"A": 10.0}, hot="=<b>H"))])
    section = render_page(document).split('<section id="operation">')[1].split("</section>")[0]
    assert "=&lt;b&gt;H" in section
    assert "N1 must now hold its outlet at 100.0 °C" in section
    _, *rows = openpyxl.load_workbook(io.BytesIO(workbook_bytes(document.all_tables())))["Operation"].values
    assert [row[:3] for row in rows] == [("A", "=<b>H", "No utility control"), ("C", "C1", "No utility control")]
