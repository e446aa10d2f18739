"""What was assumed stays on record until the user replaces or confirms it."""

import json

import pytest
import yaml

from hen_retrofit.case.dump import case_fingerprint, dump_case
from hen_retrofit.case.load import case_from_data, load_case
from hen_retrofit.study.synthesis import leading_comments
from tests.case.helpers import EXAMPLE, edited_example, henr, problems

STREAMS = "Plant,Stream,Ts (C),Tt (C),CP (kW/K),HTC (kW/m2K)\nA,H1,150,50,40,1\nB,C1,40,140,45,1\n"
UNITS = (
    "Plant,Exchanger,Hot,Cold,Hot in,Hot out,Cold in,Cold out\n"
    "A,Cooler,H1,Water,150,50,20,30\nB,Heater,Steam,C1,180,180,40,140\n"
)
STEAM = "plants.B.utilities.Steam.price"
STEAM_LINE = "t_out: 180, h: 1, price: 200"
OLD_COMMENTS = """\
# Imported from two_plants.csv, two_plants_units.csv.
# Assumed: a film coefficient of 1 kW/(m2 K), for Water, Steam, HU, CU (--h).
# Assumed: a cold utility price of 20 $/(kW yr), for Water, CU (--cold-price).
# Assumed: a side that is no stream is a utility, at its measured temperatures, for Water, Steam.
# Assumed: a hot utility price of 200 $/(kW yr), for Steam, HU (--hot-price).
# Assumed: a hot utility HU at 160 degC, as no table gives one.
# Assumed: condensing at the supply temperature, for HU.
# Assumed: a cold utility CU at 20 degC, as no table gives one.
# Assumed: a return 5 K above the supply, for CU.
# Assumed: a minimum approach of 10 K, where no contribution is given (--dt-min).
# Assumed: a unit of area A costs 10,000 + 380 A^0.83 $ (--unit-cost).
# Assumed: a factor of 0.1349 a year on capital (--annualization-factor).
# Assumed: 500 $ for a bypass and 2,000 $ to move a unit.
# Assumed: a loop fluid with h = 1.5 kW/(m2 K) at 10,000 $ per kW/K, in exchangers that cost as much
#   as others.
"""


def imported(folder, *tables, options=()):
    paths = [folder / f"table{number}.csv" for number in range(len(tables))]
    for path, text in zip(paths, tables, strict=True):
        path.write_text(text, encoding="utf-8")
    result = henr("import", *paths, "--out", folder / "site.yaml", *options)
    assert result.exit_code == 0, result.output
    return folder / "site.yaml"


def edit(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new, 1), encoding="utf-8")


@pytest.fixture
def site(tmp_path):
    return imported(tmp_path, STREAMS, UNITS)


def test_import_records_what_it_assumed_and_nothing_that_was_given(site):
    expected = {"design.dt_min": 10, "costs.area_exponent": 0.83, "costs.annualization_factor": 0.1349}
    expected |= {"costs.bypass": 500, "costs.reassignment": 2000, "loop.h": 1.5, "loop.cost_per_fcp": 10_000}
    expected |= {"plants.A.connection": 0, "plants.B.connection": 0}
    for kind in ("exchanger", "heater", "cooler", "loop_exchanger"):
        expected |= {f"costs.{kind}.fixed": 10_000, f"costs.{kind}.area": 380}
    utilities = {
        "A.utilities.Water": {"h": 1, "price": 20},
        "A.utilities.HU": {"h": 1, "price": 200, "t_in": 160, "t_out": 160},
        "B.utilities.Steam": {"h": 1, "price": 200},
        "B.utilities.CU": {"h": 1, "price": 20, "t_in": 20, "t_out": 25},
    }
    for utility, figures in utilities.items():
        expected |= {f"plants.{utility}.{key}": value for key, value in figures.items()}
    assert load_case(site).assumed == expected
    assert json.loads(henr("check", site, "--json").stdout)["assumed"] == expected


def test_an_option_is_the_users_own_even_at_the_default_value(tmp_path):
    options = ("--hot-price", 200, "--h", 1, "--dt-min", 10, "--unit-cost", 10_000, 380, 0.83)
    assumed = load_case(imported(tmp_path, STREAMS, UNITS, options=options)).assumed
    assert not assumed.keys() & {STEAM, "plants.A.utilities.Water.h", "design.dt_min", "costs.exchanger.fixed"}
    assert assumed["plants.A.utilities.Water.price"] == 20


def test_a_figure_that_differs_is_replaced(site):
    before = load_case(site).assumed.keys()
    edit(site, STEAM_LINE, "t_out: 180, h: 1, price: 260")
    edit(site, "  A:\n", "  A:\n    connection: {pump: 9000}\n")
    assert before - load_case(site).assumed.keys() == {STEAM, "plants.A.connection"}


def test_a_figure_stands_while_one_period_or_segment_has_it(tmp_path):
    path = imported(tmp_path, "Stream,Ts,Tt,CP,HTC (kW/m2K)\nH,150,100,7,3\nH,100,40,9,\n")
    edit(path, "\ndesign:", "\nperiods: {winter: {hours: 4000}, summer: {hours: 4000}}\ndesign:")
    edit(path, "price: 20}", "price: {winter: 35, summer: 20}}")
    assumed = load_case(path, need_network=False).assumed
    assert (assumed["plants.table0.streams.H.h"], assumed["plants.table0.utilities.CU.price"]) == (1, 20)
    edit(path, "summer: 20}", "summer: 21}")
    assert "plants.table0.utilities.CU.price" not in load_case(path, need_network=False).assumed


def test_a_price_of_energy_follows_the_hours_that_replace_the_assumed(tmp_path):
    utilities = "Utility,Type,Ts,Tt,Price ($/MWh)\nSteam,HU,200,200,25\nWater,CU,10,20,1\n"
    path = imported(tmp_path, "Stream,Ts,Tt,CP\nH,150,40,7\n", utilities)
    assert load_case(path, need_network=False).assumed["operating_hours"] == 8000
    edit(path, "operating_hours: 8000", "operating_hours: 4000")
    case = load_case(path, need_network=False)
    assert "operating_hours" not in case.assumed
    assert case.plants["table0"].utilities["Steam"].price == pytest.approx(25 * 4000 / 1000)


def test_the_record_survives_a_dump_and_is_no_part_of_the_fingerprint(site):
    case = load_case(site)
    data = yaml.safe_load(dump_case(case))
    assert case_from_data(data).assumed == case.assumed
    del data["assumed"]
    assert case_fingerprint(case_from_data(data)) == case_fingerprint(case)


def test_a_plant_alone_has_no_placeholders_of_other_plants_or_of_the_loop(site):
    case = load_case(site, only="B")
    assert STEAM in case.assumed and not case.notes
    assert not [key for key in case.assumed if "plants.A" in key or "loop" in key or "connection" in key]


def test_a_new_name_confirms_nothing_and_a_removed_utility_takes_its_placeholders_along(site):
    before = load_case(site).assumed
    edit(site, "  A:\n", "  Mill 2.0:\n")
    edit(site, "Steam: {", "LP.steam: {")
    edit(site, "hot: Steam", "hot: LP.steam")
    edit(site, "      CU: {", "      # CU: {")
    expected = {
        key.replace(".A.", ".Mill 2.0.").replace("Steam", "LP.steam"): value
        for key, value in before.items()
        if ".CU." not in key
    }
    case = load_case(site)
    assert case.assumed == expected
    assert case_from_data(yaml.safe_load(dump_case(case))).assumed == expected


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("costs.bypass: {", "costs.bypas: {", "Did you mean 'costs.bypass'?"),
        ("Steam.price: {", "Steam.prize: {", STEAM),
        ("plants.A.connection: {", "plants.A.conection: {", "plants.A.connection"),
        ("costs.bypass: {was: 500}", "costs.bypass: 700", "not here"),
        ("costs.bypass: {was: 500}", "costs.bypass: {was: cheap}", "number"),
    ],
)
def test_a_slip_in_the_record_is_refused_at_its_line(site, old, new, words):
    edit(site, old, new)
    [problem] = problems(site)
    assert new in site.read_text().splitlines()[problem.line - 1]
    assert words in f"{problem.message} {problem.remedy}"


def test_confirm_changes_nothing_but_the_record(site):
    body = site.read_text().partition("\nassumed:")[0]
    before = load_case(site).assumed.keys()
    assert STEAM in henr("confirm", site).stdout
    assert henr("confirm", site, "costs.bypass", "no.such.key").exit_code == 2
    assert henr("confirm", site, "plants.B.*.price").exit_code == 0
    assert before - load_case(site).assumed.keys() == {STEAM, "plants.B.utilities.CU.price"}
    assert henr("confirm", site, "--all").exit_code == 0
    assert site.read_text() == body
    assert not load_case(site).assumed


def test_confirm_leaves_a_file_whose_layout_it_cannot_keep(site):
    site.write_text(text := json.dumps(yaml.safe_load(site.read_text())))
    result = henr("confirm", site, "--all")
    assert result.exit_code == 2 and "by hand" in result.stderr
    assert site.read_text() == text


def test_a_stream_that_is_off_has_its_placeholder_once_it_is_on(tmp_path):
    path = imported(tmp_path, "Stream,Ts,Tt,CP\nH,150,40,7\nSpare,90,40,2\n")
    edit(path, "fcp: 2", "fcp: 0")
    key = "plants.table0.streams.Spare.h"
    assert key not in load_case(path, need_network=False).assumed
    assert henr("confirm", path, "--all").exit_code == 0
    edit(path, "fcp: 0", "fcp: 2")
    assert load_case(path, need_network=False).assumed == {key: 1}


def test_the_comments_of_an_older_import_are_its_record(site):
    expected = load_case(site).assumed
    body = site.read_text().partition("\nassumed:")[0]
    site.write_text(OLD_COMMENTS + body[body.index("format: 1") :])
    assert load_case(site).assumed == expected
    edit(site, STEAM_LINE, "t_out: 180, h: 1, price: 260")
    assert expected.keys() - load_case(site).assumed.keys() == {STEAM}
    rewritten = site.with_name("rewritten.yaml")
    rewritten.write_text(dump_case(load_case(site), leading_comments(site)).partition("\nassumed:")[0])
    assert not load_case(rewritten).assumed
    assert henr("confirm", site, "--all").exit_code == 0
    assert not load_case(site).assumed


def test_many_placeholders_take_few_lines(tmp_path):
    rows = [f"P{number % 2},S{number},150,40,7" for number in range(200)]
    shown = henr("check", imported(tmp_path, "\n".join(["Plant,Stream,Ts,Tt,CP", *rows]))).stdout
    warning = shown[shown.index("Provisional") :]
    assert "S0 in P0, S2 in P0, S4 in P0 and 201 more" in warning  # with two utilities in each plant
    assert len(warning.splitlines()) < 15


def test_the_prices_of_the_example_are_placeholders_in_a_new_case(tmp_path):
    henr("new", tmp_path / "mine.yaml")
    case = load_case(tmp_path / "mine.yaml")
    assert (case.assumed["plants.P2.utilities.LP.price"], case.assumed["costs.heater.area"]) == (400, 700)
    assert case == load_case(EXAMPLE) and not load_case(EXAMPLE).assumed


def test_a_plant_without_a_connection_beside_plants_with_one_gets_a_note(tmp_path):
    paying = ("  P1:\n", "  P1:\n    connection: {pump: 9000}\n")
    case = load_case(edited_example(tmp_path, paying, ("  P3:\n", "  P3:\n    connection: {pump: 0}\n")))
    assert case.notes == ("P2: unlike other plants it has no `connection`, so it joins the loop at no cost.",)
    assert not load_case(EXAMPLE).notes
