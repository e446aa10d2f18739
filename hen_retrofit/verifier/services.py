"""What a unit has to do, in each period and in a stop of the loop, with the figures from which its area follows."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

from hen_retrofit.errors import SolverError
from hen_retrofit.model.arrangement import Construction, Terminals, ft_factor
from hen_retrofit.model.exchanger import clean_area, clean_u, mean_difference, terminals
from hen_retrofit.model.roots import edge
from hen_retrofit.model.site import LOOP, Arrangement, Case, Mean, Plant
from hen_retrofit.model.tolerances import AREA, heat_tolerance
from hen_retrofit.model.walk import Branch, Zone, branch_of, flow_order
from hen_retrofit.verifier.assessment import PlantAssessment, RatedUnit
from hen_retrofit.verifier.built import Built, usable_units
from hen_retrofit.verifier.outage import check_outage, stops
from hen_retrofit.verifier.rerun.records import UnitName, UnitSetting

_SLIVER = 1e-9  # of a duty: less than this is rounding


@dataclass(frozen=True)
class Service:
    """A unit, or a part of one, at one operating point."""

    period: str  # empty where the case has none
    duty: float
    hot: Branch
    cold: Branch
    is_stop: bool = False


@dataclass(frozen=True)
class ZoneRating:
    """A stretch of a unit in which neither side passes a break between segments: A = q / (U Ft mean)."""

    duty: float
    ends: Terminals
    u: float
    mean: float
    ft: float  # of the whole unit

    @property
    def area(self) -> float:
        return self.duty / (self.u * self.ft * self.mean)


def design_services(case: Case, plant: PlantAssessment, label: str) -> Iterator[Service]:
    """In each period in which the unit runs."""
    for period, point in zip(case.period_names or [""], plant.points, strict=True):
        for rated in point.units:
            if rated.label == label and rated.branches:
                yield Service(period, rated.unit.duty, *rated.branches)


def stop_services(case: Case, assessed: PlantAssessment) -> dict[str, list[Service]]:
    """By label, as the outage check runs the plant."""
    plant = case.plants[assessed.name]
    services: dict[str, list[Service]] = {rated.label: [] for rated in assessed.units}
    for stop in stops(case, plant, assessed.units):
        point = plant.points[stop.period]
        usable = usable_units(plant, assessed.units, stop.period, with_loop=False)
        settings = {unit: stop.running.operation[UnitName(plant.name, unit.label)] for unit in usable}
        for unit, setting in settings.items():
            if unit.label in services and setting.duty > heat_tolerance(plant):
                hot, cold = (_branch_in_stop(point, settings, unit, side) for side in (unit.hot, unit.cold))
                services[unit.label].append(Service(stop.period_name, setting.duty, hot, cold, is_stop=True))
    return services


def stop_needs_spare_area(case: Case, assessed: PlantAssessment, whole: RatedUnit) -> bool:
    """Whether the plant would fail the outage check if it bought no more area for this unit than its duties need."""
    plant = case.plants[assessed.name]
    old = plant.network.get(whole.unit.housed_in or "")
    area = max(whole.area, old.area if old else 0.0)
    if LOOP in (whole.unit.hot, whole.unit.cold) or whole.installed <= area * (1 + AREA):
        return False
    units = [replace(rated, installed=area) if rated.label == whole.label else rated for rated in assessed.units]
    try:
        misses, _ = check_outage(case, plant, [rated for rated in units if rated.installed])
    except SolverError:  # no start met the targets, and one of them failed
        return True
    return bool(misses)


def _branch_in_stop(point: Plant, settings: dict[Built, UnitSetting], unit: Built, side: str) -> Branch:
    is_hot = side == unit.hot
    place = flow_order(is_hot, unit.stage)
    upstream = (o for o in settings if side in (o.hot, o.cold) and flow_order(is_hot, o.stage) < place)
    passed = sum(settings[other].duty for other in upstream)
    own = settings[unit]
    return branch_of(point.side(side), passed, own.duty, own.hot_fraction if is_hot else own.cold_fraction)


def zone_ratings(service: Service, construction: Construction, u_factor: float, mean: Mean) -> Iterator[ZoneRating]:
    """From the hot inlet on. Their areas sum to the area that the service needs."""
    hot, cold = service.hot, service.cold
    ft = ft_factor(construction, terminals(hot, cold))
    breaks = {zone.end for zone in hot.zones[:-1]} | {1 - zone.end for zone in cold.zones[:-1]}
    for start, end in pairwise([0.0, *sorted(breaks), 1.0]):
        if end - start > _SLIVER:
            ends = Terminals(hot.t_at(start), hot.t_at(end), cold.t_at(1 - end), cold.t_at(1 - start))
            middle = (start + end) / 2
            u = u_factor * clean_u(hot.h_at(middle), cold.h_at(1 - middle))
            difference = mean_difference(ends.hot_in - ends.cold_out, ends.hot_out - ends.cold_in, mean)
            yield ZoneRating(service.duty * (end - start), ends, u, difference, ft)


def added_construction(whole: Construction) -> Construction:
    return Construction(whole.arrangement, whole.added_shells)


def added_part(service: Service, whole: Construction, mean: Mean) -> Service:
    """The service of an enlargement that stands at the hot inlet: the duty that needs just its share of the area."""
    area = whole.added_share * clean_area(service.duty, service.hot, service.cold, mean, whole)

    def first(share: float) -> Service:
        if whole.arrangement is Arrangement.COCURRENT:
            cold = _stretch(service.cold, 0.0, share)
        else:
            cold = _stretch(service.cold, 1 - share, 1.0)
        return replace(service, duty=share * service.duty, hot=_stretch(service.hot, 0.0, share), cold=cold)

    def spare(share: float) -> float:
        part = first(share)
        return area / clean_area(part.duty, part.hot, part.cold, mean, added_construction(whole)) - 1

    return first(edge(spare, 10 * _SLIVER, 1.0))


def _stretch(branch: Branch, start: float, end: float) -> Branch:
    """The branch between two shares of its duty."""
    inside = [zone for zone in branch.zones if start + _SLIVER < zone.end < end - _SLIVER]
    zones = [zone._replace(end=(zone.end - start) / (end - start)) for zone in inside]
    last = Zone(1.0, branch.t_at(end), branch.h_at(end - _SLIVER))
    return Branch(branch.fraction, branch.t_at(start), (*zones, last))
