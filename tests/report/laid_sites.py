"""Sites with routes that can be worked by hand.

A works is the hub, and heats a town through 1,000 m of pipe with a bore of 100 mm. The fluid leaves at 150 degC with
20 kW/K, and the town takes 1,600 kW, which cools it by 80 K. Each pipe loses 0.2 kW/K to surroundings at 10 degC, so
the fluid keeps exp(-0.01) of its warmth each way. In summer the flow and the duty are half of that.
"""

import math
from dataclasses import replace
from itertools import combinations

from hen_retrofit.case.load import case_from_data
from hen_retrofit.model.design import Circulation, Design, Loop, Operation, Pipe, PipeLayout, Strategy, Unit
from hen_retrofit.model.site import LOOP, Role
from hen_retrofit.results.designs import design_name
from hen_retrofit.results.records import CaseRow, CoalitionRow, Status, StudyResult
from hen_retrofit.verifier.assess import assess

PAIR = (("Works", "Town"),)
LOADS = {"winter": 1.0, "summer": 0.5}
FLUID = {"density": 1000, "cp": 4, "viscosity": 1}
LAW = {"fixed": 0, "area": 300}
SIZES = {"DN100": {"bore": 100, "price": 200, "loss": 0.2}}


def laid_site(pairs=PAIR, periods=False, **loop):
    def flow(fcp):
        return {period: fcp * load for period, load in LOADS.items()} if periods else fcp

    plants, routes = {}, []
    for works, town in pairs:
        hot = {"H": {"t_in": 200, "t_out": 100, "fcp": flow(20), "h": 2}}
        cold = {"C": {"t_in": 30, "t_out": 110, "fcp": flow(20), "h": 2}}
        plants[works] = {"streams": hot, "network": {"Cooler": {"hot": "H", "cold": "Water"}}}
        plants[town] = {"streams": cold, "network": {"Heater": {"hot": "Steam", "cold": "C"}}}
        routes += [{"from": works, "to": town, "length": 1000}, {"from": works, "to": "Gate", "length": 3000}]
    data = {
        "format": 1,
        "name": "Laid site",
        "costs": {
            "annualization_factor": 0.1,
            "area_exponent": 1,
            "bypass": 0,
            "exchanger": LAW,
            "loop_exchanger": LAW,
        },
        "electricity": {"price": 1000, "co2": 0.5},
        "loop": {"h": 2, "fluid": FLUID, "routes": routes, "pipes": SIZES, **loop},
        "utilities": {
            "Steam": {"type": "hot", "t_in": 220, "t_out": 220, "h": 2, "price": 100, "co2": 0.2},
            "Water": {"type": "cold", "t_in": 20, "t_out": 30, "h": 2, "price": 10},
        },
        "plants": plants,
    }
    year = {"periods": {period: {"hours": 4000} for period in LOADS}} if periods else {"operating_hours": 8000}
    return case_from_data(data | year)


def cold_header(load):
    kept = math.exp(-0.01 / load)
    return 10 + (140 * kept - 80) * kept


def laid_design(case, pairs):
    loads = list(LOADS.values()) if case.periods else [1.0]
    given = [20 * load * (150 - cold_header(load)) for load in loads]
    left = [2000 * load - duty for load, duty in zip(loads, given, strict=True)]
    roles, loops, units = {}, [], []
    for works, town in pairs:
        roles |= {works: Role.SOURCE, town: Role.SINK}
        year = tuple(Circulation(150, cold_header(load), {works: 20 * load, town: 20 * load}) for load in loads)
        loops.append(Loop(year, PipeLayout(works, (Pipe(Role.SINK, works, town, "DN100"),))))
        bypass = bool(case.periods)
        units += [
            Unit(works, "H", LOOP, 1, tuple(Operation(duty, 1.0, 1.0) for duty in given), bypass=bypass),
            Unit(works, "H", "Water", None, tuple(Operation(duty, 1.0, None) for duty in left), "Cooler"),
            Unit(town, LOOP, "C", 1, tuple(Operation(1600 * load, 1.0, 1.0) for load in loads), bypass=bypass),
        ]
    design = Design(Strategy.I, roles, 0.0, tuple(loops), tuple(units), case.period_names)
    return replace(design, saving=assess(case, design).saving)


def laid_study(case, pairs=PAIR):
    """Each coalition builds a loop for each whole pair that it has."""
    cases, coalitions, designs = [], [], {}
    for size in range(1, len(case.plants) + 1):
        for group in combinations(case.plants, size):
            saving, key = 0.0, ""
            if joined := [pair for pair in pairs if set(pair) <= set(group)]:
                design = laid_design(case, joined)
                saving, key = design.saving, design_name(case, design)
                designs[key] = design
            if size == 1:
                cases.append(CaseRow(group, (), (), 0.0, 0.0, Status.OPTIMAL, 0.0, ""))
            coalitions.append(CoalitionRow(group, saving, 1.25 * saving, key))
    return StudyResult(case, Strategy.I, cases, coalitions, designs)
