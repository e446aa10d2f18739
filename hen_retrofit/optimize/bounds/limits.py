"""Limits that every design keeps: on capital, on a last utility's duty and on the headers."""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from hen_retrofit.model.site import Case, Plant, Role, Stream, Utility
from hen_retrofit.model.tolerances import CAP

TEMPERATURE_MARGIN = 1e-7  # K in a design's favour, so that rounding never rules out an approach that is just met
_APPROACH_MARGIN = 1e-6  # K, likewise, for a utility at a stream's end
_ROUNDING = 1e-9  # K: two temperatures this close were meant to be equal
_NARROWEST_RANGE = 0.01  # K: a narrower range of the headers is widened, which only admits more designs


class HeaderRange(NamedTuple):
    """No loop can run unless the first is below the second."""

    coldest: float  # that t_cold can be
    hottest: float  # that t_hot can be


def capital_cap(plant: Plant) -> float:
    """With the verifier's tolerance."""
    return plant.max_capital * (1 + CAP)


def least_joining_capital(plant: Plant) -> float:
    """A connection, and the fixed cost of one loop exchanger in one shell."""
    law = plant.costs.loop_exchanger
    return plant.connection.capital + law.fixed + law.per_shell


def may_join(plant: Plant, role: Role) -> bool:
    """Whether its role and its caps let it buy one loop exchanger and connect."""
    return plant.may_take(role) and plant.most_new_units > 0 and least_joining_capital(plant) <= capital_cap(plant)


def end_duty_needed(stream: Stream, utility: Utility, approach: float) -> float:
    """The least duty after a stream's last exchanger, if a unit there is on this utility.

    The stream must enter that unit at least the approach away from the utility's outlet, so the unit has to take it
    from there to its target. The result is above the stream's own duty if there can be no such unit.
    """
    if stream.soft or stream.segments:
        return 0.0
    outlet_past_target = utility.t_out - stream.t_out if stream.is_hot else stream.t_out - utility.t_out
    kelvin = approach + outlet_past_target - _APPROACH_MARGIN
    return stream.fcp * kelvin if kelvin > 0 else 0.0


def header_range(case: Case, sources: Iterable[Plant], sinks: Iterable[Plant]) -> HeaderRange:
    """The fluid stays an approach above the coldest stream that it heats, and below the hottest that it cools."""
    heated = [stream.t_in + stream.dt_cont for stream in _unlocked_streams(sinks) if not stream.is_hot]
    cooled = [stream.t_in - stream.dt_cont for stream in _unlocked_streams(sources) if stream.is_hot]
    coldest = max(min(heated, default=math.inf) + case.loop.dt_cont, case.loop.t_min)
    hottest = min(max(cooled, default=-math.inf) - case.loop.dt_cont, case.loop.t_max)
    if hottest - coldest > _ROUNDING:
        return HeaderRange(coldest, max(hottest, coldest + _NARROWEST_RANGE))
    return HeaderRange(coldest, min(coldest, hottest))  # empty, as no loop can run


def _unlocked_streams(plants: Iterable[Plant]) -> Iterator[Stream]:
    for plant in plants:
        yield from (stream for stream in plant.streams.values() if not stream.locked)
