"""One pair of pipes, out and back, at one flow: its velocity, its pressure drop, its pumping and its cooling.

A flow is a heat-capacity flow in kW/K, as everywhere in the model.
"""

import math

from hen_retrofit.model.park import Liquid, Park, PipeRoute, PipeSize

LAMINAR_BELOW = 2300.0  # Reynolds number
_GRAVITY = 9.80665  # m/s2
_COLEBROOK_STEPS = 4  # of Newton's method, which reach the last digit from Haaland's estimate


def volume_flow(liquid: Liquid, fcp: float) -> float:
    """m3/s"""
    return fcp / (liquid.cp * liquid.density)


def mass_flow(liquid: Liquid, fcp: float) -> float:
    """t/h"""
    return 3.6 * fcp / liquid.cp


def head(liquid: Liquid, drop: float) -> float:
    """A pressure drop in kPa, as m of the fluid."""
    return 1000 * drop / (liquid.density * _GRAVITY)


def velocity(liquid: Liquid, size: PipeSize, fcp: float) -> float:
    """m/s"""
    bore = size.bore / 1000
    return volume_flow(liquid, fcp) / (math.pi * bore * bore / 4)


def most_flow(park: Park, size: PipeSize) -> float:
    """At the highest velocity that is allowed."""
    return park.max_velocity / velocity(park.liquid, size, 1.0)


def friction_factor(reynolds: float, relative_roughness: float) -> float:
    """Darcy's: 64 / Re in laminar flow, and else by Colebrook.

    With x = 1 / sqrt(f), Colebrook's equation is x + 2 log10(roughness / 3.7 + 2.51 x / Re) = 0. The choice of a layout
    asks for it many thousand times, which is too often for a general root finder.
    """
    if reynolds < LAMINAR_BELOW:
        return 64 / reynolds
    rough = relative_roughness / 3.7
    smooth = 2.51 / reynolds
    x = -1.8 * math.log10(rough**1.11 + 6.9 / reynolds)
    for _ in range(_COLEBROOK_STEPS):
        inner = rough + smooth * x
        x -= (x + 2 * math.log10(inner)) / (1 + 2 * smooth / (inner * math.log(10)))
    return 1 / (x * x)


def pressure_drop(park: Park, size: PipeSize, length: float, fcp: float) -> float:
    """Of the pair, in kPa: 2 (1 + fittings) f (length / bore) density v^2 / 2."""
    if not fcp:
        return 0.0
    liquid, bore = park.liquid, size.bore / 1000
    speed = velocity(liquid, size, fcp)
    reynolds = liquid.density * speed * bore / (liquid.viscosity / 1000)
    friction = friction_factor(reynolds, park.roughness / size.bore)
    return (1 + park.fittings) * friction * (length / bore) * liquid.density * speed * speed / 1000


def pump_power(park: Park, fcp: float, drop: float) -> float:
    """The kW of electricity that drive this flow through a pressure drop in kPa."""
    return volume_flow(park.liquid, fcp) * drop / park.pump_efficiency


def conductance(size: PipeSize, length: float) -> float:
    """What each of the two pipes loses to its surroundings, in kW/K."""
    return size.loss * length / 1000


def retention(size: PipeSize, length: float, fcp: float) -> float:
    """The share of its excess over the ambient temperature that the fluid keeps along one pipe."""
    return math.exp(-conductance(size, length) / fcp)


def pipe_capital(size: PipeSize, route: PipeRoute) -> float:
    return size.price * route.length * route.price_factor
