"""One plant from its ratings in each period: one set of equipment must serve them all."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from operator import attrgetter

from hen_retrofit.model.site import Equipment, Kind, Period, Plant, Stream, Utility
from hen_retrofit.rating.calibration import calibrated
from hen_retrofit.rating.given import GivenUnit
from hen_retrofit.rating.remarks import Remarks

_SPARE = 1e-4  # of a unit's area: less is rounding

ByPeriod = Mapping[str, Plant]  # the plant in each period in which it runs


def equipment_for_year(
    name: str, given: GivenUnit, running: ByPeriod, throttle_utilities: bool, remarks: Remarks
) -> Equipment | None:
    """Each period has rated it at the clean area that it needs. The largest of those is its size."""
    rated = {period: point.network[name] for period, point in running.items() if name in point.network}
    if not rated:
        remarks.note(f"{name} carries no heat in any period, so it is left out of the network.")
        return None
    neediest = max(rated, key=lambda period: rated[period].area)
    sized = calibrated(rated[neediest], given, remarks, neediest)
    peak = max(rated.values(), key=attrgetter("duty"))
    bypass = _needs_bypass(rated[neediest], list(running.values()), throttle_utilities)
    return replace(peak, area=sized.area, u_factor=sized.u_factor, bypass=bypass)


def _needs_bypass(largest: Equipment, points: Sequence[Plant], throttle_utilities: bool) -> bool:
    """Whether it passes less than it could in some period. `largest` is the unit when it needs most area."""
    is_exchanger = points[0].kind(largest.hot, largest.cold) is Kind.EXCHANGER
    if throttle_utilities and not is_exchanger:
        return False
    streams = [side for side in (largest.hot, largest.cold) if side not in points[0].utilities]
    for point in points:
        old = point.network.get(largest.name)
        if old is None:
            if is_exchanger and all(stream in point.streams for stream in streams):
                return True  # it is idle while both its streams flow
        elif old.area < largest.area * (1 - _SPARE) or any(
            point.position_share(old, stream) < 1 - _SPARE for stream in streams
        ):
            return True
    return False


def plant_for_year(
    running: ByPeriod, periods: Sequence[Period], network: dict[str, Equipment], stages: int, stream_order: list[str]
) -> Plant:
    first = replace(next(iter(running.values())), stages=stages)
    down = replace(first, streams={}, network={})
    by_period = tuple(_equipped(running.get(period.name, down), network, stages) for period in periods)
    year = sum(period.hours for period in periods)
    return replace(
        first,
        streams=_at_largest_duty(running, stream_order),
        utilities={name: _at_mean_price(utility, running, periods) for name, utility in first.utilities.items()},
        network=network,
        by_period=by_period,
        shares=tuple(period.hours / year for period in periods),
    )


def _equipped(point: Plant, network: Mapping[str, Equipment], stages: int) -> Plant:
    """The plant in one period, with all the year's equipment at its real size."""
    units = {}
    for name, old in network.items():
        if name in point.network:
            units[name] = replace(point.network[name], area=old.area, u_factor=old.u_factor, bypass=old.bypass)
        else:
            units[name] = old.idle()
    return replace(point, network=units, stages=stages)


def _at_largest_duty(running: ByPeriod, order: list[str]) -> dict[str, Stream]:
    streams = {}
    for name in order:
        if own := [point.streams[name] for point in running.values() if name in point.streams]:
            streams[name] = max(own, key=attrgetter("duty"))
    return streams


def _at_mean_price(utility: Utility, running: ByPeriod, periods: Sequence[Period]) -> Utility:
    hours = {period.name: period.hours for period in periods if period.name in running}
    weighted = sum(hours[period] * running[period].utilities[utility.name].price for period in hours)
    return replace(utility, price=weighted / sum(hours.values()))
