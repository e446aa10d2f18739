"""What was measured on a unit, the error that it is taken to have, and how far the fit may move it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from hen_retrofit.model.phrase import Phrase
from hen_retrofit.rating.given import MEASURED, GivenNetwork
from hen_retrofit.rating.remarks import Remarks

KELVIN = 1.0  # the assumed error of a temperature
DUTY = 0.01  # the assumed error of a duty, as a share of itself
MOST_KELVIN = 5.0  # the largest adjustment of a temperature
MOST_DUTY = 0.05  # the largest adjustment of a duty, as a share of itself
_UNSEEN_KELVIN = 0.005  # a difference that two decimals do not show

Values = Mapping[tuple[str, str], float]  # what each reading would be, by its unit and its key


@dataclass(frozen=True)
class Reading:
    unit: str
    key: str  # one of the four temperatures, or "duty"
    value: float

    @property
    def error(self) -> float:
        return DUTY * self.value if self.key == "duty" else KELVIN

    def shown(self, value: float) -> str:
        return Phrase("{:,.6g kW}", value) if self.key == "duty" else Phrase("{:.2f degC}", value)


def readings_of(layout: GivenNetwork) -> list[Reading]:
    """The duties, and the temperatures of process streams. A utility is rated at its stated temperatures."""
    readings = []
    for name, unit in layout.units.items():
        for key in MEASURED:
            value = getattr(unit, key)
            if value is not None and unit.side_measured_by(key) in layout.streams:
                readings.append(Reading(name, key, value))
        if unit.duty is not None:
            readings.append(Reading(name, "duty", unit.duty))
    return readings


def is_moved_too_far(reading: Reading, layout: GivenNetwork, values: Values) -> bool:
    fitted = values[reading.unit, reading.key]
    change = abs(fitted - reading.value)
    if reading.key == "duty":
        return change > MOST_DUTY * reading.value
    inlet_key = reading.key.replace("_out", "_in")
    inlet = getattr(layout.units[reading.unit], inlet_key)
    if inlet is not None and inlet_key != reading.key:
        # The two give a duty. Where they are close together, one thermometer's error is no gross one.
        measured_rise = reading.value - inlet
        fitted_rise = fitted - values[reading.unit, inlet_key]
        if abs(measured_rise - fitted_rise) > max(MOST_DUTY * abs(fitted_rise), KELVIN):
            return True
    return change > MOST_KELVIN


def note_adjustments(layout: GivenNetwork, readings: Sequence[Reading], values: Values, remarks: Remarks) -> None:
    for name in layout.units:
        _note_moved(name, [reading for reading in readings if reading.unit == name], values, remarks)
        _note_utility_readings(layout, name, remarks)


def _note_moved(name: str, readings: Sequence[Reading], values: Values, remarks: Remarks) -> None:
    moved = []
    is_rounding = True  # none moved by more than a tenth of its assumed error
    for reading in readings:
        fitted = values[name, reading.key]
        change = abs(fitted - reading.value)
        unseen = 1e-4 * fitted if reading.key == "duty" else _UNSEEN_KELVIN
        if change > unseen:
            moved.append(f"{reading.key} from {reading.shown(reading.value)} to {reading.shown(fitted)}")
        if change > 0.1 * reading.error:
            is_rounding = False
    if moved:
        record = remarks.aside if is_rounding else remarks.note
        record(f"measurements reconciled in {name}: {', '.join(moved)}.")


def _note_utility_readings(layout: GivenNetwork, name: str, remarks: Remarks) -> None:
    unit = layout.units[name]
    for key in MEASURED:
        utility = layout.utilities.get(unit.side_measured_by(key))
        measured = getattr(unit, key)
        if utility is None or measured is None:
            continue
        stated = utility.t_in if key.endswith("_in") else utility.t_out
        if abs(measured - stated) > _UNSEEN_KELVIN:
            remarks.note(
                Phrase(
                    "{} is rated with {} at its stated {:g degC}, not at the measured {} of {:g degC}.",
                    name,
                    utility.name,
                    stated,
                    key,
                    measured,
                )
            )
