"""The last look finds what was planted, with next to no annealing to help it. And the search adds stages by itself."""

import math
from dataclasses import replace

import pytest

from hen_retrofit.model.design import Design, Strategy
from hen_retrofit.model.site import Role
from hen_retrofit.optimize.search.request import Search
from hen_retrofit.study.stages import probe
from hen_retrofit.study.tasks import search_case
from hen_retrofit.verifier.assess import priced
from tests.designs import steady_unit
from tests.verifier.helpers import existing, plant, site, stream
from tests.verifier.test_spare_area import one_plant

BEST = 260_125  # of `one_plant`: one exchanger that takes all 1,000 kW of H
ALONE = {"P": Role.IDLE}


def looked_over(case, design):
    search = Search(case, Strategy.III, design.roles, "look", 1e-9, [[design]], is_last_look=True)
    (found,) = search_case(search, math.inf).designs
    return found


def new_units(design):
    return [unit for unit in design.units if unit.housed_in is None]


def test_two_new_units_on_one_match_become_one():
    case = one_plant()
    units = (
        steady_unit("P", "H", "C", 1, 500, 1.0, 1.0),
        steady_unit("P", "H", "C", 2, 500, 1.0, 1.0),
        steady_unit("P", "Steam", "C", None, 500, None, 1.0, "Heater"),
    )
    found = looked_over(case, priced(case, Design(Strategy.III, ALONE, 0.0, (), units)))
    assert len(new_units(found)) == 1
    assert found.saving == pytest.approx(BEST, abs=1)


def two_heated(**design):
    """H has 300 kW for each cold stream. It can give all of High's only if it meets High first."""
    streams = {"H": stream(200, 140), "High": stream(140, 165, 12), "Low": stream(50, 80)}
    network = {
        "Cooler": existing("H", "Water", 600),
        "Heater": existing("Steam", "High", 300),
        "Warmer": existing("Steam", "Low", 300),
    }
    return site({"P": plant(streams, network)}, **design)


def test_neighbours_in_the_wrong_order_are_swapped():
    case = two_heated()
    units = (
        steady_unit("P", "H", "Low", 1, 100, 1.0, 1.0),
        steady_unit("P", "H", "High", 2, 100, 1.0, 1.0),
        steady_unit("P", "H", "Water", None, 400, 1.0, None, "Cooler"),
        steady_unit("P", "Steam", "High", None, 200, None, 1.0, "Heater"),
        steady_unit("P", "Steam", "Low", None, 200, None, 1.0, "Warmer"),
    )
    found = looked_over(case, priced(case, Design(Strategy.III, ALONE, 0.0, (), units)))
    assert [(unit.cold, round(unit.duty)) for unit in new_units(found)] == [("High", 300), ("Low", 300)]


def six_in_a_row(**design):
    """Each cold stream fits just one slice of H, so taking all of H needs six exchangers in six stages."""
    streams = {"H": stream(400, 100)}
    network = {"Cooler": existing("H", "Water", 3000)}
    for number in range(6):
        top = 388 - 50 * number
        streams[f"C{number}"] = stream(top - 50, top)
        network[f"Heater{number}"] = existing("Fire", f"C{number}", 500)
    works = plant(streams, network)
    works["utilities"] = works["utilities"] | {"Fire": {"type": "hot", "t_in": 500, "t_out": 500, "h": 1, "price": 100}}
    return site({"P": works}, **design)


def most_stages(design):
    return max(unit.stage or 0 for unit in design.units)


def test_the_search_takes_the_stages_that_it_needs_unless_the_user_limits_them():
    search = Search(six_in_a_row(), Strategy.III, ALONE, "stages", 1.0)
    (free,) = search_case(search, math.inf).designs
    assert (most_stages(free), round(sum(unit.duty for unit in new_units(free)))) == (6, 3000)

    limited = six_in_a_row(stages=3)
    (held,) = search_case(replace(search, case=limited, work=0.3), math.inf).designs
    assert most_stages(held) <= 3
    beyond = probe(limited, search, math.inf)
    assert (beyond.designs, beyond.quick) == ((), (free.saving, 6))
