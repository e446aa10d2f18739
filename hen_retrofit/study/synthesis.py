"""A least-cost network for each plant that has none: the retrofit search, started from nothing."""

import math
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from itertools import count
from pathlib import Path
from random import Random

from hen_retrofit.case.new_network import with_network
from hen_retrofit.case.placeholders.comments import SUPERSEDED, assumptions_in_force, opening_comments
from hen_retrofit.errors import HenrError, InputError, Problem
from hen_retrofit.model.design import Design, Strategy
from hen_retrofit.model.phrase import Phrase, in_units, joined
from hen_retrofit.model.site import Case, Kind, Plant, Role, Utility
from hen_retrofit.model.walk import flow_order
from hen_retrofit.optimize.search.compiling import load
from hen_retrofit.optimize.search.request import Search
from hen_retrofit.optimize.targets.shortfall import Shortfall, shortfalls
from hen_retrofit.study import compiling
from hen_retrofit.study.budget import COMPILING
from hen_retrofit.study.executors.base import DEADLINE, Executor, Outcome, Task
from hen_retrofit.study.progress import Progress
from hen_retrofit.study.tasks import Finding, search_case
from hen_retrofit.text import read_text

ROUNDS = 4
MOST_WORK = 130.0  # for one plant, in seconds of one core
MOST_STAGES = 12
LEAST_WORK = 0.1  # for one plant: with less, its network is only the search's first guess
TOO_SHORT = "The time limit ended before {} could be searched, so nothing was written. Give a longer --time-limit."


@dataclass
class _Attempt:
    """The search for one plant's network under one rule for its heaters and coolers."""

    case: Case  # of that plant alone
    designs: list[Design] = field(default_factory=list)  # the best first
    worked: float = 0.0

    @property
    def plant(self) -> Plant:
        return next(iter(self.case.plants.values()))

    @property
    def work(self) -> float:
        """For one round."""
        return min(MOST_WORK, len(self.plant.streams) ** 2.0) * len(self.case.shares) / ROUNDS

    def keep(self, design: Design) -> None:
        if not any(math.isclose(design.saving, other.saving, rel_tol=1e-6) for other in self.designs):
            self.designs = sorted([*self.designs, design], key=lambda other: -other.saving)[:6]


def plants_to_design(case: Case, path: Path) -> list[str]:
    """The plants without a network. Refuses one for which none can exist."""
    bare = [plant for plant in case.plants.values() if not plant.network]
    problems = [
        Problem(str(path), in_units(message, case.shown), in_units(remedy, case.shown), place=f"plant {plant.name}")
        for plant in bare
        for message, remedy in _obstacles(case, plant)
    ]
    if problems:
        raise InputError(problems)
    return [plant.name for plant in bare]


def _obstacles(case: Case, plant: Plant) -> Iterator[tuple[str, str]]:
    for stream in plant.streams.values():
        if not stream.soft and stream.duty < (least := case.rules.min_duty) * (1 - 1e-4):
            yield (
                Phrase("{} has {:,.6g kW}, and no unit may be under {:,.6g kW}", stream.name, stream.duty, least),
                "Lower `min_duty`.",
            )
    for period, point in zip(case.period_names or [""], plant.points, strict=True):
        for message, remedy in (_explained(case, point, each) for each in shortfalls(point, mid_stream=True)):
            yield Phrase("in {}, {}", period, message) if period else message, remedy


def _explained(case: Case, plant: Plant, short: Shortfall) -> tuple[str, str]:
    stream = short.stream
    verb, side, too, move = ("cool", "cold", "warm", "take") if stream.is_hot else ("heat", "hot", "cold", "give")
    span = (
        Phrase("at {:g degC}", stream.t_out)
        if stream.isothermal
        else Phrase("from {:g [degC]} to {:g degC}", short.start, stream.t_out)
    )
    reasons = [
        f"{u.name} is forbidden for it"
        if plant.forbidden & {(u.name, stream.name), (stream.name, u.name)}
        else Phrase("{} ({}) is too {}", u.name, _temperatures(u), too)
        for u in plant.utilities.values()
        if u.is_hot != stream.is_hot and short.utility in (None, u)
    ]
    enough = stream.t_out + (stream.dt_cont + (short.utility.dt_cont if short.utility else case.rules.dt_min / 2)) * (
        -1 if stream.is_hot else 1
    )
    why = joined(", ", reasons) or f"the plant has no {side} utility"
    beyond = "below" if stream.is_hot else "above"
    return (
        Phrase(
            "no network can {} {} {} within the minimum approach: {}, and of the {:,.6g kW} in that range the {} "
            "streams leave {:,.6g kW} that they cannot {}",
            verb,
            stream.name,
            span,
            why,
            short.duty,
            side,
            short.missing,
            move,
        ),
        Phrase("Give it a {} utility at {:g degC} or {}, or change its target.", side, enough, beyond),
    )


def _temperatures(utility: Utility) -> str:
    if utility.t_in == utility.t_out:
        return Phrase("{:g degC}", utility.t_in)
    return Phrase("{:g [degC]} to {:g degC}", utility.t_in, utility.t_out)


def leading_comments(path: Path) -> list[str]:
    """The comments that open a case file: its sources and assumptions. The line on units is written anew."""
    text = read_text(path)
    comments = [comment for comment in opening_comments(text) if not comment.startswith("Units:")]
    return [SUPERSEDED, *comments] if assumptions_in_force(text) else comments


def synthesize(
    case: Case, executor: Executor, seed: int, deadline: float | None, report: Callable[[Progress], None]
) -> Case:
    """The case with a verified network in each plant that had none. With a `deadline`, the time is used up."""
    bare = [_greenfield(case, plant) for plant in case.plants.values() if not plant.network]
    if not bare:
        return case
    # For each plant, in the order of preference.
    attempts = {plant.name: [_first_attempt(case, plant)] for plant in bare}
    rounds = _Rounds(executor, seed, deadline, report)
    _load(executor, deadline, report)
    for turn in range(ROUNDS) if deadline is None else count():
        if turn > 0 and rounds.core_seconds_left() < 1.0:
            break
        rounds.run(turn, [attempt for own in attempts.values() for attempt in _running(own)])
        for own in attempts.values():
            # The cascade does not see every obstacle: a utility's return temperature, say, or too few stages.
            if own[-1].worked and not own[-1].designs and not own[-1].case.rules.mid_stream_utilities:
                own.append(_attempt(case, own[-1].plant, mid_stream=True))
    for name, own in attempts.items():
        case = _with_best(case, name, own, rounds.fault)
    return case


@dataclass
class _Rounds:
    """Runs one round of searches for all plants at a time."""

    executor: Executor
    seed: int
    deadline: float | None
    report: Callable[[Progress], None]
    began: float = field(default_factory=lambda: time.monotonic())
    fault: str = ""  # of the last task that failed

    def core_seconds_left(self) -> float:
        return math.inf if self.deadline is None else (self.deadline - time.monotonic()) * self.executor.slots

    def run(self, turn: int, running: list[_Attempt]) -> None:
        # The first round leaves more than half of the time, for rounds that start from its networks.
        allowed = max(self.core_seconds_left(), 0.1) * (0.45 if turn == 0 else 0.85)
        scale = min(1.0, allowed / sum(each.work for each in running))
        runs = [(each, search) for each in running for search in _round(each, self.seed, turn, scale * each.work)]
        runs.sort(key=lambda pair: -pair[1].work)
        outcomes = {}
        for outcome in self.executor.run(_tasks([search for _, search in runs], self.deadline), self.deadline):
            outcomes[outcome.key] = outcome
            self._report(turn + len(outcomes) / len(runs))
        # In the order of the runs, so that the result does not depend on which worker finished first.
        for k, (attempt, search) in enumerate(runs):
            if k in outcomes:
                self._take(attempt, search, outcomes[k])

    def _take(self, attempt: _Attempt, search: Search, outcome: Outcome) -> None:
        if outcome.fault not in ("", DEADLINE):
            self.fault = outcome.fault
        elif outcome.value:
            attempt.worked += search.work
            for design in outcome.value.designs:
                attempt.keep(design)

    def _report(self, rounds_done: float) -> None:
        share = rounds_done / ROUNDS
        if self.deadline is not None:
            share = (time.monotonic() - self.began) / (self.deadline - self.began)
        self.report(Progress("Synthesis", min(share, 1.0)))


def _first_attempt(case: Case, plant: Plant) -> _Attempt:
    """With heaters and coolers in mid-stream only if the case asks for that, or no network exists without."""
    mid_stream = case.rules.mid_stream_utilities or any(shortfalls(own, mid_stream=False) for own in plant.points)
    return _attempt(case, plant, mid_stream)


def _attempt(case: Case, plant: Plant, mid_stream: bool) -> _Attempt:
    design = replace(case.rules, mid_stream_utilities=mid_stream)
    return _Attempt(replace(case, rules=design, plants={plant.name: plant}))


def _running(attempts: list[_Attempt]) -> list[_Attempt]:
    return attempts[:1] if attempts[0].designs else attempts


def _load(executor: Executor, deadline: float | None, report: Callable[[Progress], None]) -> None:
    seconds = math.inf if deadline is None else deadline - time.monotonic()
    tasks = [
        Task("check", compiling.reason_to_compile, (seconds,), COMPILING),
        Task("load", compiling.load_search, (seconds,), COMPILING),
    ]
    loaded = None
    for outcome in executor.run(tasks, deadline):
        if outcome.key == "load":
            loaded = outcome
        elif outcome.value and loaded is None:
            report(Progress(compiling.STEP, 0.0, note=outcome.value))
    if loaded is None or loaded.fault == DEADLINE:
        raise HenrError(TOO_SHORT.format("any plant"))
    if loaded.value and loaded.value.fault:
        raise HenrError(loaded.value.fault)
    report(Progress("Synthesis", 0.0))


def _with_best(case: Case, name: str, attempts: list[_Attempt], fault: str) -> Case:
    best = next((attempt for attempt in attempts if attempt.designs), attempts[0])
    if best.worked < min(LEAST_WORK, best.work):
        raise HenrError(f"The search for plant {name} failed: {fault}" if fault else TOO_SHORT.format(f"plant {name}"))
    if not best.designs:
        remedy = "Its streams have the heat for one. Allow more time or more `stages`, or lower the limits in `design`."
        raise HenrError(f"No feasible network was found for plant {name}. {fault or remedy}")
    case = with_network(case, name, best.designs[0].units)
    if case.rules.mid_stream_utilities or not (early := list(_mid_stream(case.plants[name]))):
        return case
    why = "no network exists" if best is attempts[0] else "the search found no network"
    note = f"{name}: {why} with every heater and cooler at its stream's end, so it has {', and '.join(early)}."
    return replace(case, notes=(*case.notes, note))


def _mid_stream(plant: Plant) -> Iterator[str]:
    """Each heater or cooler that meets its stream before or beside an exchanger, in words."""
    exchangers = [unit for unit in plant.network.values() if plant.kind(unit.hot, unit.cold) is Kind.EXCHANGER]
    for unit in (unit for unit in plant.network.values() if unit not in exchangers):
        is_hot = unit.hot in plant.streams
        stream, place = unit.hot if is_hot else unit.cold, flow_order(is_hot, unit.stage)
        if any(stream in (e.hot, e.cold) and flow_order(is_hot, e.stage) >= place for e in exchangers):
            yield f"a mid-stream {plant.kind(unit.hot, unit.cold)}, {unit.name}, on {stream}"


def _greenfield(case: Case, plant: Plant) -> Plant:
    """The plant without the rules that are about changing an existing network."""
    hot = sum(stream.is_hot for stream in plant.streams.values())
    stages = case.rules.stages or min(max(4, hot, len(plant.streams) - hot), MOST_STAGES)

    def free(point: Plant) -> Plant:
        streams = {name: replace(stream, locked=False) for name, stream in point.streams.items()}
        costs = replace(point.costs, split=0.0, reorder=0.0)
        uncapped = replace(point, max_capital=math.inf, max_new_units=None, max_changes=None)
        return replace(uncapped, streams=streams, costs=costs, stages=stages)

    return plant.mapped(free)


def _round(attempt: _Attempt, seed: int, turn: int, work: float) -> Iterator[Search]:
    """Runs from nothing, and after the first round mostly from the best networks so far."""
    case, plant, known = attempt.case, attempt.plant, attempt.designs
    copies = 2 * max(1, round(work / (0.08 * len(plant.streams) ** 2 * len(case.shares))))
    for copy in range(copies):
        starts = [[known[copy // 2 % len(known)]]] if known and copy % 3 != 2 else []
        roles = {plant.name: Role.IDLE}
        name = f"{seed}/{turn}/{copy}"
        by_region = bool(starts) and len(plant.streams) > 8
        yield Search(
            case, Strategy.III, roles, name, work / copies, starts, {}, 20.0 ** Random(name).random(), by_region
        )


def _tasks(searches: list[Search], deadline: float | None) -> Iterator[Task]:
    for k, search in enumerate(searches):
        left = math.inf if deadline is None else max(deadline - time.monotonic() - 0.2, 0.01)
        yield Task(k, _search, (search, left), COMPILING + 20.0 * search.work)


def _search(search: Search, seconds: float) -> Finding | None:
    """None if the worker, once it has loaded the search, has no time for even half the work."""
    began = time.monotonic()
    load()
    left = seconds - (time.monotonic() - began)
    return search_case(search, left) if left >= search.work / 2 else None
