"""A unit's U from a test run, and carrying it over to the periods in which the unit was not measured."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from hen_retrofit.model.phrase import Phrase
from hen_retrofit.model.site import Equipment, Plant
from hen_retrofit.rating.given import GivenNetwork, GivenUnit
from hen_retrofit.rating.remarks import Remarks

_TRIAL_MEAN = 50.0  # K: a mean temperature difference, only to give a first trial an area
# Beyond these, a U factor is a slip in the data rather than fouling.
_LEAST_FACTOR = 0.01
_MOST_FACTOR = 100.0


def calibrated(rated: Equipment, given: GivenUnit, remarks: Remarks, period: str = "") -> Equipment:
    """With its own area and its U factor. `rated` has the area that it needs when clean."""
    clean = rated.area
    # A simulated unit is clean: what reconciliation did to it in the last digits is no calibration.
    same = 1e-4 if given.duty is None else 1e-9
    area = given.area if given.area and abs(clean / given.area - 1) > same else clean
    factor = clean / area
    if not _LEAST_FACTOR <= factor <= _MOST_FACTOR:
        when = f" in {period}" if period else ""
        message = Phrase(
            "has {:,.6g m2}, but its {:,.6g kW}{} needs {:,.4g m2} when clean", area, rated.duty, when, clean
        )
        remarks.problem(("network", rated.name), message, "Check the area, the duty and the units of h.")
    elif factor > 1.05:
        remarks.note(f"{rated.name} passes {factor:.2f} times the heat that its area and film coefficients allow.")
    return replace(rated, area=area, u_factor=factor)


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
        fractions: dict[tuple[str, str], float] = {}
        for name in simulated:
            units[name] = replace(units[name], area=self._area(layout, name))
            fractions |= self._fractions(layout, name, simulated)
        return replace(layout, units=units).with_fractions(fractions)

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
        free = layout.free_utility_units(stream)
        others = [layout.units[each] for each in free if each not in self.units]
        if any(other.area is None for other in others):
            return False
        return name == free[-1] and (unit.area is None or name in layout.positions[stream][-1])

    def _area(self, layout: GivenNetwork, name: str) -> float:
        if name in self.calibrations:
            return self.calibrations[name].area
        guess = layout.most_duty(name) / (layout.clean_u(name) * _TRIAL_MEAN)
        return self.trial_size * (layout.units[name].area or guess)

    def _fractions(self, layout: GivenNetwork, name: str, simulated: list[str]) -> dict[tuple[str, str], float]:
        """A split stays as it was in the test run, if it has the same branches and nothing else is known of them."""
        fractions = {}
        splits = self.calibrations[name].splits if name in self.calibrations else {}
        for stream, split in splits.items():
            group = layout.group_of(name, stream)
            if set(group) == set(split) and set(group) <= set(simulated) and not layout.given_fractions(stream, group):
                fractions[name, stream] = split[name]
        return fractions
