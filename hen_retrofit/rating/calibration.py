"""Carrying what a test run shows of a unit over to the periods in which it was not measured."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from hen_retrofit.model.exchanger import clean_u
from hen_retrofit.model.site import Plant
from hen_retrofit.rating.given import GivenNetwork

_TRIAL_MEAN = 50.0  # K: a mean temperature difference, only to give a first trial an area


@dataclass(frozen=True)
class Calibration:
    """A unit in the period that it is calibrated on."""

    period: str
    area: float  # that it needs when clean, which is its own area times its U factor
    splits: Mapping[str, Mapping[str, float]]  # for each of its streams, the fraction of each unit at its position


def calibration_of(name: str, tested: Mapping[str, Plant]) -> Calibration | None:
    """From the period in which it needs most area: in any other, it had some to spare. None if it ran in none."""
    networks = {period: point.network for period, point in tested.items() if name in point.network}
    if not networks:
        return None
    period = max(networks, key=lambda period: networks[period][name].area)
    unit = networks[period][name]
    splits = {}
    for side in {unit.hot, unit.cold} & tested[period].streams.keys():
        beside = [old for old in networks[period].values() if old.stage == unit.stage and side in (old.hot, old.cold)]
        splits[side] = {old.name: old.fraction_of(side) for old in beside}
    return Calibration(period, unit.area, splits)


@dataclass(frozen=True)
class Untested:
    """The units that run in a period, and were measured only in others."""

    units: frozenset[str] = frozenset()
    calibrations: Mapping[str, Calibration] = field(default_factory=dict)
    is_trial: bool = False  # the calibrations are not final, so the measurements need not agree with them yet
    trial_size: float = 1.0  # the factor on the area that stands in for a unit which has no calibration yet

    def as_calibrated(self, layout: GivenNetwork) -> GivenNetwork:
        """With those units given by the area of their test run, so that they are simulated at its U."""
        simulated = self.simulated(layout)
        units = dict(layout.units)
        for name in simulated:
            update = {"area": self._area(layout, name), **self._fractions(layout, name, simulated)}
            units[name] = replace(units[name], **update)
        return replace(layout, units=units)

    def simulated(self, layout: GivenNetwork) -> list[str]:
        """All but the heaters and coolers that take what is left of their streams."""
        sides = {*layout.streams, *layout.utilities}
        sound = [name for name, unit in layout.units.items() if name in self.units and {unit.hot, unit.cold} <= sides]
        return [name for name in sound if not self._takes_the_rest(layout, name)]

    def _takes_the_rest(self, layout: GivenNetwork, name: str) -> bool:
        if not layout.uses_utility(name):
            return False
        unit = layout.units[name]
        stream = unit.hot if unit.hot in layout.streams else unit.cold
        free = [each for each in layout.on(stream) if layout.uses_utility(each) and layout.units[each].duty is None]
        others = [layout.units[each] for each in free if each not in self.units]
        if any(other.area is None for other in others):
            return False
        return name == free[-1] and (unit.area is None or name in layout.positions[stream][-1])

    def _area(self, layout: GivenNetwork, name: str) -> float:
        if name in self.calibrations:
            return self.calibrations[name].area
        unit = layout.units[name]
        duty = min(layout.streams[side].duty for side in (unit.hot, unit.cold) if side in layout.streams)
        u = clean_u(layout.side(unit.hot).h, layout.side(unit.cold).h)
        return self.trial_size * (unit.area or duty / (u * _TRIAL_MEAN))

    def _fractions(self, layout: GivenNetwork, name: str, simulated: list[str]) -> dict[str, float]:
        """A split stays as it was in the test run, if it has the same branches and nothing else is known of them."""
        fractions = {}
        splits = self.calibrations[name].splits if name in self.calibrations else {}
        for stream, split in splits.items():
            group = next(group for group in layout.positions[stream] if name in group)
            is_set = any(layout.given_fraction(each, stream) is not None for each in group)
            if set(group) == set(split) and set(group) <= set(simulated) and not is_set:
                key = "hot_fraction" if layout.streams[stream].is_hot else "cold_fraction"
                fractions[key] = split[name]
        return fractions
