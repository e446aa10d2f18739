from dataclasses import replace

import ht
import pytest
from pytest import approx

from hen_retrofit.agreement.records import Scaling
from hen_retrofit.agreement.repricing import scaled_case
from hen_retrofit.model.site import Arrangement
from hen_retrofit.results.design_file import design_data, design_from_data, design_json
from hen_retrofit.study.worth import _units_without
from hen_retrofit.verifier.assess import assess, priced, verified
from hen_retrofit.verifier.assessment import Action
from tests.verifier.helpers import as_today, changes, loop_design, two_plants, with_plant, with_unit
from tests.verifier.shell_sites import TODAY, U, example, in_shells, peer_enlargement, recovering, recovery, with_law


def faults(case, design):
    return [(fault.kind, fault.message) for fault in assess(case, design).faults if fault.kind != "false saving"]


def test_the_example_saves_its_reference_figure():
    assessment = verified(*example())
    assert assessment.saving == approx(505_334, abs=0.5)
    assert "(7 shells of 57.3 m2 each)" in assessment.plants["A"].changes[0].detail


def test_dearer_capital_reaches_the_price_of_a_shell():
    case, design = example()
    assert assess(scaled_case(case, Scaling(capital=2.0)), design).capital == approx(2 * assess(case, design).capital)


def test_counts_survive_a_file_and_are_left_out_where_there_are_none():
    for design in (example()[1], recovering(900, 5.0, 2)):
        assert design_from_data(design_data(design)) == design
    assert "shells" not in design_json(loop_design())


@pytest.mark.parametrize("shells", [1, 6])
def test_too_few_shells_are_told_how_many_it_would_take(shells):
    case, design = example()
    ends = verified(case, design).plants["A"].units[0].terminals
    assert ht.F_LMTD_Fakheri(*ends, 6) < 0.8 < ht.F_LMTD_Fakheri(*ends, 7)
    [(kind, message)] = faults(case, with_unit(design, 0, shells=shells))
    assert kind == "shells" and "it would take 7 equal shells" in message


def test_shells_that_cannot_reach_the_temperatures_fail_at_any_min_ft():
    case, design = example()
    case = replace(case, rules=replace(case.rules, min_ft=0.0))
    assert "1 shell cannot reach" in faults(case, with_unit(design, 0, shells=1))[0][1]


def test_frames_are_limited_in_size_and_priced_one_by_one():
    case = with_law(two_plants(), "loop_exchanger", max_area=15.0, per_shell=7.0)  # A needs 20 m2, and B 15
    [(_, message)] = faults(case, loop_design())
    assert "it would take 2 frames" in message
    design = priced(case, with_unit(loop_design(), 1, shells=2))
    assert changes(case, design, Action.BUY) == [("N1", approx(3014)), ("N1", approx(2507))]


@pytest.mark.parametrize(
    ("which", "given", "words"),
    [
        (1, {"shells": 0}, "at least 1"),
        (1, {"shells": 13}, "max_shells of 12"),
        (1, {"shells": 10**30}, "max_shells of 12"),
        (1, {"added_shells": 1}, "only equipment with added area"),
        ("E", {"shells": 2}, "its equipment has 1"),
        ("E", {"added_shells": 1}, "only equipment with added area"),
        ("E", {"added_shells": -1, "added_area": 1.0}, "at least 1"),
        ("E", {"added_shells": 2, "added_area": 1.0}, "must buy 1"),
    ],
)
def test_counts_that_make_no_sense(which, given, words):
    [(kind, message)] = faults(in_shells(two_plants()), with_unit(loop_design(), which, **given))
    assert kind == "shells" and words in message


@pytest.mark.parametrize(("shells", "added_shells"), [(1, 1), (1, 3), (2, 1)])
def test_added_shells_are_a_second_group(shells, added_shells):
    case = with_law(recovery(shells=shells), "exchanger", per_shell=50.0)
    _, area = peer_enlargement(1000, shells, added_shells)
    design = recovering(1000, area, added_shells)
    assert faults(case, design) == []
    assert changes(case, design, Action.ENLARGE) == [("E", approx(1000 + 50 * added_shells + 100 * area))]
    assert [kind for kind, _ in faults(case, recovering(1000, 0.99 * area, added_shells))] == ["area"]


def test_an_ft_that_is_too_low_today_is_held():
    case = recovery({"min_ft": 0.99}, shells=1)
    assert faults(case, as_today(case)) == []
    [(_, message)] = faults(case, recovering(1100, peer_enlargement(1100, 1, 1)[1], 1))
    assert f"below the minimum of {ht.F_LMTD_Fakheri(200, 130, 40, 96, 1):.4g}" in message


def test_a_co_current_unit_is_closest_between_its_outlets():
    def enlarged(duty):
        def area(q):
            return q / (U * ht.LMTD(200, 200 - q / 10, 40, 40 + q / 12.5, counterflow=False))

        return recovering(duty, area(duty) - area(TODAY))

    case = recovery(type="cocurrent")
    assert faults(case, enlarged(800)) == []
    assert faults(case, enlarged(850)) == [("approach", "its outlet end has 7.000 K, below the minimum of 10.000 K")]
    assert [kind for kind, _ in faults(case, recovering(900, 50.0))] == ["temperature cross"]


def test_the_outage_check_rates_with_ft_and_ignores_its_minimum():
    """B's heater becomes one shell on hot oil, which runs from 125 to 95 degC. That is too little for a stop."""
    case = two_plants(min_ft=0.999)
    sink = case.plants["B"]
    oil = replace(sink.utilities["Steam"], t_in=125.0, t_out=95.0)
    heater = replace(sink.network["Heater"], arrangement=Arrangement.SHELL, area=25.0)
    case = with_plant(case, "B", utilities={**sink.utilities, "Steam": oil}, network={"Heater": heater})
    design = with_unit(with_unit(loop_design(), 1, duty=500.0), 3, duty=500.0)
    design = with_unit(design, "Cooler", duty=100.0)
    loop = design.loops[0].with_flows(lambda flows: dict.fromkeys(flows, 500 / 30))
    cooler_loop = replace(loop, operation=(replace(loop.operation[0], t_hot=125.0, t_cold=95.0),))
    design = replace(design, loops=(cooler_loop,), units=design.units[:-1])
    [miss] = assess(case, design, outage=True).plants["B"].outage
    ends = 125, 95, 60, 110 - miss.kelvin
    assert 500 - miss.duty == approx(U * 25 * ht.F_LMTD_Fakheri(*ends, 1) * ht.LMTD(*ends), rel=3e-3)


def test_an_enlargement_that_is_taken_out_loses_its_shells():
    design = recovering(900, 5.0, 2)
    assert _units_without(recovery(shells=1), design, design.units[0])[-1] == recovering(900, 0.0).units[0]
