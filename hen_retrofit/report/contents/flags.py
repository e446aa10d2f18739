"""What an operator would ask about a design. A flag is advice: the design is verified with or without it."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass
from enum import StrEnum
from statistics import median
from typing import Any

from hen_retrofit.model.design import Strategy, unchanged
from hen_retrofit.model.site import Case, Kind, Plant, Role, Stream
from hen_retrofit.model.tolerances import heat_tolerance
from hen_retrofit.model.walk import flow_order
from hen_retrofit.report.contents.table import Column, Row, Table
from hen_retrofit.report.digits import Digits
from hen_retrofit.report.figures.text import listed
from hen_retrofit.verifier.assess import assess
from hen_retrofit.verifier.assessment import Action, PlantAssessment, RatedUnit
from hen_retrofit.verifier.bypassing import bypassed_share
from hen_retrofit.verifier.shells import bought_area

LOW_LOAD = 0.3  # of today's. Burners, steam valves and fans commonly turn down by about three to one.
MOSTLY = 0.5  # of a unit's flow
VERY_SMALL = 0.1  # of the median unit that the plant has today

_ON_UTILITY = (Kind.HEATER, Kind.COOLER)


class Concern(StrEnum):
    LOW_LOAD = "low load"
    BYPASSED = "mostly bypassed"
    NO_CONTROL = "no utility control"
    SMALL = "very small"


_RULES = {
    Concern.LOW_LOAD: f"A heater or cooler runs below {LOW_LOAD:.0%} of today’s load, and lower than it ever runs now.",
    Concern.BYPASSED: f"More than {MOSTLY:.0%} of a unit’s flow goes round it.",
    Concern.NO_CONTROL: "A stream with a firm target has a running heater or cooler today, and has none afterwards.",
    Concern.SMALL: f"A new unit’s duty, or the area bought, is below {VERY_SMALL:.0%} of the plant’s median today.",
}
_COUNTED = {  # one, and several
    Concern.LOW_LOAD: ("heater or cooler at low load", "heaters or coolers at low load"),
    Concern.BYPASSED: ("unit mostly bypassed", "units mostly bypassed"),
    Concern.NO_CONTROL: ("stream left without utility control", "streams left without utility control"),
    Concern.SMALL: ("very small purchase", "very small purchases"),
}


@dataclass(frozen=True)
class Flag:
    kind: Concern
    plant: str
    subject: str  # a unit's label, or a stream
    period: str  # empty where the case has none, and for a size, which holds all year
    share: float | None  # the fraction that the rule holds against its threshold
    message: str


def operating_flags(case: Case, plants: Iterable[PlantAssessment]) -> list[Flag]:
    """Of a verified design. What is already so today is not flagged."""
    digits = Digits.of(case)
    flags: list[Flag] = []
    for after in (plant for plant in plants if not plant.is_as_today):
        flags += _low_loads(case, after, digits)
        flags += _bypassed_units(case, after, digits)
        flags += _uncontrolled_streams(case, after, digits)
        flags += _small_purchases(case.plants[after.name], after, digits)
    return flags


def _periods(case: Case) -> Iterable[tuple[int, str]]:
    return enumerate(case.period_names or [""])


def _percent(share: float) -> str:
    if share < 0.001:
        return "less than 0.1%"
    return f"{share:.0%}" if 0.01 <= share <= 0.99 else f"{share:.1%}"


def _low_loads(case: Case, after: PlantAssessment, digits: Digits) -> Iterator[Flag]:
    plant = case.plants[after.name]
    for whole in after.units:
        old = plant.network.get(whole.unit.housed_in or "")
        if old is None or whole.kind not in _ON_UTILITY or plant.kind(old.hot, old.cold) not in _ON_UTILITY:
            continue
        loads = [point.network[old.name].duty for point in plant.points]
        least_today = min(filter(None, loads), default=0.0)
        for k, period in _periods(case):
            duty, today = whole.unit.operation[k].duty, loads[k]
            if 0 < duty < min(LOW_LOAD * today, least_today - heat_tolerance(plant)):
                message = (
                    f"The {whole.kind} runs at {digits.amount(duty, 'kW')}, which is {_percent(duty / today)} of "
                    f"today’s {digits.amount(today, 'kW')}. Can it be turned down that far?"
                )
                yield Flag(Concern.LOW_LOAD, plant.name, whole.label, period, duty / today, message)


def _bypassed_units(case: Case, after: PlantAssessment, digits: Digits) -> Iterator[Flag]:
    for whole in after.units:
        for k, period in _periods(case):
            share = bypassed_share(case, after, whole, k)
            if share is None or share <= MOSTLY or _is_bypassed_today(case, after.name, whole, k):
                continue
            if duty := whole.unit.operation[k].duty:
                message = (
                    f"{_percent(share)} of the flow goes round it, to hold it at {digits.amount(duty, 'kW')}. "
                    "Will it foul at so low a flow?"
                )
            else:
                message = "It carries no heat while both its sides flow. Can it be isolated and drained?"
            yield Flag(Concern.BYPASSED, after.name, whole.label, period, share, message)


def _is_bypassed_today(case: Case, plant: str, whole: RatedUnit, period: int) -> bool:
    today = assess(case, unchanged(case, Strategy.I, {plant: Role.IDLE})).plants[plant]
    same = (rated for rated in today.units if rated.unit.housed_in == whole.unit.housed_in)
    return any((bypassed_share(case, today, rated, period) or 0.0) > MOSTLY for rated in same)


def _uncontrolled_streams(case: Case, after: PlantAssessment, digits: Digits) -> Iterator[Flag]:
    plant = case.plants[after.name]
    for name in plant.streams:
        for k, period in _periods(case):
            point = plant.points[k]
            stream = point.streams.get(name)
            if stream is None or stream.soft:
                continue
            trims = [old for old in point.network.values() if old.duty and _is_trim(point, name, old.hot, old.cold)]
            running = [rated for rated in after.points[k].units if rated.unit.duty and _serves(rated, name)]
            if trims and running and not any(rated.kind in _ON_UTILITY for rated in running):
                message = (
                    f"{listed(_last_units(stream, running))} must now hold its outlet at "
                    f"{digits.amount(stream.t_out, '°C', 1)}. Today a utility does, with "
                    f"{digits.amount(sum(old.duty for old in trims), 'kW')} in {listed([old.name for old in trims])}. "
                    f"{_trim_question(plant, after, name)}"
                )
                yield Flag(Concern.NO_CONTROL, plant.name, name, period, None, message)


def _is_trim(plant: Plant, stream: str, hot: str, cold: str) -> bool:
    """Whether a match is a heater or cooler of this stream."""
    return stream in (hot, cold) and plant.kind(hot, cold) in _ON_UTILITY


def _serves(rated: RatedUnit, stream: str) -> bool:
    return stream in (rated.unit.hot, rated.unit.cold)


def _last_units(stream: Stream, running: Sequence[RatedUnit]) -> list[str]:
    last = max(flow_order(stream.is_hot, rated.unit.stage) for rated in running)
    return [rated.label for rated in running if flow_order(stream.is_hot, rated.unit.stage) == last]


def _trim_question(plant: Plant, after: PlantAssessment, stream: str) -> str:
    kept = (plant.network[change.subject] for change in after.changes if change.action is Action.STANDBY)
    at_hand = [old.name for old in kept if _is_trim(plant, stream, old.hot, old.cold)]
    at_hand += [rated.label for rated in after.units if _is_trim(plant, stream, rated.unit.hot, rated.unit.cold)]
    if at_hand:
        return f"Can {listed(list(dict.fromkeys(at_hand)))} start from idle in an upset?"
    return "What corrects an upset?"


def _small_purchases(plant: Plant, after: PlantAssessment, digits: Digits) -> Iterator[Flag]:
    """A new unit without a duty, such as one on standby, and an enlargement are judged by their area alone."""
    usual_area = median(old.area for old in plant.network.values())
    usual_duty = median(old.duty for old in plant.network.values())
    for whole in (rated for rated in after.units if rated.unit.is_purchase):
        area, duty, is_new = bought_area(whole), whole.unit.duty, whole.unit.housed_in is None
        size = f"It {'has' if is_new else 'gains'} {digits.amount(area, 'm²')}"
        what, share, usual = "area", area / usual_area, digits.amount(usual_area, "m²")
        if is_new and duty:
            size += f" for {digits.amount(duty, 'kW')}"
            if duty < share * usual_duty:
                what, share, usual = "duty", duty / usual_duty, digits.amount(usual_duty, "kW")
        if share < VERY_SMALL:
            message = f"{size}. That {what} is {_percent(share)} of the plant’s median, {usual}. Is it worth the work?"
            yield Flag(Concern.SMALL, plant.name, whole.label, "", share, message)


def flag_table(flags: Sequence[Flag]) -> Table:
    rows: list[Row] = [
        (flag.plant, flag.subject, flag.period, flag.kind.capitalize(), flag.message, _named_rule(flag.kind))
        for flag in flags
    ]
    columns = list(map(Column, ("Plant", "Unit or stream", "Period", "Flag", "What to ask", "Rule")))
    return Table("Operation", columns, rows).without_if_empty("Period")


def flag_rules(flags: Sequence[Flag]) -> list[str]:
    """The threshold of each kind of flag that is raised."""
    return list(dict.fromkeys(_named_rule(flag.kind) for flag in flags))


def _named_rule(kind: Concern) -> str:
    rule = _RULES[kind]
    return f"{kind.capitalize()}: {rule[0].lower()}{rule[1:]}"


def flag_line(case: Case, plants: Iterable[PlantAssessment]) -> str:
    """Empty where nothing is flagged. What is flagged in several periods counts once."""
    subjects = {(flag.kind, flag.plant, flag.subject) for flag in operating_flags(case, plants)}
    counts = Counter(kind for kind, _, _ in subjects)
    parts = [
        f"{counts[kind]} {one if counts[kind] == 1 else several}"
        for kind, (one, several) in _COUNTED.items()
        if counts[kind]
    ]
    return f"Ask the operators about {listed(parts)}." if parts else ""


def flags_data(case: Case, plants: Iterable[PlantAssessment]) -> list[dict[str, Any]]:
    """For JSON."""
    return [asdict(flag) | {"rule": _RULES[flag.kind]} for flag in operating_flags(case, plants)]
