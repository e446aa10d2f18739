"""Changes to the pipework: bypasses, splits, and the order of existing units along their streams."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations

from hen_retrofit.model.site import LOOP, Equipment
from hen_retrofit.model.tolerances import FRACTION
from hen_retrofit.model.walk import flow_order
from hen_retrofit.verifier.assessment import Action, Bypass, Change, Fault
from hen_retrofit.verifier.flowsheet import Flowsheet, Placed, Position
from hen_retrofit.verifier.graphs import maximum_matching, minimum_cover


def find_bypasses(sheet: Flowsheet, units: Sequence[Placed]) -> tuple[list[Bypass], list[Change]]:
    """With one period: the bypasses that the fractions give, and the work on those and on the units' own bypasses.

    `sheet` has the units that run, and `units` the idle ones too.
    """
    bypasses, changes, unused = _bypasses_by_fractions(sheet)
    in_use = [position for position in sheet.positions() if position.bypass]
    owners = [placed for placed in units if placed.unit.bypass]
    served = maximum_matching([_bypasses_at_hand(placed, in_use, unused) for placed in owners])
    for index, was in enumerate(unused, len(in_use)):
        if index in served:
            detail = f"Set the bypass of {was.stream} around {owners[served[index]].label} to hold its duty"
        else:
            detail = f"Close the bypass of {was.stream} around {', '.join(old.name for old in was.branches)}"
        changes.append(Change(Action.BYPASS, was.stream, detail, 0.0))
    streams = list(sheet.plant.streams)
    changes.sort(key=lambda change: streams.index(change.subject))
    changes += [_fitted(sheet, placed) for index, placed in enumerate(owners) if index not in served.values()]
    return bypasses, changes


def _bypasses_at_hand(placed: Placed, in_use: list[Position[Placed]], unused: list[Position[Equipment]]) -> list[int]:
    """Those that the unit could take as its own: one beside it in the design, or today. They are numbered in a row."""
    beside = [placed.label in (other.label for other in position.branches) for position in in_use]
    beside_today = [placed.kept in position.branches for position in unused]
    return [index for index, is_at_hand in enumerate(beside + beside_today) if is_at_hand]


def _bypasses_by_fractions(sheet: Flowsheet) -> tuple[list[Bypass], list[Change], list[Position[Equipment]]]:
    """Each of today's bypasses makes one free: on its stream, where one of its units stands on its own match.

    Returns the design's bypasses, the work on them, and those of today that are left over.
    """
    bypasses, changes, unused = [], [], []
    for stream in (name for name, each in sheet.plant.streams.items() if not each.isothermal):
        old = [position for position in sheet.before[stream] if position.bypass]
        new = [position for position in sheet.after[stream] if position.bypass]
        if not (old or new):
            continue
        heirs = [[i for i, now in enumerate(new) if any(p.kept in was.branches for p in now.branches)] for was in old]
        reused = maximum_matching(heirs)
        for index, position in enumerate(new):
            bypasses.append(Bypass(stream, position.stage, position.bypass, is_new=index not in reused))
            where = f"{position.bypass:.1%} of {stream} around {_labels(position.branches)}"
            if index not in reused:
                changes.append(Change(Action.BYPASS, stream, f"Fit a bypass for {where}", sheet.plant.costs.bypass))
            elif abs((today := old[reused[index]].bypass) - position.bypass) > FRACTION:
                changes.append(Change(Action.BYPASS, stream, f"Reset the bypass from {today:.1%} to {where}", 0.0))
        unused += [was for index, was in enumerate(old) if index not in reused.values()]
    return bypasses, changes, unused


def unit_bypasses(sheet: Flowsheet) -> Iterator[Change]:
    """With periods, a bypass belongs to a unit. It is free on equipment that has one today and stays on its match."""
    for placed in sheet.units:
        had = bool(placed.kept and placed.kept.bypass)
        if placed.unit.bypass and not had:
            yield _fitted(sheet, placed)
        elif had and not placed.unit.bypass:
            yield Change(Action.BYPASS, placed.label, f"Close the bypass around {placed.label}", 0.0)


def _fitted(sheet: Flowsheet, placed: Placed) -> Change:
    return Change(Action.BYPASS, placed.label, f"Fit a bypass around {placed.label}", sheet.plant.costs.bypass)


def _labels(units: Iterable[Placed]) -> str:
    return ", ".join(placed.label for placed in units)


def new_splits(sheet: Flowsheet, periods: Sequence[str]) -> Iterator[Change]:
    """A change for each of a stream's splits above today's count."""
    for stream, positions in sheet.after.items():
        branches = [(placed, position) for position in positions for placed in _side_branches(position)]
        if not branches:
            continue
        today = sum(len(position.branches) - 1 for position in sheet.before[stream])
        # The count sets the price. Today's splits are credited first to the branches that they feed today.
        branches.sort(key=lambda branch: not _beside_today(*branch))
        for placed, position in branches[today:]:
            others = _labels(other for other in position.branches if other is not placed)
            shares = _shares(placed, position, periods)
            detail = f"Split {stream}: {shares} to {placed.label}, in parallel with {others}"
            yield Change(Action.SPLIT, stream, detail, sheet.plant.costs.split)


def _shares(placed: Placed, position: Position[Placed], periods: Sequence[str]) -> str:
    """The part of the stream that a branch takes, in each period in which it runs."""
    if not periods and placed.unit.duty:
        return f"{position.branches[placed]:.1%}"
    shares = []
    for period, operation in zip(periods or [""], placed.unit.operation, strict=True):
        fraction = operation.hot_fraction if position.is_hot else operation.cold_fraction
        if operation.duty and fraction:
            shares.append(f"{fraction:.1%} in {period}")
    return " and ".join(shares) or "a standby branch"


def _side_branches(position: Position[Placed]) -> list[Placed]:
    """All but one, which is an existing unit on its own match if there is one."""
    if len(position.branches) == 1:
        return []
    return sorted(position.branches, key=lambda placed: (not _beside_today(placed, position), not placed.kept))[1:]


def _beside_today(placed: Placed, position: Position[Placed]) -> bool:
    old = placed.kept
    others = (other.kept for other in position.branches if other is not placed)
    return old is not None and any(other and other.stage == old.stage for other in others)


@dataclass(frozen=True)
class _Swap:
    """Two units on their own matches whose relation on a stream changes. `first` is now upstream, or beside."""

    stream: str
    first: Equipment
    second: Equipment
    beside: bool

    def as_seen_by(self, unit: Equipment) -> str:
        other, relation = (self.second, "before") if unit is self.first else (self.first, "after")
        return f"{'beside' if self.beside else relation} {other.name} on {self.stream}"


def _swaps(sheet: Flowsheet) -> Iterator[_Swap]:
    for stream, positions in sheet.after.items():
        if stream == LOOP:
            continue
        kept = [
            (old, rank, flow_order(position.is_hot, old.stage))
            for rank, position in enumerate(positions)
            for placed in position.branches
            if (old := placed.kept)
        ]
        for (first, rank, today), (second, later_rank, later_today) in combinations(kept, 2):
            beside = rank == later_rank
            if first is not second and (today != later_today if beside else today >= later_today):
                yield _Swap(stream, first, second, beside)


def reorderings(sheet: Flowsheet) -> tuple[list[Change], list[Fault]]:
    """A smallest set of unlocked units that accounts for every changed relation. Two locked units have none."""
    plant, swaps, faults = sheet.plant, list(_swaps(sheet)), []
    if not swaps:
        return [], []
    number = {name: index for index, name in enumerate(plant.network)}
    moved: set[int] = set()
    for swap in swaps:
        free = [unit for unit in (swap.first, swap.second) if not unit.locked]
        if len(free) == 1:
            moved.add(number[free[0].name])
        elif not free:
            message = f"it now stands {swap.as_seen_by(swap.first)}, and both are locked in their present order"
            faults.append(Fault("lock", f"{plant.name}, {swap.first.name}", message))
    pairs = [(number[s.first.name], number[s.second.name]) for s in swaps if not (s.first.locked or s.second.locked)]
    moved |= minimum_cover([pair for pair in pairs if moved.isdisjoint(pair)])
    changes = []
    for unit in plant.network.values():
        if number[unit.name] in moved:
            where = ", ".join(swap.as_seen_by(unit) for swap in swaps if unit is swap.first or unit is swap.second)
            changes.append(
                Change(Action.REORDER, unit.name, f"Repipe {unit.name} to stand {where}", plant.costs.reorder)
            )
    return changes, faults
