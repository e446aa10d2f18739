"""Rating one plant's existing network at one operating point: from what is given to exact equipment."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from hen_retrofit.model.arrangement import ft_factor
from hen_retrofit.model.exchanger import inner_approach, terminals
from hen_retrofit.model.phrase import Phrase
from hen_retrofit.model.site import Arrangement, Equipment, Stream
from hen_retrofit.model.walk import Branch
from hen_retrofit.rating.bypass import with_bypasses
from hen_retrofit.rating.calibration import Untested, calibrated
from hen_retrofit.rating.checks import check_balances, check_crosses, check_fractions
from hen_retrofit.rating.duties import find_duties
from hen_retrofit.rating.given import Duties, GivenNetwork
from hen_retrofit.rating.reconcile import reconcile
from hen_retrofit.rating.remarks import Remarks

_UNSEEN_FT = 5e-4  # a difference that three decimals do not show


class RatedNetwork(NamedTuple):
    streams: Mapping[str, Stream]  # reconciled
    network: dict[str, Equipment]  # empty after a problem


@dataclass(frozen=True)
class Rater:
    remarks: Remarks
    by_period: bool = False  # this is one period of several, so each unit gets the clean area that it needs in it
    untested: Untested = field(default_factory=Untested)

    def rate(self, layout: GivenNetwork, doubtful: Collection[str] = ()) -> RatedNetwork:
        """`doubtful` names the streams and utilities that a reported problem touches. All the rest is still checked."""
        remarks = self.remarks
        problems_before = remarks.problem_count
        layout = self._without_idle(layout)
        doubtful = {*doubtful, *check_fractions(layout, remarks)}
        sound = {name: stream for name, stream in layout.streams.items() if name not in doubtful}
        layout = self.untested.as_calibrated(replace(layout, streams=sound))

        if any(unit.is_measured for unit in layout.units.values()):
            fitted = None if doubtful else self._fitted_to_measurements(layout)
            if fitted is None:
                return RatedNetwork(sound, {})
            layout = self._without_idle(fitted)

        loaded = find_duties(layout, remarks, can_simulate=not doubtful)
        layout = loaded.layout
        self._note_idle(loaded.idle)
        check_balances(layout, loaded.duties, remarks)
        if doubtful or len(loaded.duties) < len(layout.units) or remarks.problem_count > problems_before:
            check_crosses(layout, loaded.duties, remarks)
            return RatedNetwork(sound, {})

        closed, duties = reconcile(layout, loaded.duties)
        self._note_reconciliation(layout, loaded.duties, closed, duties)
        check_crosses(closed, duties, remarks)
        if remarks.problem_count > problems_before:
            return RatedNetwork(closed.streams, {})
        return RatedNetwork(closed.streams, self._network(closed, duties, loaded.holds))

    def _fitted_to_measurements(self, layout: GivenNetwork) -> GivenNetwork | None:
        from hen_retrofit.rating.measurements import Reconciliation  # it brings scipy

        return Reconciliation(layout, self.remarks, self.untested).reconciled()

    def _without_idle(self, layout: GivenNetwork) -> GivenNetwork:
        idle = [name for name, unit in layout.units.items() if unit.duty == 0]
        self._note_idle(idle)
        return layout.without(idle)

    def _network(self, layout: GivenNetwork, duties: Duties, holds: Mapping[str, str]) -> dict[str, Equipment]:
        """The equipment, from duties that balance exactly."""
        bypassed = with_bypasses(layout, duties, holds)
        branches = bypassed.branches(duties)
        network = {}
        for name, unit in bypassed.units.items():
            hot = branches[name, unit.hot]
            cold = branches[name, unit.cold]
            network[name] = self._equipment(bypassed, name, duties[name], hot, cold)
        if self.by_period:
            network = _large_enough_at_full_flow(bypassed, duties, network)
        without_bypasses = layout.branches(duties)
        for name, stream in holds.items():
            self._note_bypass(network[name], stream, without_bypasses)
        for old in network.values():
            self._note_low_ft(old, layout.min_ft)
        return network

    def _equipment(self, layout: GivenNetwork, name: str, duty: float, hot: Branch, cold: Branch) -> Equipment:
        unit = layout.units[name]
        at_clean_area = Equipment(
            name=name,
            hot=unit.hot,
            cold=unit.cold,
            stage=unit.stage,
            duty=duty,
            hot_fraction=hot.fraction,
            cold_fraction=cold.fraction,
            area=layout.clean_area(name, duty, hot, cold),
            hot_in=hot.t_in,
            hot_out=hot.t_out,
            cold_in=cold.t_in,
            cold_out=cold.t_out,
            locked=unit.locked or any(stream.locked for stream in layout.streams_of(name)),
            inner_approach=inner_approach(hot, cold),
            max_added_area=unit.max_added_area,
            arrangement=unit.construction.arrangement,
            shells=unit.construction.shells,
            ft=ft_factor(unit.construction, terminals(hot, cold)),
        )
        return at_clean_area if self.by_period else calibrated(at_clean_area, unit, self.remarks)

    def _note_idle(self, idle: list[str]) -> None:
        if self.by_period:
            return
        for name in idle:
            self.remarks.note(f"{name} carries no heat today, so it is left out of the network.")

    def _note_low_ft(self, unit: Equipment, min_ft: float) -> None:
        if unit.arrangement is Arrangement.SHELL and unit.ft < min_ft - _UNSEEN_FT:
            self.remarks.note(
                f"{unit.name} has an Ft of {unit.ft:.3f}, below the `min_ft` of {min_ft:g}, and is held to that."
            )

    def _note_reconciliation(self, layout: GivenNetwork, duties: Duties, closed: GivenNetwork, exact: Duties) -> None:
        def note(what: str, old: float, new: float) -> None:
            if abs(new - old) > 1e-6 * old:
                self.remarks.aside(
                    Phrase("rounding reconciled: {} changed by {:+.3g kW}, to {:,.7g kW}.", what, new - old, new)
                )

        for name, duty in duties.items():
            note(name, duty, exact[name])
        for name, stream in layout.streams.items():
            note(f"stream {name}", stream.duty, closed.streams[name].duty)

    def _note_bypass(self, unit: Equipment, held: str, without_bypasses: Mapping[tuple[str, str], Branch]) -> None:
        shares = []
        for side, fraction in ((unit.hot, unit.hot_fraction), (unit.cold, unit.cold_fraction)):
            whole = without_bypasses[unit.name, side].fraction
            if fraction and whole and whole - fraction > 1e-9:
                shares.append(f"{whole - fraction:.1%} of {side}")
        ways = [f"as bypassed by {' and '.join(shares)}"] if shares else []
        if unit.u_factor < 1:
            ways.append(f"with {1 - unit.u_factor:.1%} of its area idle, which no bypass can take up")
        if ways:
            where = " in this period" if unit.name in self.untested.units else ""
            self.remarks.note(
                Phrase(
                    "{} has more area than its streams need. It is rated {}, so it carries {:,.6g kW} and {} "
                    "ends at its target. If it is fouled instead, give its `duty`{} too.",
                    unit.name,
                    ", and ".join(ways),
                    unit.duty,
                    held,
                    where,
                )
            )


def _large_enough_at_full_flow(
    layout: GivenNetwork, duties: Duties, network: Mapping[str, Equipment]
) -> dict[str, Equipment]:
    """Designs with periods are rated on the full flow, which may stay in a segment with a poorer film."""
    full = layout.branches(duties, full_flow=True)
    sized = dict(network)
    for name, old in network.items():
        needed = layout.clean_area(name, old.duty, full[name, old.hot], full[name, old.cold])
        if needed > old.area * (1 + 1e-9):
            sized[name] = replace(old, area=needed)
    return sized
