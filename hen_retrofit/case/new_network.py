"""Giving a plant another network."""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from hen_retrofit.case.dump import case_data, construction_keys
from hen_retrofit.case.load import case_from_data
from hen_retrofit.case.placeholders.figures import as_they_stand, with_placeholders
from hen_retrofit.model.design import Unit
from hen_retrofit.model.site import Case


def with_network(case: Case, plant_name: str, units: Iterable[Unit]) -> Case:
    """The case with `units`, named E1, E2 and so on, as this plant's network. Raises InputError if they do not rate.

    The network is a placeholder, as it is not the one that the plant has.
    """
    plant = case.plants[plant_name]

    def entry(unit: Unit) -> dict[str, Any]:
        values: dict[str, Any] = {"hot": unit.hot, "cold": unit.cold, "stage": unit.stage}
        law = plant.costs.of(plant.kind(unit.hot, unit.cold))
        values |= construction_keys(law.type, unit.shells or 1)
        for key, most in (("duty", math.inf), ("hot_fraction", 1.0), ("cold_fraction", 1.0)):
            pairs = zip(case.period_names or ("",), unit.operation, strict=True)
            own = {period: min(float(x), most) for period, each in pairs if (x := getattr(each, key)) is not None}
            values[key] = own if own and case.periods else own.get("")
        return values

    data = case_data(case)
    data["plants"][plant_name]["network"] = {f"E{number}": entry(unit) for number, unit in enumerate(units, 1)}
    rated = case_from_data(data, need_network=False)
    notes = (*case.notes, *(note for note in rated.notes if note.startswith(f"{plant_name}: ")))
    case = replace(case, plants={**case.plants, plant_name: rated.plants[plant_name]}, notes=notes)
    return with_placeholders(case, as_they_stand(case, [("plants", plant_name, "network")]))
