"""The last look at the designs that a study will report, and at what the user's limit on stages costs."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from hen_retrofit.model.design import Design, Strategy
from hen_retrofit.optimize.search.request import Search
from hen_retrofit.study import stages
from hen_retrofit.study.afresh import size_afresh
from hen_retrofit.study.budget import effort
from hen_retrofit.study.clock import now
from hen_retrofit.study.explore import REGION_HEAT
from hen_retrofit.study.journal import Key
from hen_retrofit.study.ledger import Ledger
from hen_retrofit.study.runner import LEAST_SECONDS, Job, Runner
from hen_retrofit.study.schedule import Schedule
from hen_retrofit.study.tasks import search_case
from hen_retrofit.verifier.assess import verified

POLISH = 0.002  # the work of each polish, for each unit of the design
MOST_ROUNDS = 7  # one design's gain may bring another to the fore
# With one period, a wider look gives units bypasses of their own. It anneals a little, as that opens new designs.
OWN_BYPASSES_WORK = 0.008  # of each turn, for each unit
OWN_BYPASSES_GAIN = 3e-4  # of the saving. For less, a design keeps its bypasses by fractions, which are stricter.


class LookRequest(NamedTuple):
    design: Design  # of one loop, or of one plant
    is_for_site: bool = False  # it is part of the whole site's design
    most_changes: int | None = None  # of an option


def work_of_look(ledger: Ledger, design: Design) -> float:
    """Roughly. Each unit has a few edits, and each of those sizes the whole part again."""
    points = len(ledger.case.shares) * (1 + ledger.case.rules.standby)
    work = 0.02 + 3e-4 * len(design.units) ** 2 * points**1.3
    return work if ledger.case.periods else 2 * work + OWN_BYPASSES_WORK * len(design.units)


class Looking:
    def __init__(self, runner: Runner, schedule: Schedule) -> None:
        self._runner = runner
        self._store = runner.store
        self._schedule = schedule
        self._budget = schedule.budget
        self._seen: set[Key] = set()

    def at_all_designs(self) -> None:
        """The whole site's and the options' in any event, and the other coalitions' as far as the budget goes."""
        self._look(self._budget.looking, self._schedule.end_of_looking())

    def at_designs_on_offer(self) -> None:
        self._look(0.0, self._runner.clock.deadline)

    def _look(self, work_for_others: float, end: float) -> None:
        """A look that `end` cuts short is made again by a later call."""
        for strategy in self._runner.request.strategies:
            ledger = self._store.ledgers[strategy]
            for turn in range(MOST_ROUNDS):
                looks = self._looks(ledger, 0.0 if turn else work_for_others)
                if not looks or self._runner.clock.is_up():
                    break
                jobs = [job for key, look in looks.items() for job in _jobs(ledger, key, look, turn)]
                self._runner.run("A last look", jobs, end)
                if now() > end - LEAST_SECONDS:
                    return
                self._seen.update(looks)
                if ledger.case.periods:  # with one period, what one run has found still lacks the others
                    ended = (key.code for key in looks if key in self._store.completed and not key.turn)
                    self._seen.update(_key(ledger, ledger.designs[code][0]) for code in ended if code in ledger.designs)

    def _looks(self, ledger: Ledger, work_for_others: float) -> dict[Key, LookRequest]:
        """For the designs that have had none."""
        standing = ledger.standing()
        everyone = len(standing.value) - 1
        looks = {}
        by_value = sorted(range(1, everyone), key=lambda mask: -standing.value[mask]) if work_for_others else []
        for mask in (everyone, *by_value):
            for piece in ledger.coalition_pieces(standing, mask):
                design = ledger.designs[piece][0]
                key = _key(ledger, design)
                if key not in self._seen and key not in looks and (mask == everyone or work_for_others > 0.0):
                    work_for_others -= 0.0 if mask == everyone else work_of_look(ledger, design)
                    looks[key] = LookRequest(design, is_for_site=mask == everyone)
        for design in (piece for rung in (ledger.ladder.rungs() if ledger.ladder else ()) for piece in rung):
            changes = verified(ledger.case, design).change_count
            key = _key(ledger, design)._replace(turn=1 + changes)
            if key not in self._seen:
                looks[key] = LookRequest(design, most_changes=changes)
        return looks

    def beyond_the_stages(self) -> None:
        """Where the user limits the stages, the whole site's design is searched again without that limit."""
        if not self._store.case.rules.stages:
            return
        for strategy in self._runner.request.strategies:
            self._runner.run("More stages", list(self._probes(strategy)), self._runner.clock.deadline)

    def _probes(self, strategy: Strategy) -> Iterator[Job]:
        ledger = self._store.ledgers[strategy]
        standing = ledger.standing()
        everyone = len(standing.value) - 1
        codes = [code for part in standing.parts[everyone] for code in ledger.cases_within(standing, part)]
        for code in codes:
            work = self._budget.probing / len(codes) / len(stages.HEATS)
            for copy, search in enumerate(stages.probes(ledger, code, self._runner.request.seed, work)):
                yield Job(
                    Key("stages", strategy, code, 0, copy), stages.probe, (ledger.case, search), work, timed=False
                )


def _key(ledger: Ledger, design: Design) -> Key:
    """A design is known by its role case and its saving."""
    return Key("look", ledger.strategy, ledger.cases.code(design.roles), design=f"{design.saving:.9g}")


def _jobs(ledger: Ledger, key: Key, look: LookRequest, turn: int) -> Iterator[Job]:
    """The longer ones first. A design that has gained in each turn so far is annealed for longer."""
    case, design = ledger.case, look.design
    size = len(design.units) * effort(case)
    to_beat = design.saving + ledger.least_saving(key.code)
    search = Search(case, ledger.strategy, design.roles, "look", POLISH * size, [[design]])
    search = replace(search, is_last_look=True, most_changes=look.most_changes, to_beat=to_beat)
    if not case.periods:
        clearly_more = to_beat + OWN_BYPASSES_GAIN * abs(design.saving)
        wider = replace(search, work=OWN_BYPASSES_WORK * size * (1 + turn), heat=REGION_HEAT, by_region=True)
        wider = replace(wider, has_own_bypasses=True, to_beat=clearly_more)
        if look.is_for_site:
            yield Job(key._replace(copy=2), size_afresh, (case, design, clearly_more), wider.work, timed=False)
        yield Job(key._replace(copy=1), search_case, (wider,), wider.work, timed=False)
    yield Job(key, search_case, (search,), search.work, timed=False)
