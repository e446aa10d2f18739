"""The search chooses the hub, the trees and the sizes together with the loop and its exchangers."""

import math

import pytest
import yaml

from bench.awkward_sites import awkward_site
from hen_retrofit.case.load import case_from_data
from hen_retrofit.model import hydraulics
from hen_retrofit.model.design import Strategy
from hen_retrofit.model.loop import loop_state
from hen_retrofit.model.site import Role
from hen_retrofit.model.today import utility_cost
from hen_retrofit.optimize.closing import closed
from hen_retrofit.optimize.search.anneal import _Run, anneal
from hen_retrofit.optimize.search.request import Search
from hen_retrofit.optimize.search.to_design import to_design
from hen_retrofit.optimize.standard import Scale
from hen_retrofit.verifier.assess import assess, priced
from tests.case.helpers import CASES
from tests.optimize.searching import search

ROLES = {"Works": Role.SOURCE, "Dairy": Role.SINK, "Town": Role.SINK}
REFERENCE = 1_395_995


def reference_data():
    return yaml.safe_load((CASES / "pipes.yaml").read_text())


def found(data, seed="a"):
    case = case_from_data(data)
    return case, search(case, Strategy.III, ROLES, work=0.1, seed=seed)


def sizes(design):
    return {pipe.end: pipe.size for pipe in design.loops[0].layout.pipes}


@pytest.mark.parametrize("seed", "abcde")
def test_the_reference_design_is_reached(seed):
    _, design = found(reference_data(), seed)
    assert design.saving == pytest.approx(REFERENCE, abs=1)
    assert design.loops[0].layout.hub == "Gate"
    assert sizes(design) == {"Works": "DN125", "Dairy": "DN65", "Town": "DN100"}


def test_a_short_cut_is_taken():
    """From the dairy, 500 m reach the town. That spares 2,000 m of the reference's DN100, at 0.12 x 1,090 a metre."""
    data = reference_data()
    data["loop"]["routes"].append({"from": "Dairy", "to": "Town", "length": 500})
    _, design = found(data)
    assert not any({pipe.start, pipe.end} == {"Gate", "Town"} for pipe in design.loops[0].layout.pipes)
    wider_to_the_dairy = 0.12 * 1.5 * 300 * (1332 - 907)
    assert design.saving > REFERENCE + 0.12 * 1090 * 2000 - wider_to_the_dairy


def test_the_largest_size_limits_the_flow():
    data = reference_data()
    data["loop"]["pipes"] = {"DN50": data["loop"]["pipes"]["DN50"]}
    data["electricity"]["price"] = 0
    case, design = found(data)
    state = loop_state(case, design, design.loops[0])
    assert max(stretch.velocity for stretch in state.stretches) == pytest.approx(3.0, rel=1e-4)
    by_hand = 3.0 * math.pi / 4 * 0.0545**2 * 960 * 4.2
    assert hydraulics.most_flow(case.loop.park, case.loop.park.sizes["DN50"]) == pytest.approx(by_hand)


def test_a_cap_counts_its_share_of_the_pipes():
    """The reference's pipes cost 3,635,550, so a third of them alone is 1,211,850."""
    data = reference_data()
    data["plants"]["Dairy"]["max_capital"] = 1_350_000
    case, design = found(data)
    assert 1_211_850 * 0.7 < assess(case, design).plants["Dairy"].capital <= 1_350_000 * (1 + 1e-6)
    assert 0 < design.saving < REFERENCE


def test_each_option_has_pipes_of_its_own():
    case = case_from_data(reference_data())
    designs = list(anneal(Search(case, Strategy.III, ROLES, "a", 0.1, most_changes=12)))
    savings = [priced(case, design).saving for design in designs]
    assert max(savings) == pytest.approx(REFERENCE, abs=1)


def test_one_layout_serves_all_periods():
    """With the town down, its pipe has no flow and loses nothing."""
    data = reference_data()
    del data["operating_hours"]
    data["periods"] = {"winter": {"hours": 6000}, "summer": {"hours": 2000, "down": ["Town"]}}
    case, design = found(data)
    summer = loop_state(case, design, design.loops[0], period=1)
    assert [each.loss for each in summer.stretches if each.stretch.plants == ("Town",)] == [0.0]
    assert summer.loss > 0.0


def test_the_search_costs_its_pipes_as_the_verifier_does():
    """The seeds have bare pipes, a loop colder than the air, periods, and sites of other scales."""
    checked = 0
    for seed in (11, 12, 13, 18, 25, 72, 74, 80, 82, 96, 144):
        case = case_from_data(awkward_site(seed, pipes=True))
        roles = dict(zip(case.plants, (Role.SOURCE, Role.SINK, Role.SINK), strict=False))
        case = Scale.of(case, roles).case(case, roles)
        run = _Run(Search(case, Strategy.III, roles, "0", 0.1), math.inf)
        for structure in run.run()[-1:]:
            design = priced(case, closed(case, to_design(run.housings, structure)))
            saving = sum(map(utility_cost, case.plants.values())) - structure.cost
            assert saving == pytest.approx(design.saving, abs=10, rel=1e-4), case.name
            checked += 1
    assert checked >= 8
