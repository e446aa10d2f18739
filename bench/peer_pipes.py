"""A small tree of pipes, against pandapipes. It needs the `pandapipes` extra."""

import math
from collections.abc import Iterator
from importlib.metadata import version
from importlib.util import find_spec
from typing import Any

from bench.markdown import table
from hen_retrofit.model import hydraulics
from hen_retrofit.model.design import Pipe, PipeLayout
from hen_retrofit.model.park import Liquid, Park, PipeRoute, PipeSize, Surroundings
from hen_retrofit.model.site import Role
from hen_retrofit.verifier.layout import route_of
from hen_retrofit.verifier.trees import FlowingTree

KELVIN = 273.15
T_HOT = 130.0
AMBIENT = 10.0
HUB_BAR = 25.0
PARK = Park(
    routes=(
        PipeRoute("Hub", "Gate", 400),
        PipeRoute("Gate", "Dairy", 300),
        PipeRoute("Gate", "Town", 2500),
        PipeRoute("Town", "Farm", 1200),
    ),
    sizes={
        "DN50": PipeSize(54.5, 880, 0.201),
        "DN65": PipeSize(70.3, 907, 0.233),
        "DN100": PipeSize(107.1, 1090, 0.254),
        "DN125": PipeSize(132.5, 1256, 0.288),
    },
    liquid=Liquid(960.0, 4.2, 0.3),
    surroundings=(Surroundings(AMBIENT, 0.0),),
    fittings=0.0,
    plant_pressure_drop=0.0,
    pump_efficiency=1.0,
)
LAYOUT = PipeLayout(
    "Hub",
    (
        Pipe(Role.SINK, "Hub", "Gate", "DN125"),
        Pipe(Role.SINK, "Gate", "Dairy", "DN65"),
        Pipe(Role.SINK, "Gate", "Town", "DN100"),
        Pipe(Role.SINK, "Town", "Farm", "DN50"),
    ),
)
FLOWS = {"Dairy": 35.0, "Town": 50.0, "Farm": 6.0}  # kW/K
DUTIES = {"Dairy": 2250.0, "Town": 3500.0, "Farm": 300.0}


def against_pandapipes(_space: object) -> Iterator[str]:
    if find_spec("pandapipes") is None:
        yield "Not run: install the `pandapipes` extra."
        return
    ours = _our_figures()
    theirs = _their_figures()
    rows = [
        (name, f"{figure:,.4f}", f"{theirs[name]:,.4f}", f"{100 * (figure / theirs[name] - 1):+.4f} %")
        for name, figure in ours.items()
    ]
    yield table(("Figure", "henr", f"pandapipes {version('pandapipes')}", "Difference"), rows)


def _cooling(plant: str) -> str:
    return f"Cooling on the way to {plant}, K"


def _drop(plant: str) -> str:
    return f"Pressure drop to {plant} and back, kPa"


_LOSS = "Heat lost out and back, kW"


def _our_figures() -> dict[str, float]:
    tree = FlowingTree(PARK, 0, LAYOUT, Role.SINK, FLOWS)
    figures = {_cooling(plant): T_HOT - inlet for plant, inlet in tree.inlets(T_HOT).items()}
    for plant, power in tree.pump_powers().items():
        figures[_drop(plant)] = power / hydraulics.volume_flow(PARK.liquid, FLOWS[plant])
    figures[_LOSS] = tree.loss(T_HOT, DUTIES)
    return figures


def _their_figures() -> dict[str, float]:
    import pandapipes

    net, out, back = _their_network(pandapipes)
    pandapipes.pipeflow(net, mode="sequential", friction_model="colebrook", iter=100)  # it raises unless it converges
    temperatures = net.res_junction.t_k - KELVIN
    pressures = 100 * net.res_junction.p_bar
    figures = {_cooling(plant): T_HOT - temperatures[out[plant]] for plant in FLOWS}
    for plant in FLOWS:
        on_the_way_out = pressures[out["Hub"]] - pressures[out[plant]]
        on_the_way_back = pressures[back[plant]] - pressures[back["Hub"]]
        figures[_drop(plant)] = on_the_way_out + on_the_way_back
    figures[_LOSS] = sum(FLOWS.values()) * (T_HOT - temperatures[back["Hub"]]) - sum(DUTIES.values())
    return figures


def _their_network(pandapipes: Any) -> tuple[Any, dict[str, int], dict[str, int]]:
    """The network, and each place's junction on the way out and on the way back."""
    liquid = PARK.liquid
    fluid = pandapipes.create_constant_fluid(
        "loop", "liquid", density=liquid.density, heat_capacity=1000 * liquid.cp, viscosity=liquid.viscosity / 1000
    )
    net = pandapipes.create_empty_network(fluid=fluid)
    out = {place: pandapipes.create_junction(net, HUB_BAR, T_HOT + KELVIN) for place in PARK.places}
    back = {place: pandapipes.create_junction(net, HUB_BAR, T_HOT + KELVIN) for place in PARK.places}
    for pipe in LAYOUT.pipes:
        _add_pipe(pandapipes, net, out[pipe.start], out[pipe.end], pipe)
        _add_pipe(pandapipes, net, back[pipe.end], back[pipe.start], pipe)
    for plant, fcp in FLOWS.items():
        pandapipes.create_heat_consumer(
            net, out[plant], back[plant], qext_w=1000 * DUTIES[plant], controlled_mdot_kg_per_s=fcp / liquid.cp
        )
    pandapipes.create_circ_pump_const_pressure(
        net, back["Hub"], out["Hub"], p_flow_bar=HUB_BAR, plift_bar=20.0, t_flow_k=T_HOT + KELVIN
    )
    return net, out, back


def _add_pipe(pandapipes: Any, net: Any, start: int, end: int, pipe: Pipe) -> None:
    size = PARK.sizes[pipe.size]
    pandapipes.create_pipe_from_parameters(
        net,
        start,
        end,
        length_km=route_of(PARK, pipe).length / 1000,
        inner_diameter_mm=size.bore,
        k_mm=PARK.roughness,
        u_w_per_m2k=size.loss / (math.pi * size.bore / 1000),
        text_k=AMBIENT + KELVIN,
    )
