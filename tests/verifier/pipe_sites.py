"""Two parks with pipes: cases/pipes.yaml with its best known design, and one that can be worked by hand.

In the second, a works at the hub sends 25 kg/s (104.87 kW/K) at 100 degC along 1 km of DN150 to a town. The drop in
each pipe is 90.135 kPa, and the fluid keeps 1 - 0.288666 / 90 of its excess over the ambient 10 degC.

    the town's inlet   99.711334 degC. It takes 3,000 kW, and returns the fluid at 71.104487 degC.
    t_cold             70.908500 degC, so the works gives 104.87 * 29.0915 = 3,050.83 kW
    the volume         25 / 972.19 = 0.0257151 m3/s
    pumping            the works 0.0257151 * 100 / 0.7 = 3.67359 kW, the town 0.0257151 * 280.27 / 0.7 = 10.29597 kW
    capital            1,000 * 1,332 = 1,332,000 $ for the pipes, and 10,000 $ for each loop exchanger
"""

import math
from dataclasses import replace
from pathlib import Path

from hen_retrofit.case.load import case_from_data, load_case
from hen_retrofit.model.design import Circulation, Design, Loop, Operation, Pipe, PipeLayout, Strategy, Unit
from hen_retrofit.model.site import LOOP, Role
from hen_retrofit.results.design_file import read_design
from tests.processes import ROOT

FLOW = 25 * 4.1948
WORKS_POWER = 3.67359
TOWN_POWER = 10.29597
GIVEN = 3050.83
TO_TOWN = Pipe(Role.SINK, "Works", "Town", "DN150")
DESIGN_FILE = Path(__file__).with_name("pipes.json")


def gate_case():
    return load_case(ROOT / "cases" / "pipes.yaml")


def gate_design():
    return read_design(DESIGN_FILE)


def one_pipe_case(ambient=10, **sections):
    law = {"fixed": 10_000, "area": 0}
    return case_from_data(
        {
            "format": 1,
            "name": "One pipe",
            "operating_hours": 8000,
            "costs": {"annualization_factor": 0.1, "area_exponent": 1, "exchanger": law, "loop_exchanger": law},
            "electricity": {"price": 1000, "co2": 0.4},
            "loop": {
                "h": 1,
                "fluid": {"density": 972.19, "cp": 4.1948, "viscosity": 0.35429},
                "fittings": 0,
                "ambient": ambient,
                "routes": [{"from": "Works", "to": "Town", "length": 1000}],
                "pipes": {"DN150": {"bore": 160.3, "price": 1332, "loss": 0.3369}},
            },
            "utilities": {
                "Steam": {"type": "hot", "t_in": 160, "t_out": 160, "h": 1, "price": 300, "co2": 0.2},
                "Water": {"type": "cold", "t_in": 20, "t_out": 30, "h": 1, "price": 10},
            },
            "plants": {
                "Works": {
                    "streams": {"H": {"t_in": 150, "t_out": 100, "fcp": 80, "h": 1}},
                    "network": {"Cooler": {"hot": "H", "cold": "Water"}},
                },
                "Town": {
                    "streams": {"C": {"t_in": 50, "t_out": 80, "fcp": 100, "h": 1}},
                    "network": {"Heater": {"hot": "Steam", "cold": "C"}},
                },
            },
            **sections,
        }
    )


def _t_cold(ambient):
    kept = math.exp(-0.3369 / FLOW)
    outlet = ambient + (100 - ambient) * kept - 3000 / FLOW
    return ambient + (outlet - ambient) * kept


def one_pipe_design(ambients=(10,), periods=()):
    """Unpriced, and balanced at each period's ambient temperature."""
    circulations = tuple(Circulation(100.0, _t_cold(each), {"Works": FLOW, "Town": FLOW}) for each in ambients)
    given = [FLOW * (each.t_hot - each.t_cold) for each in circulations]
    units = (
        Unit("Works", "H", LOOP, 1, tuple(Operation(duty, 1.0, 1.0) for duty in given), bypass=bool(periods)),
        Unit("Works", "H", "Water", None, tuple(Operation(4000 - duty, 1.0, None) for duty in given), "Cooler"),
        Unit("Town", LOOP, "C", 1, tuple(Operation(3000.0, 1.0, 1.0) for _ in given), bypass=bool(periods)),
    )
    loop = Loop(circulations, PipeLayout("Works", (TO_TOWN,)))
    return Design(Strategy.I, {"Works": Role.SOURCE, "Town": Role.SINK}, 0.0, (loop,), units, periods)


def two_seasons():
    """A quarter of the year is cold, with dear and dirty electricity."""
    case = one_pipe_case(
        ambient={"winter": -10, "summer": 10},
        periods={"winter": {"hours": 2000}, "summer": {"hours": 6000}},
        electricity={"price": {"winter": 2000, "summer": 1000}, "co2": {"winter": 0.8, "summer": 0.4}},
    )
    return case, one_pipe_design((-10, 10), case.period_names)


def with_park(case, **changes):
    return replace(case, loop=replace(case.loop, park=replace(case.loop.park, **changes)))


def with_layout(design, layout):
    return replace(design, loops=(replace(design.loops[0], layout=layout),))
