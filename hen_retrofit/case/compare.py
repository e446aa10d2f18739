"""Whether two cases are the same for a study.

Rating a network takes root finders, so the last digits of its figures differ between releases and machines.
"""

import math
from typing import Any

from hen_retrofit.case.dump import deciding_data
from hen_retrofit.model.site import Case, Equipment, Plant

# Both are far inside the verifier's tolerances, so a design for one of the cases holds for the other.
_GIVEN = 1e-9  # relative. A stream's duty, though given, may have been reconciled with its units'.
_RATED = 1e-7  # relative
_RATED_KEYS = ("duty", "area", "hot_fraction", "cold_fraction")


def same_case(first: Case, second: Case) -> bool:
    """What decides no result, such as the title, may differ. The order of plants, streams and units may not."""
    if not _same_value(_given_data(first), _given_data(second)):
        return False
    return all(map(_same_plant, first.plants.values(), second.plants.values()))


def _given_data(case: Case) -> dict[str, Any]:
    """Without the units' rated figures: their last digits also decide whether a dump states them at all."""
    data = deciding_data(case)
    for plant in data["plants"].values():
        for unit in plant.get("network", {}).values():
            for key in _RATED_KEYS:
                unit.pop(key, None)
    return data


def _same_value(first: Any, second: Any) -> bool:
    if isinstance(first, dict) and isinstance(second, dict):
        return list(first) == list(second) and all(map(_same_value, first.values(), second.values()))
    if isinstance(first, dict):  # by period, against one value for all periods
        return all(_same_value(value, second) for value in first.values())
    if isinstance(second, dict):
        return _same_value(second, first)
    if isinstance(first, list) and isinstance(second, list):
        return len(first) == len(second) and all(map(_same_value, first, second))
    if isinstance(first, int | float) and isinstance(second, int | float):
        return math.isclose(first, second, rel_tol=_GIVEN)
    return bool(first == second)


def _same_plant(first: Plant, second: Plant) -> bool:
    return all(map(_same_rating, first.points, second.points))


def _same_rating(first: Plant, second: Plant) -> bool:
    # A trim heater gets what the other units leave, so its error is that of the large duties.
    least_duty = _GIVEN * max((stream.duty for stream in first.streams.values()), default=0.0)
    return all(_same_unit(unit, second.network[name], least_duty) for name, unit in first.network.items())


def _same_unit(first: Equipment, second: Equipment, least_duty: float) -> bool:
    if not math.isclose(first.duty, second.duty, rel_tol=_RATED, abs_tol=least_duty):
        return False
    for side in (first.hot, first.cold):
        if not math.isclose(first.fraction_of(side), second.fraction_of(side), abs_tol=_RATED):
            return False
    # At the same duty, each follows from the other. The one that was rated is sensitive where the approach is close.
    same_area = math.isclose(first.area, second.area, rel_tol=_RATED)
    return same_area or math.isclose(first.u_factor, second.u_factor, rel_tol=_RATED)
