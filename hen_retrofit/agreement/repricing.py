"""The stored designs at other prices. Nothing is optimized again: each coalition only chooses again among them."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

from hen_retrofit.agreement.records import Agreement, Repricing, Scaling
from hen_retrofit.agreement.study_game import stored_design
from hen_retrofit.game.allocation import margins
from hen_retrofit.game.game import Game, coalition_mask
from hen_retrofit.game.packing import best_packings
from hen_retrofit.model.design import Design, Strategy, combine, for_whole_site
from hen_retrofit.model.dimensions import Dimension, PriceKind
from hen_retrofit.model.scaling import Owners, converted
from hen_retrofit.model.site import Case, Utility
from hen_retrofit.model.tolerances import bill_of, money_tolerance
from hen_retrofit.results.records import StudyResult
from hen_retrofit.steps.sequence import Group, GroupDesigns
from hen_retrofit.verifier.assess import DesignError, assess, priced


def scaled_case(case: Case, scaling: Scaling) -> Case:
    """Every price scaled. A cap on capital is a budget, not a price, and stays."""

    def repriced(value: float, dimension: Dimension, owners: Owners) -> float:
        if dimension.price is PriceKind.CAPITAL:
            return scaling.capital * value
        if dimension.price is PriceKind.RUNNING:
            bought = owners[-1]
            factor = scaling.utility(bought.is_hot) if isinstance(bought, Utility) else scaling.prices
            return factor * value
        return value

    return converted(case, repriced)


@dataclass(frozen=True)
class Reselection:
    """What the coalitions choose at the new prices."""

    game: Game
    design: Design  # for all the plants together
    over_cap: int  # how many independent parts of the stored designs were left out for passing a cap
    groups: GroupDesigns


def choose_again(case: Case, strategy: Strategy, results: Iterable[StudyResult]) -> Reselection:
    """`case` has the new prices. A coalition takes any parts that share no plant, so the game is superadditive."""
    plants = tuple(case.plants)
    best: dict[int, Design] = {}
    over_cap = 0
    for part in _distinct_parts(results):
        try:
            part = priced(case, replace(part, strategy=strategy))
        except DesignError as error:
            if any(fault.kind != "cap" for fault in error.faults):
                raise
            over_cap += 1
            continue
        mask = coalition_mask(plants, part.roles)
        if part.saving > (best[mask].saving if mask in best else 0.0):
            best[mask] = part
    values, chosen = best_packings(len(plants), {mask: part.saving for mask, part in best.items()})
    design = for_whole_site(case, strategy, [best[mask] for mask in chosen[-1]])
    game = Game(plants, tuple(values))

    def design_of(group: Group) -> Design | None:
        parts = [best[mask] for mask in chosen[coalition_mask(plants, group)]]
        return combine(case, strategy, parts) if parts else None

    return Reselection(game, design, over_cap, GroupDesigns(game.value, design_of))


def _distinct_parts(results: Iterable[StudyResult]) -> Iterator[Design]:
    seen = set()
    for result in results:
        for name in result.designs:
            for part in stored_design(result, name).parts():
                key = part.units, repr(part.loops)
                if key not in seen:
                    seen.add(key)
                    yield part


def keep_whole(case: Case, choice: Reselection, design: Design) -> Reselection:
    """The whole site keeps a user's own design at any prices, unless it would then pass a cap."""
    assessment = assess(case, design)
    if any(fault.kind == "cap" for fault in assessment.faults):
        return choice
    game = replace(choice.game, values=(*choice.game.values[:-1], assessment.saving))
    return replace(choice, game=game, design=replace(design, saving=assessment.saving))


def stress(base: Agreement, scaling: Scaling, case: Case, game: Game) -> Repricing:
    """The signed design and transfers in `case`, which has the new prices, against `game`, the choices at them."""
    signed = assess(case, base.design)
    gains = {name: signed.plants[name].saving + payment.transfer for name, payment in base.payments.items()}
    noise = money_tolerance(signed.saving, bill_of(case, case.plants))
    short = (-margins(game, gains)).tolist()
    tempted = sorted((mask for mask in range(1, len(short) - 1) if short[mask] > noise), key=lambda mask: -short[mask])
    capped = {fault.place for fault in signed.faults if fault.kind == "cap"}
    return Repricing(
        scaling,
        base,
        gains,
        losers=tuple(name for name, gain in gains.items() if gain < -noise),
        shortfalls={game.members(mask): short[mask] for mask in tempted},
        over_cap={
            name: signed.plants[name].capital - case.plants[name].max_capital for name in gains if name in capped
        },
        same_design=not capped and game.total - signed.saving <= noise,
    )
