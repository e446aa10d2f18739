"""Hardware that an engineer has sized: spare area, a unit's own bypass, idle units and names.

In `one_plant`, H (10 kW/K from 150 degC) meets C (15 kW/K from 40 degC) at U = 0.5. Each kW saves 250 + 15 $/yr.

    20 m2      NTU = 1, so the effectiveness is (1 - e^(-1/3)) / (1 - 2/3 e^(-1/3)), which gives 597.0 kW
    400 kW     H 150 -> 110 against C 40 -> 66.67: the ends are 83.33 and 70 K, and it needs 10.461 m2
    capital    10,000 + 400 * 20^0.8 = 14,394.24 $, of which a fifth is charged each year
"""

import math
from dataclasses import replace

import pytest

from hen_retrofit.case.load import case_from_data
from hen_retrofit.model.design import IDLE, Design, Strategy, Unit
from hen_retrofit.model.labels import labels_of, without_default_names
from hen_retrofit.model.site import LOOP, Role
from hen_retrofit.results.design_file import design_data, design_from_data
from hen_retrofit.verifier.assess import assess, priced, verified
from hen_retrofit.verifier.assessment import Action
from tests.designs import steady_unit
from tests.verifier.helpers import (
    SAVING,
    as_today,
    changes,
    existing,
    kinds,
    locking,
    loop_design,
    plant,
    site,
    stream,
    two_plants,
    with_unit,
)

CAPITAL = 10_000 + 400 * 20**0.8


def one_plant(**more):
    works = {
        "streams": {"H": stream(150, 50), "C": stream(40, 140, 15)},
        "utilities": {
            "Steam": {"type": "hot", "t_in": 180, "t_out": 180, "h": 5, "price": 250},
            "Water": {"type": "cold", "t_in": 20, "t_out": 30, "h": 2, "price": 15},
        },
        "network": {"Heater": {"hot": "Steam", "cold": "C"}, "Cooler": {"hot": "H", "cold": "Water"}},
    }
    costs = {"annualization_factor": 0.2, "area_exponent": 0.8, "exchanger": {"fixed": 10_000, "area": 400}}
    return case_from_data({"format": 1, "costs": costs | {"bypass": 500}, "plants": {"P": works}, **more})


def recovering(duty, **hardware):
    """Unpriced."""
    units = (
        replace(steady_unit("P", "H", "C", 1, duty, 1.0, 1.0), **hardware),
        steady_unit("P", "Steam", "C", None, 1500 - duty, None, 1.0, "Heater"),
        steady_unit("P", "H", "Water", None, 1000 - duty, 1.0, None, "Cooler"),
    )
    return Design(Strategy.III, {"P": Role.IDLE}, 0.0, (), units)


def real_faults(case, design):
    return kinds(case, design) - {"false saving"}


def with_idle(design, plant_name, hot, cold, stage, **hardware):
    return replace(design, units=(*design.units, Unit(plant_name, hot, cold, stage, (IDLE,), **hardware)))


def test_a_given_area_that_is_all_used_needs_no_bypass():
    decay = math.exp(-1 / 3)
    duty = 1100 * (1 - decay) / (1 - 2 / 3 * decay)
    assert duty == pytest.approx(597.0, abs=0.05)
    assert priced(one_plant(), recovering(duty, area=20.0)).saving == pytest.approx(155_324, abs=1)


def test_spare_area_takes_a_bypass_and_both_are_paid_for_in_full():
    case = one_plant()
    assert real_faults(case, recovering(400, area=20.0)) == {"area"}
    design = priced(case, recovering(400, area=20.0, bypass=True))
    assert design.saving == pytest.approx(400 * 265 - 0.2 * (CAPITAL + 500))
    rated = verified(case, design).plants["P"].units[0]
    assert (rated.area, rated.installed) == (pytest.approx(10.461, abs=1e-3), 20.0)


def test_a_bypass_does_not_make_up_for_too_little_area():
    assert real_faults(one_plant(), recovering(600, area=20.0, bypass=True)) == {"area"}


def test_the_approach_is_checked_at_the_duty_carried():
    """At 900 kW the cold end has 60 - 40 = 20 K, and at 950 kW it has 15 K, however large the unit is."""
    case = one_plant(design={"dt_min": 20})
    assert not real_faults(case, recovering(900, area=1000.0, bypass=True))
    assert real_faults(case, recovering(950, area=1000.0, bypass=True)) == {"approach"}


def test_one_period_prices_the_same_hardware_as_periods_do():
    case = one_plant(periods={"Summer": {"hours": 4000}, "Winter": {"hours": 4000}})
    steady = recovering(400, area=20.0, bypass=True)
    units = tuple(replace(unit, operation=unit.operation * 2) for unit in steady.units)
    design = replace(steady, units=units, periods=case.period_names)
    assert verified(case, priced(case, design)).capital == pytest.approx(CAPITAL + 500)


def test_a_given_enlargement_may_be_spare():
    case = two_plants()
    assert real_faults(case, with_unit(as_today(case), "E", added_area=5.0)) == {"area"}
    design = with_unit(as_today(case), "E", added_area=5.0, bypass=True)
    assert priced(case, design).saving == pytest.approx(-0.1 * (1000 + 500 + 70))


def bypassed_today():
    """E takes half of H, and the other half goes round it."""
    network = {"E": existing("H", "C", 400, 1, hot_fraction=0.5), "Cooler": existing("H", "Water", 600)}
    return site({"A": plant({"H": stream(200, 100), "C": stream(50, 90)}, network)})


@pytest.mark.parametrize("fraction", [1.0, 0.5])
def test_the_bypass_of_today_is_free(fraction):
    case = bypassed_today()
    design = priced(case, with_unit(as_today(case), "E", bypass=True, hot_fraction=fraction))
    assert design.saving == 0
    assert not any("Close" in change.detail for change in assess(case, design).plants["A"].changes)


def test_one_bypass_of_today_serves_only_one_of_two_units():
    streams = {"H": stream(200, 100), "C": stream(50, 70), "D": stream(50, 70)}
    network = {
        "E": existing("H", "C", 200, 1, hot_fraction=0.4),
        "F": existing("H", "D", 200, 1, hot_fraction=0.4),
        "Cooler": existing("H", "Water", 600),
    }
    case = site({"A": plant(streams, network)})
    design = as_today(case)
    for name in "EF":
        design = with_unit(design, name, bypass=True, hot_fraction=0.5)
    assert priced(case, design).saving == pytest.approx(-0.1 * 70)


@pytest.mark.parametrize("make_case", [two_plants, bypassed_today])
def test_a_locked_unit_keeps_its_setting(make_case):
    case = locking(make_case(), "A", "E")
    assert real_faults(case, with_unit(as_today(case), "E", bypass=True)) == {"lock"}


def test_an_idle_new_exchanger_is_paid_for_and_needs_a_bypass():
    case = one_plant()
    assert real_faults(case, with_idle(as_today(case), "P", "H", "C", 1, area=20.0)) == {"area"}
    assert real_faults(case, with_idle(as_today(case), "P", "H", "C", 1, bypass=True)) == {"duty"}
    design = with_idle(as_today(case), "P", "H", "C", 1, area=20.0, bypass=True)
    assert priced(case, design).saving == pytest.approx(-0.2 * (CAPITAL + 500))


def idle_and_enlarged(added_area):
    """The utilities take over all of E's 400 kW, with a new heater of 800 / LMTD(200, 160) = 4.463 m2."""
    units = (
        Unit("A", "H", "C", 1, (IDLE,), "E", added_area, bypass=True),
        steady_unit("A", "H", "Water", None, 1000.0, 1.0, None, "Cooler", 10.0),
        steady_unit("A", "Steam", "C", None, 400.0, None, 1.0),
    )
    return Design(Strategy.III, {"A": Role.IDLE}, 0.0, (), units)


def test_equipment_may_be_idle_only_if_it_is_enlarged():
    case = two_plants()
    assert real_faults(case, idle_and_enlarged(0.0)) == {"duty"}
    capital = 1500 + 70 + 2000 + 1446.3
    assert priced(case, idle_and_enlarged(5.0)).saving == pytest.approx(-400 * 110 - 0.1 * capital, abs=0.01)


def test_an_idle_loop_exchanger_beside_a_running_loop_passes_the_outage_check():
    case = two_plants()
    design = priced(case, with_idle(loop_design(), "B", LOOP, "C", 2, area=5.0, bypass=True))
    assert design.saving == pytest.approx(SAVING - 0.1 * (1500 + 70))
    assert verified(case, design, outage=True).plants["B"].outage == ()


def test_an_idle_loop_exchanger_of_a_plant_off_the_loop_needs_no_bypass_and_no_connection():
    case = two_plants()
    design = with_idle(replace(as_today(case), roles={"A": Role.IDLE, "B": Role.SINK}), "B", LOOP, "C", 1, area=5.0)
    assert priced(case, design).saving == pytest.approx(-150)
    assert [priced(case, part).saving for part in design.parts()] == pytest.approx([0, -150])


def test_a_name_labels_the_work_and_the_faults():
    case = one_plant()
    design = recovering(400, area=20.0, name="Preheater")
    assert changes(case, design, Action.BUY) == [("Preheater", pytest.approx(CAPITAL))]
    assert assess(case, design).faults[0].place.startswith("P, Preheater (H to C")


@pytest.mark.parametrize(("which", "name"), [(0, "Cooler"), (0, " "), ("Heater", "Boiler")])
def test_a_name_is_for_a_new_unit_and_is_not_that_of_equipment(which, name):
    assert real_faults(one_plant(), with_unit(recovering(400), which, name=name)) == {"name"}


def test_two_units_of_a_plant_cannot_share_a_name_but_two_plants_can():
    design = with_idle(recovering(400, name="X"), "P", "H", "C", 2, area=5.0, bypass=True, name="X")
    assert real_faults(one_plant(), design) == {"name"}
    assert not kinds(two_plants(), with_unit(with_unit(loop_design(), 1, name="X"), 3, name="X"))


@pytest.mark.parametrize(
    ("names", "labels", "written"),
    [
        (["N1", "X", "N3"], ["N1", "X", "N3"], [None, "X", None]),
        (["N2", "N1", None], ["N2", "N1", "N3"], ["N2", "N1", None]),
        ([None, "N1", "N3"], ["N4", "N1", "N3"], [None, "N1", None]),
    ],
)
def test_a_name_is_kept_only_where_it_is_not_the_default_label(names, labels, written):
    case = one_plant()
    units = tuple(Unit("P", "H", "C", stage, (IDLE,), name=name) for stage, name in enumerate(names, 1))
    plain = without_default_names(case, replace(recovering(400), units=units))
    assert [unit.get("name") for unit in design_data(plain)["units"]] == written
    assert labels_of(case.plants["P"], units) == labels_of(case.plants["P"], plain.units) == labels


def test_the_file_keeps_the_hardware_and_has_no_key_that_it_does_not_need():
    design = with_idle(recovering(400, area=20.0, bypass=True, name="X"), "P", "H", "C", 2, area=5.0, bypass=True)
    data = design_data(design)
    assert design_from_data(data) == design
    assert data["units"][1].keys().isdisjoint({"name", "area", "bypass"})
