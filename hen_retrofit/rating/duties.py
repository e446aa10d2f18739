"""Each unit's duty: as given, simulated from its area, or what is left of its stream."""

from collections.abc import Collection, Mapping
from dataclasses import replace

from hen_retrofit.rating.given import Duties, GivenNetwork, LoadedNetwork
from hen_retrofit.rating.reconcile import rounding
from hen_retrofit.rating.remarks import Remarks

_IDLE = 1e-4  # of its stream's duty: a heater or cooler that is left less than this is not running
_NO_HEAT = 1e-9  # of the smaller of its streams' duties


def find_duties(layout: GivenNetwork, remarks: Remarks, can_simulate: bool) -> LoadedNetwork:
    """With the duties that can be found, and without the units that turn out to be idle."""
    given = {name: unit.duty for name, unit in layout.units.items() if unit.duty is not None}
    loaded = LoadedNetwork(layout, given)
    closers = _closers(layout, remarks)
    if closers is None:
        return loaded
    if can_simulate and len(given) + len(closers) < len(layout.units):
        loaded = _simulated(layout, given, closers, remarks)
    layout = loaded.layout
    duties = loaded.duties | _rests(layout, loaded.duties, closers)
    idle = [name for name in loaded.holds if duties[name] <= _IDLE * layout.most_duty(name)]
    for name, stream in closers.items():
        if name in duties and duties[name] <= _IDLE * layout.streams[stream].duty:
            idle.append(name)
    duties = {name: duty for name, duty in duties.items() if name not in idle}
    for name in [name for name in duties if name not in closers and name not in given]:
        if duties[name] <= _NO_HEAT * layout.most_duty(name):
            unit = layout.units[name]
            message = f"temperature cross: {unit.hot} is not hot enough here to pass any heat to {unit.cold}"
            remarks.problem(("network", name), message, "Check its stage and its fractions.")
            del duties[name]
    holds = {name: loaded.holds[name] for name in duties if name in loaded.holds}
    return replace(loaded, layout=layout.without(idle), duties=duties, holds=holds, idle=idle)


def _closers(layout: GivenNetwork, remarks: Remarks) -> dict[str, str] | None:
    """Each heater or cooler that takes the rest of a stream's duty, with that stream. None if a stream has several."""
    closers = {}
    is_sound = True
    for stream, groups in layout.positions.items():
        free = layout.free_utility_units(stream)
        bare = [name for name in free if layout.units[name].area is None]
        if len(bare) > 1:
            message = f"{' and '.join(bare)} on {stream} give neither a duty nor an area"
            remarks.problem(("network", bare[0]), message, "Give one for all but the last.")
            is_sound = False
        elif last := bare or [name for name in free if name in groups[-1]]:
            closers[last[-1]] = stream
    return closers if is_sound else None


def _rests(layout: GivenNetwork, duties: Duties, closers: Mapping[str, str]) -> dict[str, float]:
    """What is left for each closer, where the other duties on its stream are known."""
    rests = {}
    for name, stream in closers.items():
        others = [other for other in layout.on(stream) if other != name]
        if all(other in duties for other in others):
            rests[name] = layout.streams[stream].duty - sum(duties[other] for other in others)
    return rests


def _simulated(
    layout: GivenNetwork, given: dict[str, float], closers: Mapping[str, str], remarks: Remarks
) -> LoadedNetwork:
    """With the duties of the units that give only their area. After a problem, with only the given ones."""
    # These bring numpy, which most cases never need.
    from hen_retrofit.rating.holding import hold
    from hen_retrofit.rating.simulate import simulate

    duties = simulate(layout, given, closers)
    if duties and not _overshoots(layout, duties, closers):
        return LoadedNetwork(layout, duties)
    if held := hold(layout, given, closers):
        if even := [name for name, unit in layout.units.items() if unit != held.layout.units[name]]:
            remarks.note(f"the splits through {', '.join(even)} are taken as even. Give their fractions if not.")
        return held
    if not duties:
        message = "could not be simulated from these areas: its duties did not settle"
        remedy = "Give the branch fractions of its splits, or the duties of the units on them."
        remarks.problem(("network",), message, remedy)
    return LoadedNetwork(layout, duties or given)


def _overshoots(layout: GivenNetwork, duties: Duties, closers: Collection[str]) -> bool:
    """Whether some stream passes its target by more than rounding, even with its last heater or cooler off."""
    for name, stream in layout.streams.items():
        carried = sum(max(duties[unit], 0) for unit in layout.on(name) if unit not in closers)
        if carried - stream.duty > rounding(stream.duty):
            return True
    return False
