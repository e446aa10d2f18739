"""The last steps of a study: what each purchase in the designs on offer is worth, and what the budgets' plans cost."""

from collections.abc import Iterable, Iterator

from hen_retrofit.model.design import Strategy
from hen_retrofit.study.capped import capital_of_plan
from hen_retrofit.study.frontier import Piece
from hen_retrofit.study.journal import Key
from hen_retrofit.study.ledger import Ledger
from hen_retrofit.study.looking import Looking
from hen_retrofit.study.runner import Job, Runner
from hen_retrofit.study.store import Store, digest_of
from hen_retrofit.study.worth import price_purchases

MOST_SECONDS = 120.0  # for the purchases of one design
MOST_ROUNDS = 3
CHECKING_PLANS = "The plan of each budget"
MOST_CHECKS = 12  # rounds


def check_plans(runner: Runner) -> None:
    """A plan that costs more than its design may no longer fit its budget. The next best is then checked in turn."""
    tried: set[Key] = set()
    for _ in range(MOST_CHECKS):
        jobs = {job.key: job for strategy in runner.store.strategies for job in _plans_on_offer(runner, strategy)}
        waiting = [job for key, job in jobs.items() if key not in tried]
        if not waiting or runner.clock.is_up():
            return
        tried.update(jobs)
        runner.run(CHECKING_PLANS, waiting, runner.clock.deadline)


def _plans_on_offer(runner: Runner, strategy: Strategy) -> Iterator[Job]:
    """First for the amounts that the user asked for."""
    store = runner.store
    ladder, asked = store.totals[strategy].ladder, store.budgets.get(strategy)
    if ladder is None or asked is None:
        return
    for _, pieces in sorted(ladder.frontier.rows(asked), key=lambda row: row[0] not in asked):
        yield from plan_jobs(store.totals[strategy], pieces)


def plan_jobs(ledger: Ledger, pieces: Iterable[Piece]) -> Iterator[Job]:
    """For those whose plans have not been evaluated yet."""
    assert ledger.ladder
    for piece in pieces:
        if piece.digest not in ledger.ladder.frontier.plan_capitals:
            key = Key("plan", ledger.strategy, design=piece.digest)
            yield Job(key, capital_of_plan, (ledger.case, piece.design), MOST_SECONDS, timed=True)


def price_designs(runner: Runner, looking: Looking) -> None:
    """A design that is better without one of its purchases takes its place, and is priced in the next round."""
    tried: set[Key] = set()
    for _ in range(MOST_ROUNDS):
        jobs = [job for strategy in runner.request.strategies for job in _jobs(runner.store, strategy)]
        jobs = [job for job in jobs if job.key not in tried]
        if not jobs or runner.clock.is_up():
            return
        tried.update(job.key for job in jobs)
        runner.run("The worth of each purchase", jobs, runner.clock.deadline)
        looking.at_designs_on_offer()


def _jobs(store: Store, strategy: Strategy) -> Iterator[Job]:
    """For the whole site's design, and then for each option from the largest down."""
    result = store.result(strategy, complete=False)
    rows = (result.whole_site, *reversed(result.options or ()))
    for name in dict.fromkeys(row.design for row in rows if row and row.design):
        design = result.designs[name]
        if store.is_priced(name, design):
            continue
        # An option is held to its number of changes, so the other plants' best design is no rival of it.
        is_best = result.whole_site is not None and name == result.whole_site.design
        rivals = result.values_without_each_plant() if is_best else {}
        key = Key("purchases", strategy, design=digest_of(name))
        yield Job(key, price_purchases, (store.case, design, rivals), MOST_SECONDS, timed=True)
