"""Which open cases get tighter bounds and SCIP, and for how long."""

from collections.abc import Mapping
from math import comb, inf

import numpy as np

from hen_retrofit.model.site import Case, Role
from hen_retrofit.study.ledger import Ledger, Standing

_WITHIN_REACH = 1 / 3  # of the whole site's gap: what one round of tight bounds sets out to close


def seconds_for_bound(case: Case, roles: Mapping[str, Role]) -> float:
    """Roughly, for the tight bound's first node and its parts. Past a size, its program would not fit in memory."""
    streams = [len(case.plants[name].streams) for name in roles]
    if max(streams) > 45:
        return inf
    return 0.1 + sum(count**3 for count in streams) * (1 + len(roles) / 12) * len(case.shares) / 400


def priorities(ledger: Ledger, standing: Standing) -> list[tuple[int, float]]:
    """The cases that no bound has closed, with a weight each, heaviest first.

    A case weighs what it leaves open of its coalition's value, times that coalition's weight in a Shapley value. The
    root of that spreads the time, as a small coalition's gap matters to its own plants. Cases that cannot be their
    coalition's best are left out.
    """
    cases, models = ledger.cases, ledger.open_models(standing)
    shares = np.array([comb(len(cases.names), size) for size in range(len(cases.names) + 1)])[cases.size[models]]
    weights = ((standing.loop_bound[models] - standing.value[cases.coalition[models]]) / shares) ** 0.25
    leaders = [
        code for parts in standing.parts for code in parts if cases.size[code] == 1 or standing.origin[code] == code
    ]
    weights *= 1.0 + np.isin(models, leaders)
    order = np.argsort(-weights, kind="stable")
    return list(zip(models[order].tolist(), weights[order].tolist(), strict=True))


def site_priorities(ledger: Ledger, standing: Standing) -> list[tuple[int, float]]:
    """The cases that set the whole site's bound or soon would, with a weight each, heaviest first.

    With a case on its loop, the site saves at most that case's bound plus the bound of the other plants. A case weighs
    what that sum must fall by, as far as its own gap allows.
    """
    models = ledger.open_models(standing)
    whole_site = len(standing.value) - 1
    others = whole_site ^ ledger.cases.coalition[models]
    own = np.minimum(standing.loop_bound[models], standing.bound[models])
    site_bound = standing.value_bound[whole_site]
    aim = site_bound - _WITHIN_REACH * (site_bound - standing.value[whole_site])
    weights = np.minimum(own + standing.value_bound[others] - aim, own - standing.saving[models])
    order = np.argsort(-weights, kind="stable")[: np.count_nonzero(weights > 0)]
    return list(zip(models[order].tolist(), weights[order].tolist(), strict=True))


def share_out(weighted: list[tuple[int, float]], seconds: float, least: dict[int, float]) -> list[tuple[int, float]]:
    """Seconds for as many of the heaviest cases as can each have the least that is of use to them."""
    chosen, spare = [], seconds
    for code, weight in weighted:
        if least[code] <= spare:
            chosen.append((code, weight))
            spare -= least[code]
    total = sum(weight for _, weight in chosen)
    return [(code, least[code] + spare * weight / total) for code, weight in chosen]
