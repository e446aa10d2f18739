"""The sentences that depend on the result."""

from collections.abc import Iterator, Sequence

from hen_retrofit.agreement.records import Agreement, Verdict
from hen_retrofit.model.shown import POWER
from hen_retrofit.model.site import Role
from hen_retrofit.report.contents.own_design import stability_among_parts
from hen_retrofit.report.contents.proposal import Proposal, is_shared, role_on_loop
from hen_retrofit.report.contents.steps import advice
from hen_retrofit.report.digits import Digits, rounded_up
from hen_retrofit.report.figures.text import listed
from hen_retrofit.results.records import BOUNDS_DROPPED
from hen_retrofit.verifier.assessment import PlantAssessment


def _subject(names: Sequence[str], verb: str) -> str:
    return f"{listed(names)} {verb}{'s' if len(names) == 1 else ''}"


def decision(proposal: Proposal) -> str:
    """What to build, as it follows from the steps. A design that is not to be signed as a study's is only described."""
    if proposal.steps is None:
        return description(proposal)
    result = proposal.result
    return advice(proposal.case, proposal.steps, is_advised=result.finished and not result.is_own_design)


def description(proposal: Proposal) -> str:
    """Who does what in the whole design."""
    if proposal.result.is_own_design:
        return _own_design(proposal)
    if proposal.case.placeholders:
        return _provisional(proposal)
    if not proposal.changes_anything:
        if proposal.agreement is None:
            return "No retrofit that pays has been found so far."
        finding = "no retrofit pays" if proposal.is_proven else "no retrofit that pays was found"
        return f"Change nothing: {finding} under strategy {proposal.result.strategy}."
    subject = "The design" if proposal.agreement else "The best design so far"
    if len(proposal.plants) == 1:
        return f"{subject} is a retrofit of {proposal.plants[0].name}."
    return " ".join([f"{subject} has {_loop_count(proposal)}.", *_loops(proposal), *_off_loop(proposal)])


def _own_design(proposal: Proposal) -> str:
    """It is described, and never advised."""
    if not proposal.changes_anything:
        return "Your own design changes nothing."
    if len(proposal.plants) == 1:
        return f"Your own design is a retrofit of {proposal.plants[0].name}."
    return " ".join([f"Your own design has {_loop_count(proposal)}.", *_loops(proposal), *_off_loop(proposal)])


def _provisional(proposal: Proposal) -> str:
    """What was found on assumed figures is described, and never advised."""
    if not proposal.changes_anything:
        when = f"under strategy {proposal.result.strategy}" if proposal.agreement else "so far"
        return f"On these placeholders, no retrofit that pays was found {when}."
    start = "On these placeholders, the best design found"
    if len(proposal.plants) == 1:
        return f"{start} is a retrofit of {proposal.plants[0].name}."
    return " ".join([f"{start} has {_loop_count(proposal)}.", *_loops(proposal), *_off_loop(proposal)])


def _loop_count(proposal: Proposal) -> str:
    count = len(proposal.design.loops)
    return {0: "no loop", 1: "one heat loop"}.get(count, f"{count} separate heat loops")


def _on_average(proposal: Proposal) -> str:
    return ", as a mean over the year" * bool(proposal.case.periods)


def _loops(proposal: Proposal) -> Iterator[str]:
    for loop in proposal.design.loops:
        joined = [plant for plant in proposal.plants if plant.name in loop.fcp]
        sources, sinks = ([p for p in joined if role_on_loop(p) is role] for role in (Role.SOURCE, Role.SINK))
        duty = proposal.digits.amount(sum(plant.loop_duty for plant in sources), "kW")
        givers, takers = _subject([p.name for p in sources], "give"), listed([p.name for p in sinks])
        if loop.layout is None:
            yield f"{givers} {duty} to {takers}{_on_average(proposal)}."
        else:
            taken = proposal.digits.amount(sum(plant.loop_duty for plant in sinks), "kW")
            yield f"{givers} {duty}{_on_average(proposal)}, of which {taken} reach {takers}."


def _off_loop(proposal: Proposal) -> Iterator[str]:
    off = [plant.name for plant in proposal.plants if role_on_loop(plant) is Role.IDLE]
    if alone := [name for name in off if proposal.changes(name)]:
        yield f"{_subject(alone, 'retrofit')} {'its own network' if len(alone) == 1 else 'their own networks'} only."
    if resting := [name for name in off if name not in alone]:
        yield f"{_subject(resting, 'change')} nothing."


def plain_stability(agreement: Agreement) -> str:
    """Whether anyone would walk away, for a reader who knows no game theory."""
    if not is_shared(agreement):
        return "The plants save no more together than each alone, so there is no joint gain to share."
    if not (own := agreement.certainty):
        return ""
    yearly, group = Digits.of(agreement.case).rounded.yearly, listed(own.coalition or ("",))
    if own.verdict is Verdict.TOO_CLOSE:
        return f"Whether {group} would do better without the others is too close to call. A longer study may settle it."
    if own.verdict is Verdict.UNSTABLE:
        leaving = f"With these payments, {group} would gain {yearly(-own.margin)} by leaving."
        if agreement.allocation.core_nonempty:
            return leaving
        return f"{leaving} No other payments would satisfy every group, so the agreement has to bind its parties."
    start = "With these payments, no group of plants does better on its own"
    if agreement.is_own_design:
        return f"{start} with its part of your design."
    if own.verdict is Verdict.PROVEN:
        return f"{start}. That is proven."
    return f"{start}. That holds for the designs found, and is not proven."


def stability(agreement: Agreement) -> str:
    """How the saving is split, and whether anyone would walk away from that."""
    allocation, digits = agreement.allocation, Digits.of(agreement.case)
    if not is_shared(agreement):
        return "The plants save no more together than each alone, so there is no joint gain to share."
    split = f"The payments split the {'loss' if agreement.saving < 0 else 'saving'} by the {agreement.rule.words}."
    if allocation.shapley_in_core:
        return f"{split} {sureness(agreement)}"
    worst = allocation.leavers[0]
    gain = digits.yearly(-worst.shapley)
    leaving = f"Under the Shapley value, {listed(worst.coalition)} would gain {gain} by leaving."
    if allocation.core_nonempty:
        return f"{leaving} {split} {sureness(agreement)}"
    if agreement.certainty and agreement.certainty.verdict is Verdict.TOO_CLOSE:
        return f"On the designs found, the core is empty. {leaving} {split} {sureness(agreement)}"
    return (
        f"No split is stable: the core is empty. However the saving is split, some group would gain at least "
        f"{digits.yearly(allocation.least_core_epsilon)} by leaving, so the agreement has to bind its parties. "
        f"{leaving} {split}"
    )


def sureness(agreement: Agreement) -> str:
    if agreement.is_own_design:
        return stability_among_parts(agreement)
    if not (own := agreement.certainty):
        return ""
    yearly, group = Digits.of(agreement.case).yearly, listed(own.coalition or ("",))
    noise = "which this study did not measure" if own.noise is None else f"which is {yearly(own.noise)} there"
    if own.verdict is Verdict.PROVEN:
        return "The split is stable by the proven bounds: no plant or group of plants can save more by leaving."
    if own.verdict is Verdict.UNSTABLE:
        return f"The split is not stable: {group} would gain {yearly(-own.margin)} by leaving."
    if own.verdict is Verdict.TOO_CLOSE:
        return (
            f"Whether the split is stable is too close to call. The margin of {group} is {yearly(own.margin)}, within "
            f"the search's noise, {noise}. A longer study may settle it."
        )
    found = "The split is stable on the designs found, though not proven so"
    if not own.coalition:
        return f"{found}: each group gets what it saves by itself."
    return f"{found}. The closest margin, {yearly(own.margin)} for {group}, is above the search's noise, {noise}."


def certainty(proposal: Proposal) -> str:
    """How far the design may be from the best."""
    if proposal.result.is_own_design:
        return "The hardware is your plan’s, with any bypass that it needs. No other design was searched for."
    scope = f"under strategy {proposal.result.strategy} and within the model"
    if proposal.agreement is None and not proposal.changes_anything:
        return "That does not show that none pays: the search has not been completed."
    if proposal.is_proven:
        return f"This is proven to be the best possible, {scope}."
    found = "This is the best found, and it is not proven to be the best possible"
    if proposal.bound == float("inf"):
        return f"{found}. {BOUNDS_DROPPED}" if proposal.result.bounds_dropped else f"{found}."
    return (
        f"{found}: {scope}, no design can save more than {proposal.digits.rounded.yearly(rounded_up(proposal.bound))}."
    )


def plant_summary(proposal: Proposal, plant: PlantAssessment) -> str:
    if not proposal.changes(plant.name):
        return "Nothing changes in this plant."
    digits = proposal.digits
    duty, utilities = digits.amount(plant.loop_duty, "kW"), proposal.case.plants[plant.name].utilities
    roles = {
        Role.SOURCE: f"A source: it gives {duty} to the loop{_on_average(proposal)}.",
        Role.SINK: f"A sink: it takes {duty} from the loop{_on_average(proposal)}.",
    }
    sentences = [roles.get(role_on_loop(plant), "It is retrofitted by itself, with no loop.")]
    for service, is_hot in (("Heating", True), ("Cooling", False)):
        before, after = (
            digits.number(sum(load for name, load in loads.items() if utilities[name].is_hot == is_hot), "kW")
            for loads in (plant.utility_before, plant.utility_after)
        )
        if before != after:
            change = f"from {before} to {after} {digits.unit('kW')}"
            sentences.append(f"{service} by utilities goes {change}{_on_average(proposal)}.")
    if plant.pump_power:
        sentences.append(f"Its pump takes {digits.amount(plant.pump_power, POWER)}{_on_average(proposal)}.")
    return " ".join([*sentences, f"Its capital is {proposal.digits.prefix}{proposal.digits.money(plant.capital)}."])
