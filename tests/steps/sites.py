"""The worked site of `tests/report/studies.py`, with a price for joining the loop and with heat to recover alone.

On the loop, a duty Q takes 20 Q of capital and saves 110 Q a year. Recovered inside a plant across 60 K, it takes
5 Q and saves the same.
"""

from dataclasses import replace

from hen_retrofit.model.design import Design, Strategy, combine
from hen_retrofit.model.site import Connection, Role
from hen_retrofit.results.designs import design_name
from hen_retrofit.results.records import CoalitionRow, StudyResult
from hen_retrofit.verifier.assess import priced
from tests.designs import steady_unit
from tests.report.studies import design_for, site


def joining_for(case, **capital):
    plants = {
        name: replace(plant, connection=Connection(pump=capital.get(name, 0.0))) for name, plant in case.plants.items()
    }
    return replace(case, plants=plants)


def with_costs(case, **costs):
    plants = {name: replace(plant, costs=replace(plant.costs, **costs)) for name, plant in case.plants.items()}
    return replace(case, plants=plants)


def loops_of(case):
    """The design of each set of sources with the sink, which is the last plant."""
    *sources, _ = case.plants
    groups = ([name for k, name in enumerate(sources) if mask >> k & 1] for mask in range(1, 2 ** len(sources)))
    return [design_for(case, Strategy.III, group) for group in groups]


def with_own_recovery(case, designs, name, fixed=0.0):
    """The plant gains 200 kW to recover by itself, and does so in each of its designs."""
    hot, cold = site({"X": 2.0}, hot="Own hot", unit="Own cooler").plants.values()
    old = case.plants[name]
    costs = replace(old.costs, exchanger=replace(old.costs.exchanger, fixed=fixed))
    streams, network = {**old.streams, **hot.streams, **cold.streams}, {**old.network, **hot.network}
    network["Own heater"] = replace(cold.network["E1"], name="Own heater")
    case = replace(case, plants={**case.plants, name: replace(old, streams=streams, network=network, costs=costs)})
    recovery = steady_unit(name, "Own hot", "C1", 1, 200.0, 1.0, 1.0)
    cooler = steady_unit(name, "H1", "Water", None, old.network["E1"].duty, 1.0, None, "E1")
    alone = Design(Strategy.III, {name: Role.IDLE}, 0.0, (), (recovery, cooler))
    designs = [replace(each, units=(*each.units, recovery)) if name in each.roles else each for each in designs]
    return case, [*designs, alone]


def study_of(case, designs, whole=None):
    """Each coalition takes those of the designs that together save it most. `whole` overrides the whole site's."""
    best = {frozenset(): []}
    rows, stored, parts = [], {}, [priced(case, design) for design in designs]
    for mask in range(1, 2 ** len(case.plants)):
        names = tuple(name for k, name in enumerate(case.plants) if mask >> k & 1)
        group = frozenset(names)
        choices = [[], *([part, *best[group - set(part.roles)]] for part in parts if set(part.roles) <= group)]
        best[group] = max(choices, key=lambda chosen: sum(part.saving for part in chosen))
        chosen = [priced(case, whole)] if whole and len(names) == len(case.plants) else best[group]
        design = combine(case, Strategy.III, chosen)
        key = design_name(case, design) if chosen else ""
        if chosen:
            stored[key] = design
        rows.append(CoalitionRow(names, design.saving, 2 * abs(design.saving), key))
    return StudyResult(case, Strategy.III, [], rows, stored)
