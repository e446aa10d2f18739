"""Duties and fractions from measured temperatures, by weighted least squares under the stream balances."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.optimize import OptimizeResult, least_squares

from hen_retrofit.model.phrase import Phrase
from hen_retrofit.model.walk import walk
from hen_retrofit.rating.calibration import Untested
from hen_retrofit.rating.given import GivenNetwork
from hen_retrofit.rating.readings import (
    MOST_DUTY,
    MOST_KELVIN,
    Reading,
    Values,
    is_moved_too_far,
    note_adjustments,
    readings_of,
)
from hen_retrofit.rating.remarks import Remarks, Subject

_EXACT = 1e-5  # of a duty: the weight of what is no measurement, but a balance or an area
_IDLE = 1e-5  # of the most that a unit could carry
_MOST_LOG_RATIO = 9.0  # between the flows of two branches


class Objection(NamedTuple):
    subject: Subject
    message: str
    remedy: str


class _Split(NamedTuple):
    stream: str
    units: list[str]


class _State(NamedTuple):
    """The plant at some values of the unknowns."""

    layout: GivenNetwork  # with the fractions of its splits
    duties: dict[str, float]
    values: Values


class Reconciliation:
    """The unknowns `x` begin with each unit's duty, as a share of the most that it could carry.

    Then come the splits whose outlets are all measured: for each branch but the first, the log of its flow over the
    first's. The residuals are those of the readings, of the streams' balances, and of the units that give only an area.
    """

    def __init__(self, layout: GivenNetwork, remarks: Remarks, untested: Untested) -> None:
        self.layout = layout
        self.remarks = remarks
        self.is_trial = untested.is_trial
        self.most_duties = {name: layout.most_duty(name) for name in layout.units}
        self.readings = readings_of(layout)
        read = {reading.unit for reading in self.readings} - untested.units  # an inlet alone gives no duty
        self.by_area = [
            name for name, unit in layout.units.items() if name not in read and unit.area and not self._closes(name)
        ]
        self.splits = self._measured_splits()

    def reconciled(self) -> GivenNetwork | None:
        """With a duty on each unit that has a measurement. None once a problem is reported."""
        fit = self._fit()
        state = self._state(fit.x)
        objection = self._objection(fit, state)
        if objection and fit.success:
            self.remarks.problem(*objection)
            return None
        if objection:  # a fit that stopped short shows nothing about the measurements
            message = "the fit of its measurements did not converge, so they could not be judged"
            remedy = "Give the `duty` of some units in place of their temperatures, or the fractions of its splits."
            self.remarks.problem(("network",), message, remedy)
            return None
        if not fit.success:
            self.remarks.note(
                "the fit of the measurements did not converge. Its duties balance and are within the "
                "measurements' errors, but others may fit better."
            )
        note_adjustments(self.layout, self.readings, state.values, self.remarks)
        return self._with_duties(state)

    def _closes(self, name: str) -> bool:
        """Whether it is a heater or cooler at the last position of its stream."""
        is_last = any(name in groups[-1] for groups in self.layout.positions.values() if groups)
        return is_last and self.layout.uses_utility(name)

    def _measured_splits(self) -> list[_Split]:
        splits = []
        for stream, groups in self.layout.positions.items():
            if self.layout.streams[stream].isothermal:
                continue
            for group in groups:
                if len(group) > 1 and all(self._outlet_gives_fraction(name, stream) for name in group):
                    splits.append(_Split(stream, group))
        return splits

    def _outlet_gives_fraction(self, name: str, stream: str) -> bool:
        unit = self.layout.units[name]
        outlet = unit.hot_out if unit.hot == stream else unit.cold_out
        return outlet is not None and not self.layout.given_fraction(name, stream)

    def _fit(self) -> OptimizeResult:
        shares = len(self.most_duties)
        ratios = sum(len(split.units) - 1 for split in self.splits)
        start = np.array([self._first_share(name) for name in self.most_duties] + [0.0] * ratios)
        lower = [1e-9] * shares + [-_MOST_LOG_RATIO] * ratios
        upper = [2.0] * shares + [_MOST_LOG_RATIO] * ratios
        return least_squares(
            self._residuals, start, bounds=(lower, upper), x_scale="jac", xtol=1e-12, ftol=1e-12, max_nfev=200
        )

    def _first_share(self, name: str) -> float:
        unit = self.layout.units[name]
        most = self.most_duties[name]
        guesses = []
        for stream in self.layout.streams_of(name):
            t_in, t_out = (unit.hot_in, unit.hot_out) if stream.is_hot else (unit.cold_in, unit.cold_out)
            if t_in is not None and t_out is not None and not stream.isothermal:
                guesses.append(stream.fcp * abs(t_in - t_out))
        duty = unit.duty or min(guesses, default=0.3 * most)
        return float(np.clip(duty / most, 1e-3, 1.0))

    def _state(self, x: np.ndarray) -> _State:
        unknowns = iter(x.tolist())
        duties = {name: most * next(unknowns) for name, most in self.most_duties.items()}
        fractions = {}
        for split in self.splits:
            flows = [1.0, *(np.exp(next(unknowns)) for _ in split.units[1:])]
            for name, flow in zip(split.units, flows, strict=True):
                fractions[name, split.stream] = float(flow / sum(flows))
        layout = self.layout.with_fractions(fractions)
        values = {(name, "duty"): duty for name, duty in duties.items()}
        for side, stream in layout.streams.items():
            end = "hot" if stream.is_hot else "cold"
            loads = (layout.loads(side, group, duties) for group in layout.positions[side])
            for name, branch in walk(stream, loads):
                values[name, f"{end}_in"] = branch.t_in
                values[name, f"{end}_out"] = branch.t_out
        return _State(layout, duties, values)

    def _residuals(self, x: np.ndarray) -> np.ndarray:
        layout, duties, values = self._state(x)
        errors = [(values[reading.unit, reading.key] - reading.value) / reading.error for reading in self.readings]
        for name, stream in layout.streams.items():
            excess = sum(duties[unit] for unit in layout.on(name)) / stream.duty - 1
            if stream.soft:
                excess = max(excess, 0.0)
            errors.append(excess / _EXACT)
        for name in self.by_area:
            excess = (duties[name] - layout.capacity(name, duties)) / self.most_duties[name]
            errors.append(excess / (10 * _EXACT))
        return np.array(errors)

    def _with_duties(self, state: _State) -> GivenNetwork:
        """A closer, or a unit given by its area, gets no duty unless it was read: rating finds that exactly."""
        read = {reading.unit for reading in self.readings}
        units = dict(state.layout.units)
        for name, duty in state.duties.items():
            if duty < _IDLE * self.most_duties[name]:
                units[name] = replace(units[name], duty=0.0)
            elif name in read or not (name in self.by_area or self._closes(name)):
                units[name] = replace(units[name], duty=float(f"{duty:.10g}"))
        return replace(state.layout, units=units)

    def _objection(self, fit: OptimizeResult, state: _State) -> Objection | None:
        """Why the fit cannot be taken as the plant's state, if it cannot."""
        left, strength, right = np.linalg.svd(fit.jac)
        rank = np.count_nonzero(strength > 1e-3)
        freedom = np.abs(right[rank:]).sum(axis=0)  # how far each unknown can move without changing any residual
        if loose := [name for name, free in zip(self.most_duties, freedom, strict=False) if free > 0.01]:
            remedy = "Give a `duty` or an `area`, or measure more of its temperatures."
            message = f"the measurements do not settle the duty of {', '.join(loose)}"
            return Objection(("network", loose[0]), message, remedy)
        count = len(self.readings)
        if (np.abs(fit.fun[count:]) * _EXACT > 0.005).any():  # less is rounding, which rating closes
            return _unbalanced(state)
        if self.is_trial or not any(is_moved_too_far(each, self.layout, state.values) for each in self.readings):
            return None
        # A wrong reading spreads its error, so each residual is set against the part that it would keep.
        kept = np.sqrt(np.maximum(1 - (left[:, :rank] ** 2).sum(axis=1), 1e-4))
        suspicion = np.abs(fit.fun / kept)[:count]
        return self._disagreement(self.readings[int(np.argmax(suspicion))], fit)

    def _disagreement(self, worst: Reading, fit: OptimizeResult) -> Objection:
        message = Phrase(
            "the measurements disagree by more than {:g K} or {:.0%} of a duty. Most likely wrong is {} of {}, {}",
            MOST_KELVIN,
            MOST_DUTY,
            worst.key,
            worst.unit,
            worst.shown(worst.value),
        )
        expected = self._expected_from_others(worst, fit)
        if expected is not None:
            message = Phrase("{}, where the balances give about {}", message, worst.shown(expected))
        return Objection(("network", worst.unit), message, "Correct it or leave it out, and check its stream's flow.")

    def _expected_from_others(self, reading: Reading, fit: OptimizeResult) -> float | None:
        """What the other readings say of this one. None if their fit fails."""
        row = self.readings.index(reading)
        lower = np.where(fit.x > 0, 0.0, -_MOST_LOG_RATIO)
        refit = least_squares(
            lambda x: np.delete(self._residuals(x), row), fit.x, bounds=(lower, _MOST_LOG_RATIO), x_scale="jac"
        )
        return self._state(refit.x).values[reading.unit, reading.key] if refit.success else None


def _unbalanced(state: _State) -> Objection:
    streams = state.layout.streams
    gaps = {}
    for name, stream in streams.items():
        if not stream.soft:
            gaps[name] = sum(state.duties[unit] for unit in state.layout.on(name)) - stream.duty
    worst = max(gaps, key=lambda name: abs(gaps[name]) / streams[name].duty)
    amount = Phrase("{:,.4g kW} too {}", abs(gaps[worst]), "much" if gaps[worst] > 0 else "little")
    message = Phrase("no duties of its units balance {}: at best they carry {}", worst, amount)
    return Objection(("streams", worst), message, "Check that all its heaters and coolers are listed.")
