"""Two plants 1,000 m apart, with designs worked by hand. Every U is 1, and capital costs 0.2 a year.

Source A condenses a vapour, and sink B boils 600 kW of liquid on steam at 100 $/(kW yr). The hub is at B.
"""

from math import exp

from hen_retrofit.case.load import case_from_data
from hen_retrofit.model.design import Circulation, Design, Loop, Operation, Pipe, PipeLayout, Strategy, Unit
from hen_retrofit.model.site import LOOP, Role
from hen_retrofit.verifier.assess import priced
from tests.worked import loop_data

A_TO_B = {"A": Role.SOURCE, "B": Role.SINK}


def piped_data(price, loss, ambient=10):
    data = loop_data()
    data["electricity"] = {"price": 0}
    data["loop"] |= {
        "fluid": {"density": 1000, "cp": 4, "viscosity": 0.5},
        "routes": [{"from": "A", "to": "B", "length": 1000}],
        "pipes": {"Only": {"bore": 100, "price": price, "loss": loss}},
        "ambient": ambient,
    }
    return data


def dear_cooling(loss=1.0):
    """A's cooling costs 500 $/(kW yr), and it has 400 kW more than B can take."""
    data = piped_data(price=10, loss=loss)
    data["plants"]["A"]["utilities"]["CW"]["price"] = 500
    return case_from_data(data)


def hot_surroundings(loss=1.0):
    """A has only 250 kW, at 80 degC, and B boils at 40 degC. It is 95 degC around the pipes."""
    data = piped_data(price=1, loss=loss, ambient=95)
    data["loop"]["cost_per_fcp"] = 0
    data["plants"]["A"]["streams"] = {"H": {"type": "hot", "t_in": 80, "t_out": 80, "duty": 250, "h": 2}}
    data["plants"]["B"]["streams"] = {"C": {"type": "cold", "t_in": 40, "t_out": 40, "duty": 600, "h": 2}}
    return case_from_data(data)


def design_with(case, t_hot, t_cold, flow):
    """Verified. Each pipe has a conductance of 1 kW/K."""
    ambient = case.loop.park.surroundings[0].ambient
    kept = exp(-1 / flow)
    given = flow * ((t_hot - ambient) / kept - (t_cold - ambient) * kept)
    taken = flow * (t_hot - t_cold)
    units = [
        Unit("A", "H", LOOP, 1, (Operation(given, 1.0, 1.0),), None),
        Unit("A", "H", "CW", None, (Operation(case.plants["A"].streams["H"].duty - given, 1.0, None),), "Cooler"),
        Unit("B", LOOP, "C", 1, (Operation(taken, 1.0, 1.0),), None),
    ]
    if taken < 600:
        units.append(Unit("B", "HP", "C", None, (Operation(600 - taken, None, 1.0),), "Heater"))
    layout = PipeLayout("B", (Pipe(Role.SOURCE, "B", "A", "Only"),))
    loop = Loop((Circulation(t_hot, t_cold, {"A": flow, "B": flow}),), layout)
    return priced(case, Design(Strategy.I, A_TO_B, 0.0, (loop,), tuple(units)))
