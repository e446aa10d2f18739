"""The labels by which work lists, faults and diagrams know a design's units."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from itertools import count

from hen_retrofit.model.design import Design, Unit
from hen_retrofit.model.site import Case, Plant


def labels_of(plant: Plant, units: Sequence[Unit]) -> list[str]:
    """For each of one plant's units: its equipment's name, its own name, or else its default label.

    A unit whose default label is another's name takes the first number that is left over.
    """
    defaults = _default_labels(plant, units)
    names = {unit.name for unit in units if unit.name is not None}
    left_over = _numbered({*plant.network, *names, *defaults})
    labels = []
    for unit, default in zip(units, defaults, strict=True):
        if unit.housed_in is not None:
            labels.append(unit.housed_in)
        elif unit.name is not None:
            labels.append(unit.name)
        elif default in names:
            labels.append(next(left_over))
        else:
            labels.append(default)
    return labels


def without_default_names(case: Case, design: Design) -> Design:
    """The same design with the same labels, in which no unit has a name that it would get anyway."""
    defaults = {}
    for name in {unit.plant for unit in design.units}:
        own = [unit for unit in design.units if unit.plant == name]
        defaults[name] = iter(_default_labels(case.plants[name], own))
    units = (replace(unit, name=None) if unit.name == next(defaults[unit.plant]) else unit for unit in design.units)
    return replace(design, units=tuple(units))


def _default_labels(plant: Plant, units: Sequence[Unit]) -> list[str]:
    """New units are N1, N2, ... in their order, without the numbers that the plant's equipment has."""
    numbered = _numbered(plant.network)
    return [next(numbered) if unit.housed_in is None else unit.housed_in for unit in units]


def _numbered(taken: Collection[str]) -> Iterator[str]:
    return (label for number in count(1) if (label := f"N{number}") not in taken)
