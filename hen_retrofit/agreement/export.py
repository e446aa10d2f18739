"""Settlements for other programs: allocation.csv and the JSON of `henr allocate`. docs/allocation.md has the fields."""

import csv
import io
import json
import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import asdict
from decimal import Decimal
from pathlib import Path
from typing import Any

from hen_retrofit.agreement.records import Agreement, Repricing, Scaling, Settlement
from hen_retrofit.errors import InputError, Problem
from hen_retrofit.game.records import Range
from hen_retrofit.names import guard_cell
from hen_retrofit.results.files import (
    ALLOCATION,
    BUDGETS,
    CASE,
    CASES,
    COALITIONS,
    OPERATION,
    OPTIONS,
    PIPES,
    PUMPS,
    STAMP,
    STEPS,
    WORTH,
    holds_results,
)
from hen_retrofit.results.step_table import step_records


def allocation_csv(settlements: Iterable[Settlement]) -> str:
    """A row for each plant of each game. What does not exist is an empty cell."""
    rows = [row for settlement in settlements for row in _rows(settlement)]
    text = io.StringIO()
    writer = csv.DictWriter(text, list(dict.fromkeys(key for row in rows for key in row)), lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()


def _rows(settlement: Settlement) -> Iterator[dict[str, str]]:
    allocation, agreement = settlement.allocation, settlement.agreement
    # Six places, as in coalitions.csv, and more for a game of small numbers.
    places = max(6, 8 - math.floor(math.log10(allocation.game.size or 1.0)))
    for plant, alone in allocation.game.alone.items():
        row: dict[str, Any] = {"plant": plant, "shapley": allocation.shapley[plant]}
        row |= {"nucleolus": (allocation.nucleolus or {}).get(plant), "alone": alone}
        row["core_low"], row["core_high"] = (allocation.core_ranges or {}).get(plant, (None, None))
        row |= {"strategy": settlement.strategy, "rule": settlement.rule}
        row["share"] = allocation.shares(settlement.rule)[plant]
        if agreement:
            row |= agreement.account(plant)
        if agreement and agreement.case.placeholders:
            row["placeholders"] = len(agreement.case.placeholders)
        if agreement and (repricing := agreement.repricing):
            row |= {f"scale_{name}": factor for name, factor in _factors(repricing).items()}
            row["gain_as_signed"] = repricing.gains[plant]
        yield {key: _cell(value, places) for key, value in row.items()}


def _cell(value: str | float | None, places: int) -> str:
    if isinstance(value, str):
        return guard_cell(str(value))
    if value is None or not math.isfinite(value):
        return ""
    return f"{Decimal(repr(round(float(value), places))).normalize():zf}"


def check_out(out: Path, source: Path, scaling: Scaling) -> None:
    """Refuse a file that not even --overwrite may replace."""
    place = out.resolve()
    kept = (
        CASE,
        CASES,
        COALITIONS,
        OPERATION,
        OPTIONS,
        BUDGETS,
        WORTH,
        PIPES,
        PUMPS,
        STAMP,
        STEPS,
        *([ALLOCATION] if scaling.changes_prices else []),
    )
    if place.is_dir():
        raise InputError(Problem(str(out), "is a folder", "Give --out the name of a file."))
    if place == source.resolve():
        raise InputError(Problem(str(out), "is the input", "Choose another --out."))
    if place.name in kept and holds_results(place.parent):
        raise InputError(Problem(str(out), "belongs to the study as it was solved", "Choose another --out."))


def settlements_json(
    settlements: Iterable[Settlement], more: Callable[[Agreement], dict[str, Any]] | None = None
) -> str:
    """`more` gives further keys for each game that has an agreement."""
    games = [_settlement_data(each) | (more(each.agreement) if more and each.agreement else {}) for each in settlements]
    return json.dumps(_finite(games), indent=2)


def _finite(data: Any) -> Any:
    """JSON has no infinity."""
    if isinstance(data, Mapping):
        return {key: _finite(value) for key, value in data.items()}
    if isinstance(data, list | tuple):
        return [_finite(value) for value in data]
    return None if isinstance(data, float) and not math.isfinite(data) else data


def _ranges(ranges: Mapping[str, Range] | None) -> dict[str, Any] | None:
    return {plant: span._asdict() for plant, span in ranges.items()} if ranges else None


def _shortfalls(shortfalls: Iterable[tuple[tuple[str, ...], float]]) -> list[dict[str, Any]]:
    return [{"coalition": coalition, "shortfall": shortfall} for coalition, shortfall in shortfalls]


def _settlement_data(settlement: Settlement) -> dict[str, Any]:
    allocation = settlement.allocation
    return {
        "strategy": settlement.strategy,
        "value": allocation.value,
        "shapley": allocation.shapley,
        "shapley_in_core": allocation.shapley_in_core,
        "core_nonempty": allocation.core_nonempty,
        "nucleolus": allocation.nucleolus,
        "least_core_epsilon": allocation.least_core_epsilon,
        "prenucleolus": allocation.prenucleolus,
        "core_ranges": _ranges(allocation.core_ranges),
        "rule": settlement.rule,
        **(_agreement_data(settlement.agreement) if settlement.agreement else {}),
        "notes": settlement.notes,
        "leavers": _shortfalls((margin.coalition, -margin.shapley) for margin in allocation.leavers),
        "margins": [
            {"coalition": each.coalition, "value": each.value, "shapley": each.shapley, "nucleolus": each.nucleolus}
            for each in allocation.margins
        ],
    }


def _agreement_data(agreement: Agreement) -> dict[str, Any]:
    heat = {"hours": agreement.hours, "heat": agreement.heat, "heat_price": agreement.heat_price}
    own = {"own_design": True, "better_part": agreement.better_part and asdict(agreement.better_part)}
    return {
        **(own if agreement.is_own_design else {}),
        "payments": {plant: agreement.account(plant) for plant in agreement.payments},
        "site": asdict(agreement.site) | heat,
        "steps": list(step_records(agreement.steps)),
        "assumed": agreement.case.assumed,
        "outage": {
            name: None if plant.outage is None else list(map(asdict, plant.outage))
            for name, plant in agreement.assessment.plants.items()
        },
        "certainty": agreement.certainty and asdict(agreement.certainty) | {"ranges": _ranges(agreement.share_ranges)},
        "closures": list(_closures_data(agreement)),
        "repricing": agreement.repricing and _repricing_data(agreement.repricing),
    }


def _closures_data(agreement: Agreement) -> Iterator[dict[str, Any]]:
    for closure in agreement.closures:
        data = asdict(closure) | {"saving": closure.saving}
        for key in agreement.absent_costs:
            del data[key]
        yield data


def _factors(repricing: Repricing) -> dict[str, float]:
    scaling = repricing.scaling
    factors = {"hot": scaling.utility(True), "cold": scaling.utility(False), "capital": scaling.capital}
    if repricing.base.case.loop.park:
        factors["electricity"] = scaling.prices
    return factors


def _repricing_data(repricing: Repricing) -> dict[str, Any]:
    return {
        "scale": _factors(repricing),
        "base_value": repricing.base.saving,
        "saving": repricing.saving,
        "saving_survives": repricing.saving_survives,
        "agreement_survives": repricing.agreement_survives,
        "same_design": repricing.same_design,
        "gains": repricing.gains,
        "losers": repricing.losers,
        "over_cap": repricing.over_cap,
        "leavers": _shortfalls(repricing.shortfalls.items()),
    }
