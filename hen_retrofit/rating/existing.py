"""Rating one plant's existing network: from what the file gives to exact equipment."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace

from hen_retrofit.model.exchanger import clean_area, inner_approach
from hen_retrofit.model.site import Equipment, Mean, Stream
from hen_retrofit.model.walk import Branch
from hen_retrofit.rating.bypass import with_bypasses
from hen_retrofit.rating.calibration import Untested
from hen_retrofit.rating.given import MEASURED, Duties, GivenNetwork, GivenUnit, fraction_rounding
from hen_retrofit.rating.reconcile import reconcile, rounding, shortfall
from hen_retrofit.rating.remarks import Key, Remarks

_IDLE = 1e-4  # of its stream's duty: a heater or cooler that is left less than this is not running
_NO_HEAT = 1e-9  # of the smaller of its streams' duties
_TOUCHING = 1e-6  # K
_FACTORS = (0.01, 100.0)  # beyond these, a calibrated U is a slip in the data rather than fouling


@dataclass(frozen=True)
class Rater:
    plant: str
    mean: Mean
    findings: Remarks
    by_period: bool = False  # this is one period of several, so each unit gets the clean area that it needs in it
    untested: Untested = field(default_factory=Untested)

    def rate(
        self, layout: GivenNetwork, doubtful: Collection[str] = ()
    ) -> tuple[dict[str, Stream], dict[str, Equipment]]:
        """The reconciled streams and the equipment, which is empty if there is a problem.

        `doubtful` names the streams and utilities that a reported problem touches. All the rest is still checked.
        """
        before = len(self.findings.problems)
        layout = self._without(layout, [name for name, unit in layout.units.items() if unit.duty == 0])
        doubtful = {*doubtful, *self._unsound_fractions(layout)}
        layout = replace(layout, streams={name: s for name, s in layout.streams.items() if name not in doubtful})
        layout = self.untested.as_calibrated(layout)
        if any(getattr(unit, key) is not None for unit in layout.units.values() for key in MEASURED):
            from hen_retrofit.rating.measurements import Reconciliation  # it brings scipy

            if doubtful:
                return dict(layout.streams), {}
            measured = Reconciliation(self.plant, layout, self.mean, self.findings, self.untested).reconciled()
            if measured is None:
                return dict(layout.streams), {}
            layout = self._without(measured, [name for name, unit in measured.units.items() if unit.duty == 0])
        layout, duties, holds = self._duties(layout, can_simulate=not doubtful)
        self._check_balances(layout, duties)
        if doubtful or len(duties) < len(layout.units) or len(self.findings.problems) > before:
            self._check_crosses(layout, duties)
            return dict(layout.streams), {}
        closed, exact = reconcile(layout, duties)
        self._note_reconciliation(layout, duties, closed, exact)
        self._check_crosses(closed, exact)
        if len(self.findings.problems) > before:
            return dict(closed.streams), {}
        plain = closed.branches(exact)
        closed = with_bypasses(closed, exact, holds, self.mean)
        branches = closed.branches(exact)
        network = {
            name: self._equipment(closed, name, exact[name], branches[name, unit.hot], branches[name, unit.cold])
            for name, unit in closed.units.items()
        }
        if self.by_period:
            # Designs with periods are rated on the full flow, which may stay in a segment with a poorer film.
            full = closed.branches(exact, full_flow=True)
            for name, old in network.items():
                needed = clean_area(old.duty, full[name, old.hot], full[name, old.cold], self.mean)
                network[name] = replace(old, area=needed) if needed > old.area * (1 + 1e-9) else old
        for name, stream in holds.items():
            self._note_bypass(network[name], stream, plain)
        return dict(closed.streams), network

    def _key(self, *steps: str) -> Key:
        return ("plants", self.plant, *steps)

    def _line(self, unit: str) -> str:
        line = self.findings.place(self._key("network", unit)).line
        return f" on line {line}" if line else ""

    def _note(self, text: str) -> None:
        self.findings.note(f"{self.plant}: {text}")

    def _aside(self, text: str) -> None:
        self.findings.aside(f"{self.plant}: {text}")

    def _without(self, layout: GivenNetwork, idle: list[str]) -> GivenNetwork:
        for name in () if self.by_period else idle:
            self._note(f"{name} carries no heat today, so it is left out of the network.")
        return replace(layout, units={name: unit for name, unit in layout.units.items() if name not in idle})

    def _unsound_fractions(self, layout: GivenNetwork) -> set[str]:
        unsound = set()
        for stream, groups in layout.positions.items():
            for group in groups:
                given = [share for name in group if (share := layout.given_fraction(name, stream)) is not None]
                total, slack = sum(given), fraction_rounding(len(group))
                said = f"the fractions of {stream} through {', '.join(group)} sum to {total:g}"
                if total > (1 + slack if len(given) == len(group) else 1 - 1e-9):
                    remedy = "Give fractions that leave each branch some flow and sum to 1 at most."
                    self.findings.problem(self._key("network", group[0]), said, remedy)
                    unsound.add(stream)
                elif len(given) == len(group) and 1e-5 < abs(total - 1) <= slack:
                    self._aside(f"{said}, and are scaled to 1.")
        return unsound

    def _closers(self, layout: GivenNetwork) -> dict[str, str] | None:
        """The heater or cooler, if any, that takes the rest of each stream's duty. None if a stream has several."""
        closers, sound = {}, True
        for stream, groups in layout.positions.items():
            free = [name for name in layout.on(stream) if layout.uses_utility(name) and layout.units[name].duty is None]
            bare = [name for name in free if layout.units[name].area is None]
            if len(bare) > 1:
                message = f"{' and '.join(bare)} on {stream} give neither a duty nor an area"
                self.findings.problem(self._key("network", bare[0]), message, "Give one for all but the last.")
                sound = False
            elif last := bare or [name for name in free if name in groups[-1]]:
                closers[last[-1]] = stream
        return closers if sound else None

    def _duties(
        self, layout: GivenNetwork, can_simulate: bool
    ) -> tuple[GivenNetwork, dict[str, float], dict[str, str]]:
        """The network without its idle units, the duties that can be found, and the stream that each bypass holds."""
        duties = {name: unit.duty for name, unit in layout.units.items() if unit.duty is not None}
        if (closers := self._closers(layout)) is None:
            return layout, duties, {}
        holds: dict[str, str] = {}
        if can_simulate and len(duties) + len(closers) < len(layout.units):
            layout, duties, holds = self._simulate(layout, duties, closers)
        idle = [name for name in holds if duties[name] <= _IDLE * _smaller_duty(layout, name)]
        for name, stream in closers.items():
            others = [other for other in layout.on(stream) if other != name]
            if all(other in duties for other in others):
                duties[name] = layout.streams[stream].duty - sum(duties[other] for other in others)
                if duties[name] <= _IDLE * layout.streams[stream].duty:
                    idle.append(name)
        for name in [name for name in duties if name not in closers and name not in idle]:
            unit = layout.units[name]
            if unit.duty is None and duties[name] <= _NO_HEAT * _smaller_duty(layout, name):
                message = f"temperature cross: {unit.hot} is not hot enough here to pass any heat to {unit.cold}"
                self.findings.problem(self._key("network", name), message, "Check its stage and its fractions.")
                del duties[name]
        duties = {name: duty for name, duty in duties.items() if name not in idle}
        return self._without(layout, idle), duties, {name: holds[name] for name in duties if name in holds}

    def _simulate(
        self, layout: GivenNetwork, known: dict[str, float], closers: Mapping[str, str]
    ) -> tuple[GivenNetwork, dict[str, float], dict[str, str]]:
        """As `_duties`, with the units that give only their area. After a problem, only the known duties."""
        # These bring numpy, which most cases never need.
        from hen_retrofit.rating.holding import hold
        from hen_retrofit.rating.simulate import simulate

        simulated = simulate(layout, known, closers, self.mean)
        too_much = not simulated or _overshoots(layout, simulated, closers)
        if too_much and (held := hold(layout, known, closers, self.mean)):
            if even := [name for name, unit in layout.units.items() if unit != held.layout.units[name]]:
                self._note(f"the splits through {', '.join(even)} are taken as even. Give their fractions if not.")
            return held.layout, held.duties, held.holds
        if not simulated:
            message = "could not be simulated from these areas: its duties did not settle"
            remedy = "Give the branch fractions of its splits, or the duties of the units on them."
            self.findings.problem(self._key("network"), message, remedy)
        return layout, simulated or known, {}

    def _check_balances(self, layout: GivenNetwork, duties: Duties) -> None:
        for name, stream in layout.streams.items():
            units = layout.on(name)
            if not all(unit in duties for unit in units):
                continue
            gap = shortfall(layout, name, duties)
            if abs(gap) <= rounding(stream.duty):
                continue
            listed = ", ".join(f"{unit} {duties[unit]:,.6g}{self._line(unit)}" for unit in units) or "it has none"
            amount = f"{abs(gap):,.6g} kW too {'little' if gap > 0 else 'much'}"
            message = (
                f"the duties on {name} do not balance: it needs {stream.duty:,.6g} kW and its units carry "
                f"{stream.duty - gap:,.6g} kW ({listed}), which is {amount}"
            )
            closer = "cooler" if stream.is_hot else "heater"
            rest = f" A last {closer} without a `duty` takes what is left." if gap > 0 else ""
            self.findings.problem(self._key("streams", name), message, f"Correct the stream or its units.{rest}")

    def _check_crosses(self, layout: GivenNetwork, duties: Duties) -> None:
        branches = layout.branches(duties)
        for name, unit in layout.units.items():
            hot, cold = branches.get((name, unit.hot)), branches.get((name, unit.cold))
            if not (hot and cold):
                continue
            ends, inner = [hot.t_in - cold.t_out, hot.t_out - cold.t_in], inner_approach(hot, cold)
            if (approach := min(ends if inner is None else [*ends, inner])) < _TOUCHING:
                message = (
                    f"temperature cross: {unit.hot} goes from {hot.t_in:.1f} to {hot.t_out:.1f} degC and {unit.cold} "
                    f"from {cold.t_in:.1f} to {cold.t_out:.1f} degC, an approach of {approach:.1f} K"
                    f"{' at a break between segments' * (approach == inner)}"
                )
                remedy = "Check its duty or area, its stage (1 is the hot end) and its fractions."
                self.findings.problem(self._key("network", name), message, remedy)

    def _note_reconciliation(self, layout: GivenNetwork, duties: Duties, closed: GivenNetwork, exact: Duties) -> None:
        changes = [(name, duty, exact[name]) for name, duty in duties.items()]
        changes += [(f"stream {name}", s.duty, closed.streams[name].duty) for name, s in layout.streams.items()]
        for name, old, new in changes:
            if abs(new - old) > 1e-6 * old:
                self._aside(f"rounding reconciled: {name} changed by {new - old:+.3g} kW, to {new:,.7g} kW.")

    def _note_bypass(self, unit: Equipment, held: str, plain: Mapping[tuple[str, str], Branch]) -> None:
        shares = [
            f"{whole - fraction:.1%} of {side}"
            for side, fraction in ((unit.hot, unit.hot_fraction), (unit.cold, unit.cold_fraction))
            if fraction and (whole := plain[unit.name, side].fraction) and whole - fraction > 1e-9
        ]
        ways = [f"as bypassed by {' and '.join(shares)}"] if shares else []
        if unit.u_factor < 1:
            ways.append(f"with {1 - unit.u_factor:.1%} of its area idle, which no bypass can take up")
        if ways:
            where = " in this period" if unit.name in self.untested.units else ""
            self._note(
                f"{unit.name} has more area than its streams need. It is rated {', and '.join(ways)}, so it carries "
                f"{unit.duty:,.6g} kW and {held} ends at its target. "
                f"If it is fouled instead, give its `duty`{where} too."
            )

    def _equipment(self, layout: GivenNetwork, name: str, duty: float, hot: Branch, cold: Branch) -> Equipment:
        unit = layout.units[name]
        sides = layout.side(unit.hot), layout.side(unit.cold)
        clean = clean_area(duty, hot, cold, self.mean)
        area, factor = (
            (clean, 1.0) if self.by_period else calibrated(self.plant, name, unit, clean, duty, self.findings)
        )
        locked = unit.locked or any(isinstance(side, Stream) and side.locked for side in sides)
        operation = duty, hot.fraction, cold.fraction, area, hot.t_in, hot.t_out, cold.t_in, cold.t_out
        old = Equipment(name, unit.hot, unit.cold, unit.stage, *operation, factor, locked)
        return replace(old, inner_approach=inner_approach(hot, cold), max_added_area=unit.max_added_area)


def calibrated(
    plant: str, name: str, unit: GivenUnit, clean: float, duty: float, findings: Remarks, period: str = ""
) -> tuple[float, float]:
    """A unit's area and its U factor, from the area that it needs when clean."""
    # A simulated unit is clean: what reconciliation did to it in the last digits is no calibration.
    same = 1e-4 if unit.duty is None else 1e-9
    area = unit.area if unit.area and abs(clean / unit.area - 1) > same else clean
    factor = clean / area
    if not _FACTORS[0] <= factor <= _FACTORS[1]:
        when = f" in {period}" if period else ""
        message = f"has {area:,.6g} m2, but its {duty:,.6g} kW{when} needs {clean:,.4g} m2 when clean"
        findings.problem(("plants", plant, "network", name), message, "Check the area, the duty and the units of h.")
    elif factor > 1.05:
        findings.note(f"{plant}: {name} passes {factor:.2f} times the heat that its area and film coefficients allow.")
    return area, factor


def _smaller_duty(layout: GivenNetwork, name: str) -> float:
    unit = layout.units[name]
    return min(layout.streams[side].duty for side in (unit.hot, unit.cold) if side in layout.streams)


def _overshoots(layout: GivenNetwork, duties: Duties, closers: Collection[str]) -> bool:
    """Whether some stream passes its target by more than rounding, even with its last heater or cooler off."""
    return any(
        sum(max(duties[unit], 0) for unit in layout.on(name) if unit not in closers) - stream.duty
        > rounding(stream.duty)
        for name, stream in layout.streams.items()
    )
