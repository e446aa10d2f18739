"""A user's own design as a game. No search made it, so a part of it may do better than the whole."""

import numpy as np

from hen_retrofit.agreement.records import BetterPart, Certainty, Verdict
from hen_retrofit.game.allocation import margins
from hen_retrofit.game.game import Game
from hen_retrofit.game.records import Allocation, Rule
from hen_retrofit.model.site import Case
from hen_retrofit.model.tolerances import bill_of, bound_tolerance


def better_part(case: Case, game: Game) -> BetterPart | None:
    """What saves most, if that is more than the whole design does. The fewest plants are named that can save it."""
    rounding = bound_tolerance(game.total, bill_of(case, case.plants))
    everyone = len(game.values) - 1
    groups = sorted(range(everyone), key=int.bit_count)
    apart = {mask: game.values[mask] + game.values[everyone ^ mask] for mask in groups[1:]}
    most = max(apart.values(), default=0.0)
    if most <= game.total + rounding:
        return None
    for mask in groups:
        if game.values[mask] >= most - rounding and game.values[mask] > game.total:
            return BetterPart((game.members(mask),) if mask else (), game.values[mask])
    mask = max(apart, key=apart.__getitem__)
    return BetterPart((game.members(mask), game.members(everyone ^ mask)), most)


def certainty_among_parts(allocation: Allocation, rule: Rule) -> Certainty:
    """The values are those of given hardware, so they have neither bounds nor a search's noise."""
    game = allocation.game
    margin = margins(game, allocation.shares(rule))
    closest = int(np.argmin(margin[1:-1])) + 1 if len(game.players) > 1 else 0
    verdict = Verdict.UNSTABLE if margin[closest] < -game.tolerance else Verdict.FOUND
    return Certainty(verdict, game.members(closest), float(margin[closest]), noise=None, ranges=None)
