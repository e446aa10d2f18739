"""What each strategy offers the whole site, and which of them the report puts forward."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from hen_retrofit.agreement.records import Agreement
from hen_retrofit.model.design import Design, for_whole_site
from hen_retrofit.model.site import Case, Role
from hen_retrofit.model.tolerances import bill_of, meets_bound, money_tolerance
from hen_retrofit.report.digits import Digits
from hen_retrofit.results.records import StudyResult, Worth
from hen_retrofit.steps.records import Steps
from hen_retrofit.verifier.assess import verified
from hen_retrofit.verifier.assessment import Assessment, PlantAssessment


@dataclass(frozen=True)
class Proposal:
    """A study that lacks some coalitions has no agreement, and its design is the best that it has found so far."""

    result: StudyResult
    design: Design  # has every plant of the case
    assessment: Assessment
    agreement: Agreement | None

    @property
    def case(self) -> Case:
        return self.result.case

    @property
    def saving(self) -> float:
        return self.agreement.saving if self.agreement else self.assessment.saving

    @property
    def digits(self) -> Digits:
        return Digits.of(self.case)

    @property
    def noise(self) -> float:
        """An amount of money up to this is rounding."""
        return money_tolerance(0.0, bill_of(self.case, self.case.plants))

    @property
    def is_shared(self) -> bool:
        return self.agreement is not None and is_shared(self.agreement)

    @property
    def steps(self) -> Steps | None:
        """None where nothing changes, or while some group of plants has no value."""
        return self.agreement.steps if self.agreement and self.agreement.steps.rows else None

    @property
    def bound(self) -> float:
        return whole.bound if (whole := self.result.whole_site) else math.inf

    @property
    def worths(self) -> Sequence[Worth] | None:
        """None for a user's own design, whose purchases no study has priced."""
        if self.result.is_own_design:
            return None
        whole = self.result.whole_site
        return self.result.worths.get(whole.design, ()) if self.agreement and whole else ()

    @property
    def is_proven(self) -> bool:
        return meets_bound(self.saving, self.bound, bill_of(self.case, self.case.plants))

    @property
    def plants(self) -> list[PlantAssessment]:
        return [self.assessment.plants[name] for name in self.case.plants]

    @property
    def payback(self) -> float | None:
        return self.assessment.payback

    @property
    def can_be_signed(self) -> bool:
        is_settled = self.agreement is not None and self.result.finished
        return is_settled and self.changes_anything and not self.case.placeholders

    def changes(self, plant: str) -> bool:
        return not self.assessment.plants[plant].is_as_today

    @property
    def changes_anything(self) -> bool:
        return any(map(self.changes, self.case.plants))


def is_shared(agreement: Agreement) -> bool:
    """Whether the plants together differ from each alone. With a user's own design, they may do worse."""
    gain = agreement.saving - sum(agreement.allocation.game.alone.values())
    return abs(gain) > money_tolerance(0.0, bill_of(agreement.case, agreement.case.plants))


def role_on_loop(plant: PlantAssessment) -> Role:
    """A design may give a plant a role and still leave it off the loop."""
    return plant.role if plant.loop_fcp > 0 else Role.IDLE


def proposal_of(result: StudyResult) -> Proposal:
    # These bring SciPy's solvers, which a command that only prints a design's tables should not wait for.
    from hen_retrofit.agreement.settle import settle
    from hen_retrofit.agreement.study_game import incomplete

    if incomplete(result, "") is None:
        agreement = settle(result)
        return Proposal(result, agreement.design, agreement.assessment, agreement)
    found = [(row.saving, row.design) for row in result.cases] + [(row.value, row.design) for row in result.coalitions]
    _, key = max(found, default=(0.0, ""))
    design = for_whole_site(result.case, result.strategy, [result.designs[key]] if key else [])
    return Proposal(result, design, verified(result.case, design, key, outage=True), None)


def put_forward(proposals: Sequence[Proposal]) -> Proposal:
    """The agreement that saves most or, of those that save as much, the one that allows the fewest changes."""
    candidates = [proposal for proposal in proposals if proposal.agreement] or proposals
    most = max(proposal.saving for proposal in candidates)
    if most <= candidates[0].noise:  # that nothing pays says most under the widest strategy
        return candidates[-1]
    return next(proposal for proposal in candidates if proposal.saving >= most - proposal.noise)
