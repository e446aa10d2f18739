"""A least-cost network for each plant that has none: the retrofit search, started from nothing."""

import math
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import count, takewhile
from pathlib import Path
from random import Random

from hen_retrofit.case.model import Case, Plant, Role
from hen_retrofit.case.rating import unserved_streams, with_network
from hen_retrofit.errors import HenrError, InputError, Problem
from hen_retrofit.network.design import Design, Strategy
from hen_retrofit.optimize.search.request import Search
from hen_retrofit.study.budget import COMPILING
from hen_retrofit.study.executors.base import DEADLINE, Executor, Task
from hen_retrofit.study.progress import Progress
from hen_retrofit.study.tasks import load_search, search_case
from hen_retrofit.text import read_text

ROUNDS = 4
MOST_WORK = 130.0  # for one plant, in seconds of one core
MOST_STAGES = 12


def plants_to_design(case: Case, path: Path) -> list[str]:
    """The plants without a network. Refuses one for which none can exist."""
    problems = [
        Problem(str(path), message, remedy, place=f"plant {plant.name}")
        for plant in case.plants.values()
        for message, remedy in (reason.rsplit(". ", 1) for reason in unserved_streams(plant))
    ]
    if problems:
        raise InputError(problems)
    return [plant.name for plant in case.plants.values() if not plant.network]


def leading_comments(path: Path) -> list[str]:
    """The comments that open a case file: its sources and assumptions. The line on units is written anew."""
    lines = takewhile(lambda line: line.startswith("#"), read_text(path).splitlines())
    return [text for line in lines if not (text := line.lstrip("# ")).startswith("Units:")]


def synthesize(
    case: Case, executor: Executor, seed: int, deadline: float | None, report: Callable[[Progress], None]
) -> Case:
    """The case with a verified network in each plant that had none. With a `deadline`, the time is used up."""
    bare = [_greenfield(case, plant) for plant in case.plants.values() if not plant.network]
    work = {plant.name: min(MOST_WORK, len(plant.streams) ** 2.0) / ROUNDS for plant in bare}
    if not bare:
        return case
    found: dict[str, list[Design]] = {plant.name: [] for plant in bare}
    began, fault = time.monotonic(), ""
    for outcome in executor.run([Task(0, load_search, ((deadline or math.inf) - began,), COMPILING)], deadline):
        if outcome.value and outcome.value.fault:
            raise HenrError(outcome.value.fault)
    for turn in range(ROUNDS) if deadline is None else count():
        scale = 1.0
        if deadline is not None:
            left = (deadline - time.monotonic()) * executor.slots
            if left < 1.0 and turn:
                break
            scale = min(1.0, max(left, 0.1) * (0.45 if turn == 0 else 0.85) / sum(work.values()))
        searches = [
            search
            for plant in bare
            for search in _round(replace(case, plants={plant.name: plant}), found, seed, turn, scale * work[plant.name])
        ]
        searches.sort(key=lambda search: -search.work)
        outcomes = {}
        for outcome in executor.run(_tasks(searches, deadline), deadline):
            outcomes[outcome.key] = outcome
            share = (turn + len(outcomes) / len(searches)) / ROUNDS
            share = share if deadline is None else (time.monotonic() - began) / (deadline - began)
            report(Progress("Synthesis", min(share, 1.0)))
        for outcome in (outcomes[k] for k in range(len(searches)) if k in outcomes):
            fault = outcome.fault if outcome.fault not in ("", DEADLINE) else fault
            for design in () if outcome.fault else outcome.value.designs:
                (name,) = design.roles
                if all(abs(design.saving - other.saving) > 1.0 for other in found[name]):
                    found[name] = sorted([*found[name], design], key=lambda other: -other.saving)[:6]
    for name, designs in found.items():
        if not designs:
            remedy = "Allow more time, or check that its utilities are hot and cold enough for every stream."
            raise HenrError(f"No feasible network was found for plant {name}. {fault or remedy}")
        case = with_network(case, name, designs[0].units)
    return case


def _greenfield(case: Case, plant: Plant) -> Plant:
    """The plant without the rules that are about changing an existing network."""
    hot = sum(stream.is_hot for stream in plant.streams.values())
    stages = case.design.stages or min(max(4, hot, len(plant.streams) - hot), MOST_STAGES)
    return replace(
        plant,
        streams={name: replace(stream, locked=False) for name, stream in plant.streams.items()},
        costs=replace(plant.costs, split=0.0, reorder=0.0),
        stages=stages,
        max_capital=math.inf,
        max_new_units=None,
    )


def _round(case: Case, found: dict[str, list[Design]], seed: int, turn: int, work: float) -> Iterator[Search]:
    """Runs from nothing, and after the first round mostly from the best networks so far."""
    (plant,) = case.plants.values()
    known = found[plant.name]
    copies = 2 * max(1, round(work / (0.08 * len(plant.streams) ** 2)))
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
        yield Task(k, search_case, (search, left), COMPILING + 20.0 * search.work)
