"""The best design for each number of changes: of each role case, and from those of the whole site."""

from collections import defaultdict

import numpy as np

from hen_retrofit.model.design import Design
from hen_retrofit.model.site import Case
from hen_retrofit.model.tolerances import bill_of, money_tolerance
from hen_retrofit.results.design_file import design_json
from hen_retrofit.study.frontier import Frontier
from hen_retrofit.study.role_cases import Floats, RoleCases
from hen_retrofit.verifier.assess import assess

WORTH_A_ROW = 10.0  # tolerances: a change that buys less is no option


class Ladder:
    def __init__(self, case: Case, cases: RoleCases) -> None:
        self.case, self.cases = case, cases
        self.fronts: dict[int, dict[int, Design]] = defaultdict(dict)  # by code and changes; more changes save more
        self.least_gain = WORTH_A_ROW * money_tolerance(0.0, bill_of(case, case.plants))
        self.frontier = Frontier(cases, self.least_gain)  # the same designs, by their capital

    def offer(self, design: Design) -> None:
        """A verified design of one loop, or of one plant. The order of offers does not matter."""
        if design.saving > 0:
            assessment = assess(self.case, design)
            self.frontier.offer(design, assessment.capital)
            code, changes = self.cases.code(design.roles), assessment.change_count
            rival = self.fronts[code].get(changes)
            if rival and rival.saving == design.saving and design_json(rival) <= design_json(design):
                return
            ranked = sorted([(changes, design), *self.fronts[code].items()], key=lambda x: (x[0], -x[1].saving))
            front, best = {}, 0.0
            for count, each in ranked:
                if each.saving > best:
                    front[count], best = each, each.saving
            self.fronts[code] = front

    def _pieces(self) -> list[tuple[int, int, Design]]:
        """Each with its coalition and its changes, where no other role case of that coalition does as well."""
        found = ((int(self.cases.coalition[code]), *item) for code, own in self.fronts.items() for item in own.items())
        pieces, best = [], defaultdict[int, float](float)
        for mask, changes, design in sorted(found, key=lambda each: (*each[:2], -each[2].saving, repr(each[2].roles))):
            if design.saving > best[mask]:
                pieces.append((mask, changes, design))
                best[mask] = design.saving
        return pieces

    def table(self) -> Floats:
        """[coalition, n]: the most that its plants save with at most n changes, in any number of loops."""
        pieces, masks = self._pieces(), np.arange(2 ** len(self.cases.names))
        each = (
            max(changes / mask.bit_count() for mask, changes, _ in pieces if mask >> p & 1) for p in self._in(pieces)
        )
        best = np.zeros((len(masks), int(sum(each) + 1e-9) + 1))
        for mask, changes, design in pieces:
            within = masks[masks & mask == mask]
            rest = best[within ^ mask, : best.shape[1] - changes]
            best[within, changes:] = np.maximum(best[within, changes:], rest + design.saving)
        return best

    def _in(self, pieces: list[tuple[int, int, Design]]) -> set[int]:
        return {p for mask, _, _ in pieces for p in self.cases.indices(mask)}

    def rungs(self) -> list[list[Design]]:
        """The pieces of each option, from the smallest. The last is the best design of all."""
        best, pieces, rungs, reached = self.table(), self._pieces(), [], 0.0
        top = int(np.argmax(best[-1] >= best[-1, -1] - self.least_gain / WORTH_A_ROW))
        for most in range(top + 1):
            if best[-1, most] > reached + self.least_gain or (most == top and best[-1, most] > reached):
                rungs.append(_chosen(best, pieces, len(best) - 1, most))
                reached = best[-1, most]
        return rungs


def _chosen(best: Floats, pieces: list[tuple[int, int, Design]], free: int, most: int) -> list[Design]:
    if not best[free, most]:
        return []
    fitting = (piece for piece in pieces if piece[0] & free == piece[0] and piece[1] <= most)
    mask, changes, design = max(fitting, key=lambda piece: piece[2].saving + best[free ^ piece[0], most - piece[1]])
    return [design, *_chosen(best, pieces, free ^ mask, most - changes)]
