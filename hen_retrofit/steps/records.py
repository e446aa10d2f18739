"""The steps that lead from today's site to a design."""

from dataclasses import dataclass
from enum import StrEnum

from hen_retrofit.steps.investment import Investment, Life, total


class StepKind(StrEnum):
    ALONE = "without a loop"
    LOOP = "loop"
    JOIN = "join"


class Advice(StrEnum):
    BUILD = "build"  # it gains over the whole range of capital
    MARGINAL = "marginal"  # it does not lose as estimated, but may within the range
    LOSES = "loses"


@dataclass(frozen=True)
class Step:
    """The difference between two verified designs for the site."""

    kind: StepKind
    plants: tuple[str, ...]  # that it adds
    added: Investment
    advice: Advice
    loop: int | None = None  # the number of its loop, from 1


@dataclass(frozen=True)
class Steps:
    """They add up to `whole`. A design that changes nothing has none."""

    rows: tuple[Step, ...]
    whole: Investment
    advised: Investment  # the design that takes only the steps to build
    life: Life

    @property
    def without_loop(self) -> Investment:
        return total(step.added for step in self.rows if step.kind is StepKind.ALONE)

    @property
    def all_need_a_loop(self) -> bool:
        return bool(self.rows) and all(step.loop for step in self.rows)

    @property
    def of_loops(self) -> Investment:
        return total(step.added for step in self.rows if step.kind is not StepKind.ALONE)

    @property
    def advice(self) -> Advice:
        """On the whole. It is to be built only if each of its steps is."""
        if all(step.advice is Advice.BUILD for step in self.rows):
            return Advice.BUILD
        return Advice.LOSES if self.whole.expected.saving < 0 else Advice.MARGINAL
