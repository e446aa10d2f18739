"""Duties and fractions from measured temperatures, by weighted least squares under the stream balances."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.optimize import OptimizeResult, least_squares

from hen_retrofit.model.site import Mean
from hen_retrofit.model.walk import walk
from hen_retrofit.rating.calibration import Untested
from hen_retrofit.rating.given import MEASURED, GivenNetwork
from hen_retrofit.rating.remarks import Key, Remarks

KELVIN, DUTY = 1.0, 0.01  # the assumed error of a temperature, and of a duty as a share of itself
MOST_KELVIN, MOST_DUTY = 5.0, 0.05  # of an adjustment
_EXACT = 1e-5  # of a duty: the weight of what is no measurement, but a balance or an area


@dataclass(frozen=True)
class Reading:
    unit: str
    key: str  # one of the four temperatures, or "duty"
    value: float


class Objection(NamedTuple):
    key: Key
    message: str
    remedy: str


class Reconciliation:
    """The unknowns are each unit's duty, and the fractions of the splits whose outlets are all measured."""

    def __init__(self, plant: str, layout: GivenNetwork, mean: Mean, findings: Remarks, untested: Untested) -> None:
        self.plant, self.layout, self.mean, self.findings = plant, layout, mean, findings
        self.is_trial = untested.is_trial
        self.sizes = {
            name: min(layout.streams[s].duty for s in (u.hot, u.cold) if s in layout.streams)
            for name, u in layout.units.items()
        }
        self.readings = [
            Reading(name, key, value)
            for name, unit in layout.units.items()
            for key in (*MEASURED, "duty")
            if (value := getattr(unit, key)) is not None and (key == "duty" or self._side(name, key) in layout.streams)
        ]
        read = {each.unit for each in self.readings} - untested.units  # an inlet alone gives no duty
        self.by_area = [
            name for name in layout.units if name not in read and layout.units[name].area and not self._closes(name)
        ]
        self.splits = [
            (stream, group)
            for stream, groups in layout.positions.items()
            for group in groups
            if len(group) > 1
            and not layout.streams[stream].isothermal
            and all(self._has_outlet(name, stream) for name in group)
        ]

    def _side(self, unit: str, key: str) -> str:
        return getattr(self.layout.units[unit], key.split("_")[0])

    def _closes(self, name: str) -> bool:
        return self.layout.uses_utility(name) and any(
            name in groups[-1] for groups in self.layout.positions.values() if groups
        )

    def _has_outlet(self, name: str, stream: str) -> bool:
        unit = self.layout.units[name]
        return (unit.hot_out if unit.hot == stream else unit.cold_out) is not None and not self.layout.given_fraction(
            name, stream
        )

    def _state(self, x: np.ndarray) -> tuple[GivenNetwork, dict[str, float], dict[tuple[str, str], float]]:
        """The network with its fractions, the duties, and what each reading would then be."""
        layout, rest = self.layout, iter(x[len(self.sizes) :].tolist())
        duties = {name: size * float(share) for (name, size), share in zip(self.sizes.items(), x, strict=False)}
        units, values = dict(layout.units), {(name, "duty"): duty for name, duty in duties.items()}
        for stream, group in self.splits:
            weights = [1.0, *(np.exp(next(rest)) for _ in group[1:])]
            for name, weight in zip(group, weights, strict=True):
                key = "hot_fraction" if layout.streams[stream].is_hot else "cold_fraction"
                units[name] = replace(units[name], **{key: float(weight / sum(weights))})
        layout = replace(layout, units=units) if self.splits else layout
        for side, own in layout.streams.items():
            loads = (
                {n: (duties[n], f) for n, f in layout.fractions(side, g, duties).items()}
                for g in self.layout.positions[side]
            )
            for name, branch in walk(own, loads):
                end = "hot" if own.is_hot else "cold"
                values |= {(name, f"{end}_in"): branch.t_in, (name, f"{end}_out"): branch.t_out}
        return layout, duties, values

    def _residuals(self, x: np.ndarray) -> np.ndarray:
        layout, duties, values = self._state(x)
        errors = [
            (values[r.unit, r.key] - r.value) / (DUTY * r.value if r.key == "duty" else KELVIN) for r in self.readings
        ]
        for name, stream in layout.streams.items():
            excess = sum(duties[unit] for unit in self.layout.on(name)) / stream.duty - 1
            errors.append((max(excess, 0.0) if stream.soft else excess) / _EXACT)
        errors += [
            (duties[name] - layout.capacity(name, duties, self.mean)) / self.sizes[name] / (10 * _EXACT)
            for name in self.by_area
        ]
        return np.array(errors)

    def _first_guess(self, name: str) -> float:
        unit, guesses = self.layout.units[name], []
        for side, ends in ((unit.hot, (unit.hot_in, unit.hot_out)), (unit.cold, (unit.cold_in, unit.cold_out))):
            if (stream := self.layout.streams.get(side)) and not stream.isothermal and None not in ends:
                guesses.append(stream.fcp * abs((ends[0] or 0.0) - (ends[1] or 0.0)))
        return float(np.clip((unit.duty or min(guesses, default=0.3 * self.sizes[name])) / self.sizes[name], 1e-3, 1.0))

    def reconciled(self) -> GivenNetwork | None:
        """With a duty on each unit that has a measurement. None once a problem is reported."""
        free = sum(len(group) - 1 for _, group in self.splits)
        start = np.array([*map(self._first_guess, self.sizes), *[0.0] * free])
        limits = [1e-9] * len(self.sizes) + [-9.0] * free, [2.0] * len(self.sizes) + [9.0] * free
        fit = least_squares(self._residuals, start, bounds=limits, x_scale="jac", xtol=1e-12, ftol=1e-12, max_nfev=200)
        layout, duties, values = self._state(fit.x)
        objection = self._objection(fit)
        if objection and fit.success:
            self.findings.problem(*objection)
            return None
        if objection:  # a fit that stopped short shows nothing about the measurements
            message = "the fit of its measurements did not converge, so they could not be judged"
            remedy = "Give the `duty` of some units in place of their temperatures, or the fractions of its splits."
            self.findings.problem(("plants", self.plant, "network"), message, remedy)
            return None
        if not fit.success:
            self.findings.note(
                f"{self.plant}: the fit of the measurements did not converge. Its duties balance and are within the "
                "measurements' errors, but others may fit better."
            )
        self._list_adjustments(values)
        read = {each.unit for each in self.readings} | {
            n for n in layout.units if not (n in self.by_area or self._closes(n))
        }
        units = {
            n: replace(u, **{"duty": float(f"{duties[n]:.10g}")}) if n in read else u for n, u in layout.units.items()
        }
        return replace(
            layout,
            units={n: replace(u, **{"duty": 0.0}) if fit.x[k] < 1e-5 else u for k, (n, u) in enumerate(units.items())},
        )

    def _objection(self, fit: OptimizeResult) -> Objection | None:
        """Why the fit cannot be taken as the plant's state, if it cannot."""
        layout, duties, values = self._state(fit.x)
        left, strength, right = np.linalg.svd(fit.jac)
        rank = int((strength > 1e-3).sum())
        freedom = np.abs(right[rank:]).sum(axis=0)
        if loose := [name for name, size in zip(self.sizes, freedom, strict=False) if size > 0.01]:
            remedy = "Give a `duty` or an `area`, or measure more of its temperatures."
            message = f"the measurements do not settle the duty of {', '.join(loose)}"
            return Objection(("plants", self.plant, "network", loose[0]), message, remedy)
        if (np.abs(fit.fun[len(self.readings) :]) * _EXACT > 0.005).any():  # less is rounding, which rating closes
            return self._unbalanced(layout, duties)
        if self.is_trial or not any(self._is_too_far(each, values) for each in self.readings):
            return None
        # A wrong reading spreads its error, so each residual is set against the part that it would keep.
        kept = np.sqrt(np.maximum(1 - (left[:, :rank] ** 2).sum(axis=1), 1e-4))
        worst = self.readings[int(np.argmax(np.abs(fit.fun / kept)[: len(self.readings)]))]
        message = (
            f"the measurements disagree by more than {MOST_KELVIN:g} K or {MOST_DUTY:.0%} of a duty. Most likely "
            f"wrong is {worst.key} of {worst.unit}, {_shown(worst.key, worst.value)}"
        )
        if (expected := self._without(worst, fit.x)) is not None:
            message += f", where the balances give about {_shown(worst.key, expected)}"
        remedy = "Correct it or leave it out, and check its stream's flow."
        return Objection(("plants", self.plant, "network", worst.unit), message, remedy)

    def _unbalanced(self, layout: GivenNetwork, duties: dict[str, float]) -> Objection:
        gaps = {
            name: sum(duties[unit] for unit in layout.on(name)) - s.duty
            for name, s in layout.streams.items()
            if not s.soft
        }
        name = max(gaps, key=lambda name: abs(gaps[name]) / layout.streams[name].duty)
        amount = f"{abs(gaps[name]):,.4g} kW too {'much' if gaps[name] > 0 else 'little'}"
        message = f"no duties of its units balance {name}: at best they carry {amount}"
        remedy = "Check that all its heaters and coolers are listed."
        return Objection(("plants", self.plant, "streams", name), message, remedy)

    def _without(self, reading: Reading, x: np.ndarray) -> float | None:
        """What the other readings say of this one. None if their fit fails."""
        others = np.array(
            [each is not reading for each in self.readings] + [True] * (len(self._residuals(x)) - len(self.readings))
        )
        fit = least_squares(
            lambda x: self._residuals(x)[others], x, bounds=(np.where(x > 0, 0.0, -9.0), 9.0), x_scale="jac"
        )
        return self._state(fit.x)[2][reading.unit, reading.key] if fit.success else None

    def _is_too_far(self, reading: Reading, values: dict[tuple[str, str], float]) -> bool:
        change = abs(values[reading.unit, reading.key] - reading.value)
        if reading.key == "duty":
            return change > MOST_DUTY * reading.value
        inlet = reading.key.replace("_out", "_in")
        if (measured := getattr(self.layout.units[reading.unit], inlet)) is not None and inlet != reading.key:
            # The two give a duty. Where they are close together, one thermometer's error is no gross one.
            said, found = reading.value - measured, values[reading.unit, reading.key] - values[reading.unit, inlet]
            if abs(said - found) > max(MOST_DUTY * abs(found), KELVIN):
                return True
        return change > MOST_KELVIN

    def _list_adjustments(self, values: dict[tuple[str, str], float]) -> None:
        for name, unit in self.layout.units.items():
            own = [(r, values[name, r.key]) for r in self.readings if r.unit == name]
            changed = [
                f"{r.key} from {_shown(r.key, r.value)} to {_shown(r.key, now)}"
                for r, now in own
                if abs(now - r.value) > (1e-4 * now if r.key == "duty" else 0.005)
            ]
            if changed:
                is_rounding = all(_is_rounding(reading, now) for reading, now in own)
                record = self.findings.aside if is_rounding else self.findings.note
                record(f"{self.plant}: measurements reconciled in {name}: {', '.join(changed)}.")
            for key in MEASURED:
                utility, t = self.layout.utilities.get(self._side(name, key)), getattr(unit, key)
                if (
                    utility
                    and t is not None
                    and abs(t - (stated := getattr(utility, f"t_{key.split('_')[1]}"))) > 0.005
                ):
                    self.findings.note(
                        f"{self.plant}: {name} is rated with {utility.name} at its stated {stated:g} degC, "
                        f"not at the measured {key} of {t:g} degC."
                    )


def _is_rounding(reading: Reading, now: float) -> bool:
    """Whether it moved by no more than a tenth of its assumed error."""
    error = DUTY * reading.value if reading.key == "duty" else KELVIN
    return abs(now - reading.value) <= 0.1 * error


def _shown(key: str, value: float) -> str:
    return f"{value:,.6g} kW" if key == "duty" else f"{value:.2f} degC"
