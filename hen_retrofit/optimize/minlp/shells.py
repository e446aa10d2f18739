"""The shells or frames of each purchase, and what they cost. `b` is the plant's block."""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import pyomo.environ as pyo

from hen_retrofit.model.site import CostLaw
from hen_retrofit.optimize.minlp.families import Rows, constrain
from hen_retrofit.optimize.minlp.superstructure import NEW, Superstructure

Option = tuple[int, str]  # a candidate, and the equipment that houses it


class Purchase(NamedTuple):
    """A new unit or an enlargement."""

    area: Any
    shells: Any  # 1 where it is not made
    is_made: Any  # a binary
    law: CostLaw
    most_shells: int
    is_enlargement: bool


def add_shells(b: Any, s: Superstructure) -> None:
    """An option has a variable only if it may buy more than one shell."""
    most = {(k, e): s.units[k].housings[e].most_shells for k, e in b.bought_area}
    counted = [option for option in most if most[option] > 1]
    b.shells = pyo.Var(counted, within=pyo.Integers, bounds=lambda _, k, e: (1, most[k, e]))
    constrain(b, (shells_where_bought, largest_shell), s)


def shells_bought(b: Any, options: Iterable[Option]) -> Any:
    """By whichever of these options is taken. They exclude each other, and one that is not taken stays at 1."""
    return 1 + sum(b.shells[option] - 1 for option in options if option in b.shells)


def purchases(b: Any, s: Superstructure) -> list[Purchase]:
    """The new units, and then the enlargements."""
    found = []
    for (k, e), area in b.bought_area.items():
        if e == NEW:
            found.append(_purchase(b, s, [(k, e)], area, b.houses[k, e]))
    for e, area in b.added.items():
        options = [(k, own) for k, own in b.bought_area if own == e]
        found.append(_purchase(b, s, options, area, b.enlarged[e]))
    return found


def _purchase(b: Any, s: Superstructure, options: list[Option], area: Any, is_made: Any) -> Purchase:
    k, e = options[0]
    housing = s.units[k].housings[e]  # equipment has the same law on every match
    return Purchase(area, shells_bought(b, options), is_made, housing.cost, housing.most_shells, e != NEW)


def priced_size(area: Any, shells: Any, exponent: float) -> Any:
    """N (A / N)^e, which the law's coefficient multiplies."""
    return shells ** (1 - exponent) * area**exponent


def shells_where_bought(b: Any, s: Superstructure) -> Rows:
    """shells - 1 <= (most - 1) houses, and likewise with `enlarged` for added area"""
    for (k, e), shells in b.shells.items():
        yield shells - 1 <= (shells.ub - 1) * b.houses[k, e]
        if e != NEW:
            yield shells - 1 <= (shells.ub - 1) * b.enlarged[e]


def largest_shell(b: Any, s: Superstructure) -> Rows:
    """bought area <= max_area shells"""
    for (k, e), shells in b.shells.items():
        largest = s.units[k].housings[e].cost.max_area
        if largest < math.inf:
            yield b.bought_area[k, e] <= largest * (shells - 1 + b.houses[k, e])
