"""Taking a design apart into steps, with the designs that smaller groups of its plants have by themselves."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

from hen_retrofit.model.design import Design
from hen_retrofit.model.site import Case
from hen_retrofit.model.tolerances import bill_of, money_tolerance
from hen_retrofit.steps.investment import Investment, investment_in, life_of, total
from hen_retrofit.steps.records import Advice, Step, StepKind, Steps
from hen_retrofit.verifier.assess import verified

Group = frozenset[str]


@dataclass(frozen=True)
class GroupDesigns:
    """What each group of plants saves by itself, and its design. That is None where it changes nothing."""

    value: Callable[[Group], float]
    design: Callable[[Group], Design | None]


@dataclass(frozen=True)
class _Stage:
    """One loop with some of its plants."""

    plants: Group
    investment: Investment


_NO_LOOP = _Stage(frozenset(), Investment())


def steps_to(case: Case, design: Design, groups: GroupDesigns) -> Steps:
    """`design` is for the whole site."""
    planned = _investments(case, design)
    loops = _loops(design)
    alone = dict(planned)
    for name in Group().union(*loops):
        own = groups.design(Group([name]))
        alone[name] = _investments(case, own)[name] if own else Investment()
    site = _Site(case, groups, alone)
    advised = total(map(site.advised_alone, case.plants))
    chains = []
    for plants in loops:
        whole = _Stage(plants, total(planned[name] for name in site.in_order(plants)))
        chain, built = site.loop_steps(whole)
        chains.append(chain)
        advised += site.gain_if_advised(_NO_LOOP, built)
    rows = (*site.steps_without_loop(), *_best_first(chains))
    return Steps(rows, total(planned.values()), advised, life_of(case))


def _investments(case: Case, design: Design) -> dict[str, Investment]:
    plants = verified(case, design).plants
    return {name: investment_in(case.plants[name].costs, plant) for name, plant in plants.items()}


def _loops(design: Design) -> list[Group]:
    on_each = (Group(name for name, flow in loop.fcp.items() if flow) for loop in design.loops)
    return [plants for plants in on_each if plants]


def _best_first(chains: Iterable[Sequence[Step]]) -> list[Step]:
    """Loop by loop, with the steps to build before the others. Those come first within each loop too."""
    ranked = sorted(chains, key=lambda chain: (chain[0].advice is not Advice.BUILD, -chain[0].added.expected.saving))
    steps = [replace(step, loop=number) for number, chain in enumerate(ranked, 1) for step in chain]
    return sorted(steps, key=lambda step: step.advice is not Advice.BUILD)


class _Site:
    def __init__(self, case: Case, groups: GroupDesigns, alone: Mapping[str, Investment]) -> None:
        self._case = case
        self._groups = groups
        self._alone = alone
        self._noise = money_tolerance(0.0, bill_of(case, case.plants))

    def in_order(self, plants: Group) -> tuple[str, ...]:
        return tuple(name for name in self._case.plants if name in plants)

    def _advice(self, added: Investment) -> Advice:
        if added.least_saving > 0:
            return Advice.BUILD
        return Advice.LOSES if added.expected.saving < -self._noise else Advice.MARGINAL

    def advised_alone(self, plant: str) -> Investment:
        return self._alone[plant] if self._advice(self._alone[plant]) is Advice.BUILD else Investment()

    def steps_without_loop(self) -> Iterator[Step]:
        """A step for each advice, so that one plant's good retrofit cannot carry another's poor one."""
        changed = [name for name in self._case.plants if self._changes_alone(name)]
        for advice in Advice:
            if plants := tuple(name for name in changed if self._advice(self._alone[name]) is advice):
                yield Step(StepKind.ALONE, plants, total(self._alone[name] for name in plants), advice)

    def _changes_alone(self, plant: str) -> bool:
        own = self._alone[plant].expected
        return bool(own.capital or own.energy)

    def _gain(self, before: _Stage, after: _Stage) -> Investment:
        """Beyond what the plants that join would do by themselves."""
        joining = self.in_order(after.plants - before.plants)
        return after.investment - before.investment - total(self._alone[name] for name in joining)

    def gain_if_advised(self, before: _Stage, after: _Stage) -> Investment:
        """Likewise, if by themselves they would build only what is advised."""
        joining = self.in_order(after.plants - before.plants)
        return after.investment - before.investment - total(map(self.advised_alone, joining))

    def _survives(self, before: _Stage, after: _Stage) -> bool:
        return min(self._gain(before, after).least_saving, self.gain_if_advised(before, after).least_saving) > 0

    def loop_steps(self, whole: _Stage) -> tuple[list[Step], _Stage]:
        """The steps of one loop, and the stage that those to build lead to.

        Steps that do not survive by themselves become one with a later step, if all of them together then do.
        """
        to_build: list[Step] = []
        doubtful: list[Step] = []
        built = stage = _NO_LOOP
        while stage is not whole:
            following = self._next_stage(stage, whole)
            if self._survives(stage, following) and self._survives(built, following):
                to_build.append(self._step(built, following, Advice.BUILD))
                doubtful = []
                built = following
            else:
                loses = self._advice(self._gain(stage, following)) is Advice.LOSES
                doubtful.append(self._step(stage, following, Advice.LOSES if loses else Advice.MARGINAL))
            stage = following
        return to_build + doubtful, built

    def _step(self, before: _Stage, after: _Stage, advice: Advice) -> Step:
        kind = StepKind.JOIN if before.plants else StepKind.LOOP
        return Step(kind, self.in_order(after.plants - before.plants), self._gain(before, after), advice)

    def _next_stage(self, stage: _Stage, whole: _Stage) -> _Stage:
        """With as few more plants as make a larger loop. Of those that survive the range, it gains most."""
        others = self.in_order(whole.plants - stage.plants)
        for count in range(1, len(others)):
            larger = (stage.plants.union(joining) for joining in combinations(others, count))
            if stages := [found for plants in larger if (found := self._one_loop(plants))]:
                return max(
                    stages, key=lambda each: (self._survives(stage, each), self._gain(stage, each).expected.saving)
                )
        return whole

    def _one_loop(self, plants: Group) -> _Stage | None:
        """The design of these plants, if it has them all on one loop. Their values spare reading most that do not."""
        if len(plants) < 2:
            return None
        value = self._groups.value
        if value(plants) <= self._noise + max(value(plants - {name}) + value(Group([name])) for name in plants):
            return None
        design = self._groups.design(plants)
        if design is None or _loops(design) != [plants]:
            return None
        return _Stage(plants, total(_investments(self._case, design).values()))
