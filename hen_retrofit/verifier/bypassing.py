"""How much of its flow goes round a unit.

A design states the flow in a stream's bypass. Of a unit's own bypass it says only that there is one.
"""

from collections.abc import Iterator

from hen_retrofit.model.design import Design
from hen_retrofit.model.exchanger import clean_area
from hen_retrofit.model.roots import edge
from hen_retrofit.model.site import LOOP, Case, Kind, Plant
from hen_retrofit.model.tolerances import AREA, FRACTION
from hen_retrofit.model.walk import Branch, branch_of, heat_before
from hen_retrofit.verifier.assess import assess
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
    own = min(_own_shares(case, point, state, rated, whole.installed), default=0.0)
    return max([own, *beside])


def keeps_least_bypass(case: Case, design: Design) -> bool:
    """With one period: whether each unit's own bypass, on one side or the other, can take `min_bypass_fraction`.

    The verifier does not ask for that, as an area that is rounded up needs only a trickle. The optimizers keep to it.
    """
    if case.periods or not case.rules.min_bypass_fraction or not any(unit.bypass for unit in design.units):
        return True
    for name, plant in assess(case, design).plants.items():
        for rated in (rated for rated in plant.units if rated.unit.duty):
            shares = _own_shares(case, case.plants[name], plant, rated, rated.installed)
            if shares and max(shares) < case.rules.min_bypass_fraction - FRACTION:
                return False
    return True


def _own_shares(case: Case, point: Plant, state: PlantAssessment, rated: RatedUnit, installed: float) -> list[float]:
    """What its own bypass would have to take, on each side where it could be. Empty if it is shut."""
    is_throttled = rated.kind in (Kind.HEATER, Kind.COOLER) and case.rules.throttle_utilities
    if not rated.unit.bypass or is_throttled or rated.area >= installed * (1 - AREA):
        return []
    # Where neither side changes its temperature, the duty falls in step with the area that is used.
    return list(_holding_shares(case, point, state, rated, installed)) or [1 - rated.area / installed]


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
