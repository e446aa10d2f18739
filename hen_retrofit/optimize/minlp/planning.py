"""Layouts for the flows that are in the model's variables."""

from statistics import fmean

from hen_retrofit.model.design import PipeLayout
from hen_retrofit.model.site import Role
from hen_retrofit.optimize.layout.planner import Planner
from hen_retrofit.optimize.layout.tariff import Load
from hen_retrofit.optimize.minlp.pipes import SIDES, PipedLoop

_NO_PRICE = dict.fromkeys(SIDES, 0.0)  # on lost heat: the model of each layout finds what its loss really costs
_SHARES_OF_FLOWS = (1.0, 0.99, 0.7, 0.4, 0.1)  # a relaxed solution may have more flow than any layout carries


def joined_plants(loop: PipedLoop) -> dict[str, Role]:
    return {name: role for name, role in loop.roles.items() if loop.plants[name].on_loop.value > 0.5}


def planned_layout(loop: PipedLoop) -> PipeLayout | None:
    """The cheapest to lay and to pump. None if there is no loop, or no layout can carry a fair part of its flows."""
    joined = joined_plants(loop)
    if not set(joined.values()) >= set(SIDES):
        return None
    planner = _planner(loop, joined)
    for share_of_flows in _SHARES_OF_FLOWS:
        if layout := planner.best(joined, _loads(loop, share_of_flows)):
            return layout
    return None


def other_layouts(loop: PipedLoop, layout: PipeLayout) -> list[PipeLayout]:
    """The planned one if the flows have moved away from this layout, and those that differ from it by a size."""
    layouts = [planned_layout(loop), *_planner(loop, joined_plants(loop)).neighbours(layout)]
    return [each for each in dict.fromkeys(layouts) if each is not None and each != layout]


def _planner(loop: PipedLoop, joined: dict[str, Role]) -> Planner:
    return Planner(loop.park, fmean(loop.case.plants[name].costs.yearly_charge for name in joined))


def _loads(loop: PipedLoop, share_of_flows: float) -> list[Load]:
    loads = []
    for k, share in enumerate(loop.case.shares):
        if period := loop.periods.get(k):
            flows = {name: share_of_flows * max(circuit.flow.value, 0.0) for name, circuit in period.circuits.items()}
            loads.append(Load(share, flows, period.loop.t_hot.value, period.loop.t_cold.value, _NO_PRICE))
        else:
            loads.append(Load(share, {}, 0.0, 0.0, _NO_PRICE))
    return loads
