"""What a plant has to offer and still needs once it has recovered all that it can, and the sums of that over a site."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from hen_retrofit.model.site import Role
from hen_retrofit.optimize.targets.cascade import Band, Cuts, Floats, ends
from hen_retrofit.optimize.targets.curves import Point

_NO_HEAT = 1e-9  # of the curve's widest point


@dataclass(frozen=True)
class Profile:
    """Heat against temperature. A source's is counted from its hottest end, and a sink's from its coldest."""

    role: Role
    bands: tuple[Band, ...]

    @property
    def duty(self) -> float:
        return sum(band.duty for band in self.bands)

    @property
    def points(self) -> list[Point]:
        """From no heat to all of it. Empty if there is none."""
        if not self.bands:
            return []
        cuts = Cuts.at(ends(self.bands))
        points = list(dict.fromkeys(zip(self._heat_at(cuts).tolist(), cuts.t.tolist(), strict=True)))
        return points if self.role is Role.SOURCE else points[::-1]

    def moved(self, kelvin: float) -> "Profile":
        return Profile(self.role, tuple(Band(b.low + kelvin, b.high + kelvin, b.duty) for b in self.bands))

    def beyond(self, other: "Profile") -> float:
        """The most by which its heat exceeds the other's at any one temperature, or 0."""
        cuts = Cuts.at(ends([*self.bands, *other.bands]))
        return float((self._heat_at(cuts) - other._heat_at(cuts)).max(initial=0.0))

    def _heat_at(self, cuts: Cuts) -> Floats:
        above = cuts.heat_above(self.bands)
        return above if self.role is Role.SOURCE else above.max(initial=0.0) - above


def without_pockets(grand: Sequence[Point], role: Role) -> Profile:
    """A grand composite curve above its pinch for a sink, or below it for a source, in shifted temperatures.

    It is followed from its utility's end towards the pinch. Wherever it is wider than its narrowest point so far, it
    is in a pocket: the plant's own streams exchange that heat.
    """
    path = grand if role is Role.SINK else grand[::-1]
    rounding = _NO_HEAT * max(heat for heat, _ in path)
    narrowest = path[0][0]
    bands = []
    for (heat_before, t_before), (heat, t) in pairwise(path):
        if heat < narrowest - rounding:
            t_start = t + (t_before - t) * min((narrowest - heat) / (heat_before - heat), 1.0)
            bands.append(Band(min(t, t_start), max(t, t_start), narrowest - heat))
            narrowest = heat
    return Profile(role, tuple(bands))


def site_profile(grands: Sequence[Sequence[Point]], role: Role, dt_cont: float) -> Profile:
    """The plants' curves without their pockets, summed, in the real temperatures of a fluid that serves them.

    A grand composite curve has the streams' part of the approach. `dt_cont` is the fluid's part, so the sources are
    lowered by it and the sinks are raised.
    """
    bands = tuple(band for grand in grands for band in without_pockets(grand, role).bands)
    return Profile(role, bands).moved(dt_cont if role is Role.SINK else -dt_cont)
