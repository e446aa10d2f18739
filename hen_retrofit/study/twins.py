"""Plants that are the same but for names. What is found or proven for one holds for the others.

Role cases that differ only by swaps of twins have one *model*, in which the first twins are sources, the next are
sinks, and the last are absent. Only models are worked on and stored.

A case with routes has no twins: each plant stands in a place of its own, which decides what its pipes cost and lose.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from operator import itemgetter

import numpy as np

from hen_retrofit.model.design import Design
from hen_retrofit.model.site import LOOP, Case, Plant
from hen_retrofit.study.role_cases import RoleCases

ALL_IMAGES_UP_TO = 6  # plants. Each image is a file, so a larger site gets one for each coalition.


def _nameless(plant: Plant) -> tuple[object, list[str], list[str]]:
    """The plant without its names, and the names of its sides and of its equipment in a matching order."""
    points = plant, *plant.by_period

    def side(name: str) -> str:
        return repr([replace(p.side(name), name="") if name in (*p.streams, *p.utilities) else None for p in points])

    def unit(name: str) -> str:
        own = (point.network[name] for point in points)
        return repr([replace(old, name="", hot=place[old.hot], cold=place[old.cold]) for old in own])

    sides = sorted(((side(name), name) for name in (*plant.streams, *plant.utilities)), key=itemgetter(0))
    place = {name: str(k) for k, (_, name) in enumerate(sides)} | {LOOP: LOOP}
    units = sorted((unit(name), name) for name in plant.network)
    forbidden = frozenset((place.get(hot, hot), place.get(cold, cold)) for hot, cold in plant.forbidden)
    rest = replace(plant, name="", streams={}, utilities={}, network={}, forbidden=forbidden, by_period=())
    shape = rest, [text for text, _ in (*sides, *units)]
    return shape, [name for _, name in sides], [name for _, name in units]


class Twins:
    def __init__(self, case: Case, cases: RoleCases) -> None:
        self.cases = cases
        shapes, self._sides, self._equipment = zip(*map(_nameless, case.plants.values()), strict=True)
        groups = ([p for p, other in enumerate(shapes) if other == shape] for shape in shapes)
        self._groups = [group for p, group in enumerate(groups) if group[0] == p and len(group) > 1]
        if case.loop.park:
            self._groups = []
        codes = np.arange(len(cases.coalition))
        self.model = codes.copy()  # by code
        self.gets_designs = np.ones(len(codes), bool)
        for group in self._groups:
            sources, present = np.zeros_like(codes), np.zeros_like(codes)
            for p in group:
                digit = codes // 3**p % 3
                if len(shapes) > ALL_IMAGES_UP_TO:
                    self.gets_designs &= (digit != 1) | (sources == present)
                sources += digit == 1
                present += digit > 0
                self.model -= digit * 3**p
            for k, p in enumerate(group):
                self.model += np.where(k < sources, 1, 2 * (k < present)) * 3**p
        self.models = cases.listed[self.model[cases.listed] == cases.listed]

    def model_coalition(self, mask: int) -> int:
        return int(self.cases.coalition[self.model[sum(3**p for p in self.cases.indices(mask))]])

    def image(self, design: Design, code: int) -> Design:
        """The design with its plants swapped for their twins, so that it is one of this role case."""
        names, own = self.cases.names, self.cases.code(design.roles)
        if own == code:
            return design
        to = {p: p for p in range(len(names))}
        for group in self._groups:
            old, new = ([p for _, p in sorted((each // 3**p % 3, p) for p in group)] for each in (own, code))
            to.update(zip(old, new, strict=True))
        plant = {names[p]: names[q] for p, q in to.items()}
        units = []
        for p in sorted(to, key=to.__getitem__):
            side = dict(zip(self._sides[p], self._sides[to[p]], strict=True)) | {LOOP: LOOP}
            housing = dict(zip(self._equipment[p], self._equipment[to[p]], strict=True))
            for unit in (unit for unit in design.units if unit.plant == names[p]):
                units.append(
                    replace(
                        unit,
                        plant=plant[unit.plant],
                        hot=side[unit.hot],
                        cold=side[unit.cold],
                        housed_in=housing.get(unit.housed_in),
                        name=None if unit.name in housing.values() else unit.name,  # the twin's equipment may have it
                    )
                )
        loops = (o.with_flows(lambda flows: {plant[name]: fcp for name, fcp in flows.items()}) for o in design.loops)
        return replace(design, roles=self.cases.roles(code), loops=tuple(loops), units=tuple(units))


class SharedDesigns(Mapping[int, list[Design]]):
    """Each role case's designs, best first. It lists only the models, and makes an image when one is asked for."""

    def __init__(self, twins: Twins) -> None:
        self._twins = twins
        self._of_models: dict[int, list[Design]] = {}
        self._images: dict[int, dict[int, list[Design]]] = {}
        self.shared_with = twins.gets_designs.copy()

    def put(self, model: int, designs: list[Design]) -> None:
        self._of_models[model] = designs
        self._images.pop(model, None)

    def __contains__(self, code: object) -> bool:
        assert isinstance(code, int | np.integer)
        return self._twins.model[code] in self._of_models and bool(self.shared_with[code])

    def __getitem__(self, code: int) -> list[Design]:
        if code not in self:
            raise KeyError(code)
        model = int(self._twins.model[code])
        images = self._images.setdefault(model, {})
        if code not in images:
            images[code] = [self._twins.image(design, code) for design in self._of_models[model]]
        return images[code]

    def __iter__(self) -> Iterator[int]:
        return iter(self._of_models)

    def __len__(self) -> int:
        return len(self._of_models)
