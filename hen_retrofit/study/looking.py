"""The last look at the designs that a study will report, and at what the user's limit on stages costs."""

from collections.abc import Iterator
from dataclasses import replace

from hen_retrofit.model.design import Design, Strategy
from hen_retrofit.optimize.search.request import Search
from hen_retrofit.study import stages
from hen_retrofit.study.budget import Budget, effort
from hen_retrofit.study.explore import REGION_HEAT
from hen_retrofit.study.journal import Key
from hen_retrofit.study.ledger import Ledger
from hen_retrofit.study.runner import Job, Runner
from hen_retrofit.verifier.assess import verified

POLISH = 0.002  # the work of each polish, for each unit of the design
MOST_ROUNDS = 4  # one design's gain may bring another to the fore
# With one period, a second look gives units bypasses of their own. It anneals a little, as that opens new designs.
OWN_BYPASSES_WORK = 0.008  # of each turn, for each unit
OWN_BYPASSES_GAIN = 3e-4  # of the saving. For less, a design keeps its bypasses by fractions, which are stricter.


def work_of_look(ledger: Ledger, design: Design) -> float:
    """Roughly. Each unit has a few edits, and each of those sizes the whole part again."""
    points = len(ledger.case.shares) * (1 + ledger.case.rules.standby)
    work = 0.02 + 3e-4 * len(design.units) ** 2 * points**1.3
    return work if ledger.case.periods else 2 * work + OWN_BYPASSES_WORK * len(design.units)


class Looking:
    def __init__(self, runner: Runner, budget: Budget) -> None:
        self._runner = runner
        self._store = runner.store
        self._budget = budget
        self._seen: set[Key] = set()

    def at_all_designs(self) -> None:
        """The whole site's and the options' in any event, and the other coalitions' as far as the budget goes."""
        self._look(self._budget.looking)

    def at_designs_on_offer(self) -> None:
        self._look(0.0)

    def _look(self, work_for_others: float) -> None:
        for strategy in self._runner.request.strategies:
            ledger = self._store.ledgers[strategy]
            for turn in range(MOST_ROUNDS):
                looks = dict(self._looks(ledger, 0.0 if turn else work_for_others))
                if not looks or self._runner.clock.is_up():
                    break
                runs = [run for key, search in looks.items() for run in _runs(key, search)]
                self._runner.search("A last look", runs, self._runner.clock.deadline)
                self._seen.update(looks)
                if ledger.case.periods:  # with one period, what either look has found still lacks the other
                    ended = (key.code for key in looks if key in self._store.completed and not key.turn)
                    self._seen.update(_key(ledger, ledger.designs[code][0]) for code in ended if code in ledger.designs)

    def _looks(self, ledger: Ledger, work_for_others: float) -> Iterator[tuple[Key, Search]]:
        standing = ledger.standing()
        everyone = len(standing.value) - 1
        chosen = set(self._seen)
        by_value = sorted(range(1, everyone), key=lambda mask: -standing.value[mask]) if work_for_others else []
        for mask in (everyone, *by_value):
            for piece in ledger.coalition_pieces(standing, mask):
                design = ledger.designs[piece][0]
                key = _key(ledger, design)
                if key not in chosen and (mask == everyone or work_for_others > 0.0):
                    chosen.add(key)
                    work_for_others -= 0.0 if mask == everyone else work_of_look(ledger, design)
                    yield key, _search(ledger, design)
        for design in (piece for rung in (ledger.ladder.rungs() if ledger.ladder else ()) for piece in rung):
            changes = verified(ledger.case, design).change_count
            key = _key(ledger, design)._replace(turn=1 + changes)
            if key not in chosen:
                chosen.add(key)
                yield key, replace(_search(ledger, design), most_changes=changes)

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


def _search(ledger: Ledger, design: Design) -> Search:
    work = POLISH * len(design.units) * effort(ledger.case)
    to_beat = design.saving + ledger.least_saving(ledger.cases.code(design.roles))
    return Search(
        ledger.case, ledger.strategy, design.roles, "look", work, [[design]], is_last_look=True, to_beat=to_beat
    )


def _runs(key: Key, look: Search) -> Iterator[tuple[Key, Search]]:
    """The longer first."""
    if not look.case.periods:
        yield (
            key._replace(copy=1),
            replace(
                look,
                work=look.work * OWN_BYPASSES_WORK / POLISH,
                heat=REGION_HEAT,
                by_region=True,
                has_own_bypasses=True,
                to_beat=look.to_beat + OWN_BYPASSES_GAIN * abs(look.to_beat),
            ),
        )
    yield key, look
