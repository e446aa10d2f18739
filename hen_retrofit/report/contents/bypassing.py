"""How much of its flow goes round a unit.

A design states the flow in a stream's bypass. Of a unit's own bypass it says only that there is one.
"""

from collections.abc import Iterator

from hen_retrofit.model.exchanger import clean_area
from hen_retrofit.model.roots import edge
from hen_retrofit.model.site import LOOP, Case, Kind, Plant
from hen_retrofit.model.tolerances import AREA
from hen_retrofit.model.walk import Branch, branch_of, heat_before
from hen_retrofit.verifier.assessment import PlantAssessment, RatedUnit

_MOST_BYPASSED = 1 - 1e-6


def bypassed_share(case: Case, plant: PlantAssessment, whole: RatedUnit, period: int) -> float | None:
    """None while one of its sides has no flow, and for a heater or cooler that is shut off."""
    point, state = case.plants[plant.name].points[period], plant.points[period]
    unit = whole.unit
    rated = next((each for each in state.units if each.label == whole.label and each.unit.duty), None)
    if rated is None:
        flowing = {*point.streams, LOOP} if state.loop_fcp else set(point.streams)
        return 1.0 if {unit.hot, unit.cold} <= flowing else None
    beside = [
        each.fraction for each in state.bypasses if each.stage == unit.stage and each.stream in (unit.hot, unit.cold)
    ]
    is_throttled = whole.kind in (Kind.HEATER, Kind.COOLER) and case.rules.throttle_utilities
    if not unit.bypass or is_throttled or rated.area >= whole.installed * (1 - AREA):
        return max(beside, default=0.0)
    # Where neither side changes its temperature, the duty falls in step with the area that is used.
    own = min(_holding_shares(case, point, state, rated, whole.installed), default=1 - rated.area / whole.installed)
    return max([own, *beside])


def _holding_shares(
    case: Case, point: Plant, state: PlantAssessment, rated: RatedUnit, installed: float
) -> Iterator[float]:
    """For each side that can be bypassed, the share of its flow at which the duty needs all the installed area."""
    assert rated.branches is not None  # it runs
    hot, cold = rated.branches
    duty = rated.unit.duty
    as_mixed = clean_area(duty, hot, cold, case.rules.lmtd, rated.construction)

    def spare(hot_side: Branch, cold_side: Branch) -> float:
        needed = clean_area(duty, hot_side, cold_side, case.rules.lmtd, rated.construction)
        return installed / rated.area * as_mixed / needed - 1

    def narrowed(name: str, branch: Branch, share: float) -> Branch:
        if name == LOOP:
            return branch.leaving_at(branch.t_in + (branch.t_out - branch.t_in) / (1 - share))
        stream = point.streams[name]
        passed = heat_before((each.unit for each in state.units), name, stream.is_hot, rated.unit.stage)
        return branch_of(stream, passed, duty, (branch.fraction or 1.0) * (1 - share))

    def can_bypass(name: str) -> bool:
        return name == LOOP or (name in point.streams and not point.streams[name].isothermal)

    if can_bypass(rated.unit.hot):
        yield edge(lambda share: spare(narrowed(rated.unit.hot, hot, share), cold), 0.0, _MOST_BYPASSED)
    if can_bypass(rated.unit.cold):
        yield edge(lambda share: spare(hot, narrowed(rated.unit.cold, cold, share)), 0.0, _MOST_BYPASSED)
