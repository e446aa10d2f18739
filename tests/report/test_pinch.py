"""The site profiles and the loop on the grand composite curves, for the sites of `studies.py` and `laid_sites.py`."""

import math
import xml.etree.ElementTree as ET
from dataclasses import replace

import pytest

from hen_retrofit.case.dump import case_data
from hen_retrofit.case.load import case_from_data
from hen_retrofit.model.design import Strategy, for_whole_site
from hen_retrofit.model.site import Role
from hen_retrofit.optimize.targets.cascade import Band
from hen_retrofit.optimize.targets.profiles import Profile
from hen_retrofit.report.contents.document import compose
from hen_retrofit.report.contents.pinch import grand_composite_pictures, pinch_tables, pinch_views, profile_pictures
from hen_retrofit.report.contents.proposal import Proposal
from hen_retrofit.report.digits import Digits
from hen_retrofit.report.figures.palette import FLUID, INK
from hen_retrofit.report.figures.profiles import Level, SiteProfiles, profile_figure
from hen_retrofit.results.records import StudyResult
from hen_retrofit.verifier.assess import verified
from tests.designs import steady_unit
from tests.report.laid_sites import cold_header, laid_site, laid_study
from tests.report.networks import LONG_NAMES
from tests.report.studies import design_for, site, study
from tests.report.test_figures import labels

TWO_PAIRS = (("Works", "Town"), ("Mill", "Dairy"))


def rows(tables, name):
    return [pytest.approx(list(row)) for row in tables[name].rows]


def lines(figure, color):
    found = ET.fromstring(figure.svg).findall(f".//{{*}}polyline[@stroke='{color}']")
    return [[tuple(map(float, point.split(","))) for point in line.get("points").split()] for line in found]


def proposal_for(case, design):
    design = for_whole_site(case, Strategy.III, [design])
    return Proposal(StudyResult(case, Strategy.III, [], [], {}), design, verified(case, design, ""), None)


def wasteful_sink():
    """C cools 400 kW with water that it could recover, so its target is 600 kW. The loop still brings it 1,000 kW."""
    plain = site({"A": 10.0})
    data = case_data(plain)
    data["plants"]["C"]["streams"]["H9"] = {"t_in": 200, "t_out": 100, "fcp": 4, "h": 2}
    data["plants"]["C"]["network"]["E9"] = {"hot": "H9", "cold": "Water", "duty": 400}
    design = design_for(plain, Strategy.III, ["A"])
    cooler = steady_unit("C", "H9", "Water", None, 400.0, 1.0, None, "E9")
    return proposal_for(case_from_data(data), replace(design, units=(*design.units, cooler)))


def crowded_levels():
    """Three utilities in each of twelve plants, and a furnace."""
    levels = [Level((LONG_NAMES[k % 6],), k > 11, 20 + 7 * k, 25 + 7 * k, 20 + 7 * k, 1e8) for k in range(36)]
    levels.append(Level(("Furnace", "Flue gas", "Kiln"), True, 1400, 300, 1400, 0))
    source, sink = (Profile(role, (Band(60, 180, 9e8),)) for role in (Role.SOURCE, Role.SINK))
    none = Profile(Role.SINK, ())
    return profile_figure(SiteProfiles(source, sink, none, none, levels[::-1]), "Crowded", Digits())


def test_the_numbers_are_those_worked_by_hand():
    tables = compose([study(site())]).tables
    assert rows(tables, "Site profiles") == [
        ["Site source profile", 190, 0],
        ["Site source profile", 90, 1500],
        ["Site sink profile", 50, 0],
        ["Site sink profile", 150, 1500],
        ["Loop in the sources", 170, 0],
        ["Loop in the sources", 70, 1500],
        ["Loop in the sinks", 70, 0],
        ["Loop in the sinks", 170, 1500],
    ]
    assert rows(tables, "Loop on the curves") == [
        ["A", "Source", 70, 170, 75, 175, 1000, 0],
        ["B", "Source", 70, 170, 75, 175, 500, 0],
        ["C", "Sink", 170, 70, 165, 65, 1500, 0],
    ]
    assert rows(tables, "Grand composite curves")[-2:] == [["C", 145, 1500], ["C", 45, 0]]


def test_the_loop_is_drawn_above_a_sinks_curve_and_below_a_sources():
    plants = compose([study(site())]).pictures.plants
    for name, kelvin_above in (("C", 20), ("A", -20)):
        picture = plants[name].grand_composite
        (_, hot_end), (_, cold_end) = curve = lines(picture.figure, INK)[0]
        inlet = lines(picture.figure, FLUID)[0][0]
        full_duty = max(curve)
        assert inlet[0] == full_duty[0]
        assert (full_duty[1] - inlet[1]) / (cold_end - hot_end) * 100 == pytest.approx(kelvin_above, abs=0.2)
        assert picture.note == ""
    assert "In at 170.0 °C, out at 70.0 °C, drawn 5 K lower" in labels(plants["C"].grand_composite.figure)


def test_a_loop_outside_the_curve_is_explained():
    proposal = wasteful_sink()
    views = pinch_views(proposal)
    sink, source = (grand_composite_pictures(proposal, views, name)[0] for name in "CA")
    assert sink.note.startswith("The loop lies outside the curve by up to 400.0 kW, because")
    assert "Without its pockets" in labels(sink.figure)
    assert source.note == ""
    site_note = profile_pictures(views, proposal.digits)[0].note
    assert site_note.startswith("The loop goes beyond the sink profile by up to 400.0 kW, because")


def test_utilities_have_their_loads_and_their_own_approach():
    data = case_data(site())
    data["plants"]["C"]["utilities"]["Steam"]["dt_cont"] = 20
    case = case_from_data(data)
    views = pinch_views(proposal_for(case, design_for(case, Strategy.III, ["A"])))
    assert rows({table.name: table for table in pinch_tables(views)}, "Utility levels") == [
        ["Steam", "hot", 220, 220, 220, 0],
        ["Steam", "hot", 220, 220, 205, 500],
        ["Water", "cold", 20, 30, 20, 500],
    ]


def test_each_period_has_its_pictures_with_the_temperatures_that_reach_the_plant():
    document = compose([laid_study(laid_site(periods=True))])
    names = {name for name, _ in document.pictures.files()}
    assert {"site-profiles-period-2.svg", "plant-2-Town-grand-composite-period-2.svg"} <= names
    inlet = 10 + 140 * math.exp(-0.02)
    town = ["summer", "Town", "Sink", inlet, inlet - 80, inlet - 5, inlet - 85, 800, 0]
    assert rows(document.tables, "Loop on the curves")[-1] == town
    assert "Grand composite curve of Town, in summer" in labels(document.pictures.plants["Town"].other_curves[1].figure)


def test_two_loops_are_summed():
    (view,) = pinch_views(compose([laid_study(laid_site(TWO_PAIRS), TWO_PAIRS)]).chosen)
    assert view.site.loop_names == ["Loop 1", "Loop 2"]
    assert view.site.taken.duty == pytest.approx(3200)
    assert view.site.given.points[-1] == pytest.approx((40 * (150 - cold_header(1)), cold_header(1)))


def test_a_site_without_a_loop_has_profiles_alone():
    document = compose([study(site(), pays=False)])
    assert "Loop on the curves" not in document.tables
    assert "Site sink profile: 1,500 kW" in labels(document.pictures.profiles[0].figure)
    assert not lines(document.pictures.profiles[0].figure, FLUID)


def test_the_figures_are_in_the_users_units():
    pictures = compose([study(case_from_data(case_data(site()) | {"show_units": "US"}))]).pictures
    sink = labels(pictures.plants["C"].grand_composite.figure)
    assert {"Shifted temperature, °F", "The loop gives 5.12 MMBtu/h", "300"} <= sink.keys()
    assert "In at 338.0 °F, out at 158.0 °F, drawn 9 °F lower" in sink
    assert not [text for text in labels(pictures.profiles[0].figure) if "kW" in text or "°C" in text]


def test_a_utility_far_from_the_profiles_does_not_flatten_them():
    texts = labels(crowded_levels())
    assert {"Off the scale", "300"} <= texts.keys()
    assert "1,400" not in texts
