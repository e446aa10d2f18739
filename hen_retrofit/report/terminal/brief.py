"""The short form of `solve` and `allocate`: what a decision needs, on one screen and with no game theory."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from rich.console import Console

from hen_retrofit.agreement.payments import assumptions
from hen_retrofit.agreement.records import Agreement
from hen_retrofit.game.records import Rule
from hen_retrofit.model.design import Design, for_whole_site
from hen_retrofit.model.site import Case, Role
from hen_retrofit.model.tolerances import bill_of, gap, meets_bound, money_tolerance
from hen_retrofit.report.contents import own_design, pipes, wording, year
from hen_retrofit.report.contents.flags import operating_flags
from hen_retrofit.report.contents.money import brief_payment_table
from hen_retrofit.report.contents.proposal import role_on_loop
from hen_retrofit.report.contents.shells import brief_shell_warning
from hen_retrofit.report.contents.stages import stage_warning
from hen_retrofit.report.contents.steps import doubtful_steps
from hen_retrofit.report.digits import Digits
from hen_retrofit.report.figures.text import listed
from hen_retrofit.report.terminal.allocation import print_repricing
from hen_retrofit.report.terminal.screen import draw
from hen_retrofit.report.terminal.steps import print_steps
from hen_retrofit.results.records import StudyResult
from hen_retrofit.results.step_table import steps_of
from hen_retrofit.verifier.assess import verified
from hen_retrofit.verifier.assessment import Action, PlantAssessment

_WORK = {
    Action.BUY: "new",
    Action.ENLARGE: "enlarged",
    Action.MOVE: "moved",
    Action.REORDER: "reordered",
    Action.RETIRE: "retired",
}


def leading_study(results: Sequence[StudyResult]) -> StudyResult:
    savings = [result.whole_site.value if result.whole_site else 0.0 for result in results]
    return results[_leader(results[0].case, savings)]


def print_studies_briefly(console: Console, results: Sequence[StudyResult]) -> None:
    """Of several strategies, each gets a line, and the one that saves most is described."""
    result = leading_study(results)
    for other in results:
        if other is not result:
            console.print(_strategy_line(other))
    console.print(_finding(result), style="bold")
    whole = result.whole_site
    if whole and (result.finished or whole.design):
        console.print(_certainty(result, whole.value, whole.bound))
    if whole and whole.design:
        design = for_whole_site(result.case, result.strategy, [result.designs[whole.design]])
        plants = list(verified(result.case, design, whole.design, outage=True).plants.values())
        console.print(*_work(result.case, design, plants), sep="\n")
        if steps := steps_of(result):
            print_steps(console, result.case, steps, is_finished=result.finished)
        _print_warnings(console, _design_warnings(result.case, design, plants))
    _print_warnings(console, [stage_warning(result.case, result.stage_limit)])
    if faults := sum(bool(row.fault) for each in results for row in each.cases):
        cases = "1 case" if faults == 1 else f"{faults:,} cases"
        _print_warnings(console, [f"A solver fault arose in {cases}. Each keeps its best verified design."])


def print_agreements_briefly(console: Console, agreements: Sequence[Agreement], is_finished: bool = True) -> None:
    """Likewise, the payments are those of the strategy that saves most."""
    agreement = agreements[_leader(agreements[0].case, [each.saving for each in agreements])]
    case, digits = agreement.case, Digits.of(agreement.case)
    console.print(_to_share(agreement), style="bold")
    for other in agreements:
        if other is not agreement:
            console.print(f"Strategy {other.strategy} saves {digits.yearly(other.saving)}.")
    if agreement.is_own_design:
        console.print(own_design.OWN_DESIGN)
    if agreement.repricing:
        print_repricing(console, agreement.repricing)
        if doubts := doubtful_steps(agreement.steps):
            console.print(doubts)
    else:
        print_steps(console, case, agreement.steps, is_finished=is_finished, is_own_design=agreement.is_own_design)
    plants = list(agreement.assessment.plants.values())
    if all(plant.is_as_today for plant in plants):
        reason = "Your plan has no work to do" if agreement.is_own_design else "No design that was found pays"
        console.print(f"{reason}, so nothing is built.")
    else:
        draw(console, "Payments for the whole design", brief_payment_table(agreement).with_digits(digits))
        if len(plants) > 1:
            console.print(_stability(agreement))
    _print_warnings(console, [own_design.part_warning(agreement), _outage_warning(case, plants)])
    _print_warnings(console, [stage_warning(case, agreement.stage_limit)])
    on_figures_not_shown = {note for each in agreements for note in assumptions(each.case, each.assessment)}
    notes = (note for each in agreements for note in (*each.allocation.notes, *each.notes))
    for note in dict.fromkeys(notes):
        if note not in on_figures_not_shown:
            console.print(f"Note: {note}")


def _leader(case: Case, savings: Sequence[float]) -> int:
    """The narrowest strategy that saves as much as any. That nothing pays says most under the widest."""
    most, bill = max(savings), bill_of(case, case.plants)
    noise = money_tolerance(0.0, bill)
    return len(savings) - 1 if most <= noise else next(k for k, own in enumerate(savings) if own >= most - noise)


def _strategy_line(result: StudyResult) -> str:
    digits, whole = Digits.of(result.case), result.whole_site
    name = f"Strategy {result.strategy}{'' if result.finished else ' (unfinished)'}"
    if whole is None or not (result.finished or whole.design):
        return f"{name} has no result for the whole site yet."
    bound = f"an upper bound of {digits.yearly(whole.bound)}" if math.isfinite(whole.bound) else "no upper bound"
    return f"{name} saves {digits.yearly(whole.value)}, with {bound}."


def _finding(result: StudyResult) -> str:
    whole = result.whole_site
    name = f"Strategy {result.strategy}{'' if result.finished else ' (unfinished)'}"
    if whole is None or not (result.finished or whole.design):
        return f"{name}: there is no result for the whole site yet."
    found = f"saves {Digits.of(result.case).yearly(whole.value)}" if whole.design else "changes nothing"
    return f"{name}: the best design found for the whole site {found}."


def _certainty(result: StudyResult, saving: float, bound: float) -> str:
    if not math.isfinite(bound):
        return "No upper bound is proven."
    limit = f"The proven upper bound is {Digits.of(result.case).yearly(bound)}"
    if meets_bound(saving, bound, bill_of(result.case, result.case.plants)):
        return f"{limit}, so it is optimal within the model."
    return f"{limit}, which leaves a gap of {100 * gap(saving, bound):.1f} %."


def _work(case: Case, design: Design, plants: Sequence[PlantAssessment]) -> Iterator[str]:
    digits = Digits.of(case)
    for loop in design.loops:
        joined = [plant for plant in plants if loop.fcp.get(plant.name)]
        sources = [plant.name for plant in joined if role_on_loop(plant) is Role.SOURCE]
        sinks = [plant for plant in joined if role_on_loop(plant) is Role.SINK]
        duty = digits.amount(sum(plant.loop_duty for plant in sinks), "kW")
        mean = ", as a yearly mean" if case.periods else ""
        yield f"A loop brings {duty} from {listed(sources)} to {listed([plant.name for plant in sinks])}{mean}."
    counts = Counter(change.action for plant in plants for change in plant.changes)
    capital = f"The capital is {digits.money(sum(plant.capital for plant in plants))} {digits.currency}."
    units = [f"{counts[action]} {word}" for action, word in _WORK.items() if counts[action]]
    yield f"{capital} Units: {listed(units)}." if units else capital


def _design_warnings(case: Case, design: Design, plants: Sequence[PlantAssessment]) -> Iterator[str]:
    yield brief_shell_warning(case, plants)
    yield from pipes.size_warnings(pipes.laid_loops(case, design, plants))
    yield _outage_warning(case, plants)
    if count := len(operating_flags(case, plants)):
        yield f"An operator would ask about {count} point{'s' * (count != 1)} of this design."


def _outage_warning(case: Case, plants: Sequence[PlantAssessment]) -> str:
    return year.outage_line(case, plants) if any(plant.outage for plant in plants) else ""


def _print_warnings(console: Console, warnings: Iterable[str]) -> None:
    for warning in filter(None, warnings):
        console.print(f"Warning: {warning}")


def _stability(agreement: Agreement) -> str:
    """After re-pricing there is no measure of the search's noise, and the stored designs alone decide."""
    if sentence := wording.plain_stability(agreement):
        return sentence
    allocation = agreement.allocation
    if allocation.shapley_in_core or (agreement.rule is Rule.NUCLEOLUS and allocation.core_nonempty):
        return "With these payments, no group of plants does better on its own with the stored designs."
    return "With these payments, some group of plants does better on its own. --details names it."


def _to_share(agreement: Agreement) -> str:
    subject = "Your own design" if agreement.is_own_design else f"Strategy {agreement.strategy}"
    if agreement.repricing:
        return f"{subject}, re-priced: {agreement.repricing.scaling}"
    outcome = "loss" if agreement.saving < 0 else "saving"
    return f"{subject}: a {outcome} of {Digits.of(agreement.case).yearly(abs(agreement.saving))} to share"
