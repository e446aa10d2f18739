"""The coalitions that decide the shares and their stability, and how far the search's noise moves their values."""

from math import comb

import numpy as np

from hen_retrofit.game.game import Game, membership
from hen_retrofit.game.shapley import shapley
from hen_retrofit.study.ledger import Ledger, Standing
from hen_retrofit.study.role_cases import Floats

WHOLE_SITE_WEIGHT = 0.12  # times the square of its plants: its design is the one that gets built, and the hardest


def decisive(ledger: Ledger, standing: Standing) -> dict[int, float]:
    """A weight for each of them that a bound has not closed.

    A coalition weighs by its part in the Shapley value, and by how near its margin is to the smallest under the split
    that would be paid. One whose best design has several loops passes its weight on to them.
    """
    cases, count = ledger.cases, len(ledger.cases.names)
    game, members = Game(tuple(cases.names), tuple(standing.value.tolist())), membership(count)
    margins = members @ list(shapley(game).values()) - standing.value
    if margins.min() < -game.tolerance:
        from hen_retrofit.game.core import prenucleolus  # it brings scipy

        margins = members @ list(prenucleolus(game).values()) - standing.value
    ranks = np.argsort(np.argsort(margins[1:-1], kind="stable"))
    weights = np.array([0.0, *(1 / (1 + (ranks / (1.5 * count)) ** 3)), WHOLE_SITE_WEIGHT * min(count, 6) ** 2])
    weights += [0.5 / comb(count, mask.bit_count()) for mask in range(len(weights))]
    for mask in np.argsort(-weights, kind="stable")[: 6 * count].tolist():
        pieces = ledger.coalition_pieces(standing, mask)
        for other in cases.coalition[list(pieces)].tolist():
            weights[other] = max(weights[other], weights[mask])
    weights *= (standing.value / (game.total or 1.0) + 0.02) ** 0.25
    still_open = {ledger.twins.model_coalition(mask): 0.0 for mask in ledger.open_cases(standing)}
    for mask in range(1, len(weights)):
        if (model := ledger.twins.model_coalition(mask)) in still_open:
            still_open[model] = max(still_open[model], float(weights[mask]))
    return dict(sorted(still_open.items(), key=lambda item: -item[1])[: 5 * count])


def noise_of(before: Floats, after: Floats, searched: set[int]) -> Floats:
    """By coalition: what the last searches gained there, or their root mean square relative gain if that is more."""
    gains = np.maximum(after - before, 0.0)
    shares = [gains[mask] / after[mask] for mask in searched if after[mask] > 0]
    return np.maximum(gains, after * float(np.sqrt(np.mean(np.square(shares or [0.0])))))
