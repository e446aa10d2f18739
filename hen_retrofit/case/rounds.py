"""Reading a plant's periods in rounds, as each can lend the others the order of its units and their U."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

from hen_retrofit.case.findings import Findings, printable
from hen_retrofit.case.order import Route, best_measured
from hen_retrofit.case.periods import PeriodSection
from hen_retrofit.case.plant import PlantReader
from hen_retrofit.case.schema import DesignSpec
from hen_retrofit.case.sections import Reader
from hen_retrofit.errors import Problem
from hen_retrofit.model.site import Costs, Plant
from hen_retrofit.rating.calibration import Calibration, Untested, calibration_of
from hen_retrofit.rating.given import GivenNetwork

_MAX_ROUNDS = 100
_TRIAL_SIZES = (1.0, 0.3, 0.05, 3.0)  # tried in turn, while some period cannot be rated
_SETTLED = 1e-6  # of an area
_SAME = 2e-3  # of an area, between the calibrations that two starts lead to

Calibrations = Mapping[str, Calibration]


@dataclass(frozen=True)
class PeriodReading:
    reader: PlantReader
    plant: Plant | None
    problems: list[Problem]

    @property
    def simulated(self) -> list[str]:
        """The units whose duties come from the U of another period."""
        reader = self.reader
        layout = GivenNetwork(reader.streams, reader.utilities, reader.specs, reader.design.lmtd)
        return reader.untested.simulated(layout)


Readings = dict[str, PeriodReading]


@dataclass
class Rounds:
    name: str
    sections: Mapping[str, PeriodSection]
    reader: Reader
    design: DesignSpec
    costs: Costs | None
    need_network: bool
    routes: list[Route] = field(default_factory=list)

    def read(self) -> Readings:
        """The plant in each period."""
        readings = self._read(self.sections, Untested())
        self.routes = best_measured([route for each in readings.values() for route in each.reader.routes])
        if self.routes:  # the order of the units is one for all periods
            readings = self._read(self.sections, Untested())
        if not self._borrowers():
            return readings
        calibrations = self._calibrate(readings, {}, _SETTLED)
        if calibrations is None or not self._is_only_answer(readings, calibrations):
            return self._refused(readings, self._lacking({}))
        readings |= self._read(self._borrowers(), Untested(calibrations=calibrations))
        simulated = {unit for period in self._borrowers() for unit in readings[period].simulated}
        if lacking := sorted(simulated - calibrations.keys()):
            return self._refused(readings, lacking)
        for period in self._borrowers():
            readings[period] = self._explained(period, readings[period], calibrations)
        return readings

    def _tested_in(self, unit: str) -> list[str]:
        return [period for period, each in self.sections.items() if unit not in each.untested | each.idle]

    def _untested(self, period: str) -> frozenset[str]:
        """A unit with no test run at all, such as one that gives only the period in which it is idle, is not one."""
        return frozenset(unit for unit in self.sections[period].untested if self._tested_in(unit))

    def _borrowers(self) -> list[str]:
        """The periods that take a U from another."""
        return [period for period in self.sections if self._untested(period)]

    def _lacking(self, calibrations: Calibrations) -> list[str]:
        """The units that some period needs a calibration of, and that have none."""
        needed = {unit for period in self.sections for unit in self._untested(period)}
        return sorted(needed - calibrations.keys())

    def _read(self, periods: Iterable[str], untested: Untested) -> Readings:
        readings = {}
        for period in periods:
            findings = Findings(
                self.reader.findings.file, self.reader.findings.places, shown=self.reader.findings.shown
            )
            reader = PlantReader(
                self.name,
                Reader(findings, self.reader.units),
                self.design,
                by_period=True,
                routes=list(self.routes),
                unread=self.sections[period].unread,
                untested=replace(untested, units=self._untested(period)),
            )
            plant = reader.read(self.sections[period].values, self.costs, self.need_network)
            readings[period] = PeriodReading(reader, plant, findings.problems)
        return readings

    def _found_in(self, readings: Readings) -> Calibrations:
        sound = {period: each.plant for period, each in readings.items() if each.plant and not each.problems}
        found = {}
        for unit in self._lacking({}):
            tested = {period: sound[period] for period in self._tested_in(unit) if period in sound}
            if calibration := calibration_of(unit, tested):
                found[unit] = calibration
        return found

    def _entangled(self) -> list[str]:
        """The periods that test some units and take the U of others from elsewhere, so that each waits for another."""
        tests = {period for unit in self._lacking({}) for period in self._tested_in(unit)}
        return [period for period in self._borrowers() if period in tests]

    def _calibrate(self, readings: Readings, start: Calibrations, tolerance: float) -> Calibrations | None:
        """Rates the entangled periods with each other's results, until these stand still. None if they never do."""
        entangled = self._entangled()
        latest = {period: each for period, each in readings.items() if period not in entangled}
        calibrations = {**start, **self._found_in(latest)}
        sizes = list(_TRIAL_SIZES)
        for _ in range(_MAX_ROUNDS):
            before = calibrations
            for period in entangled:
                trial = Untested(calibrations=calibrations, is_trial=True, trial_size=sizes[0])
                latest |= self._read([period], trial)
                calibrations = {**calibrations, **self._found_in(latest)}
            if not _agree(before, calibrations, tolerance):
                continue
            if len(sizes) == 1 or not self._lacking(calibrations):
                return calibrations
            sizes.pop(0)
        return None

    def _is_only_answer(self, readings: Readings, calibrations: Calibrations) -> bool:
        """Two test runs may show only the sum of two areas. Another start then ends somewhere else."""
        if not self._entangled():
            return True
        start = {}
        for number, (unit, calibration) in enumerate(calibrations.items(), 1):
            start[unit] = replace(calibration, area=calibration.area * (1 - 0.2 * number / len(calibrations)))
        again = self._calibrate(readings, start, _SAME / 5)
        return again is not None and _agree(calibrations, again, _SAME)

    def _refused(self, readings: Readings, units: list[str]) -> Readings:
        """A period that was rated with a stand-in for an area keeps only the problems that it has without one."""
        doubtful = [period for period in self.sections if self._untested(period) & set(units)]
        real = [problem for period, each in readings.items() if period not in doubtful for problem in each.problems]
        for problem in readings[doubtful[0]].problems:
            if all(problem in each.problems for each in readings.values()):
                real.append(problem)
        if not real:
            return {period: replace(each, problems=[self._unsettled(units)]) for period, each in readings.items()}
        return {
            period: replace(each, plant=None, problems=[problem for problem in each.problems if problem in real])
            for period, each in readings.items()
        }

    def _unsettled(self, units: list[str]) -> Problem:
        key = ("plants", self.name, "network", units[0])
        message = f"the periods that were measured do not settle the U of {', '.join(units)}"
        remedy = "Check their measurements. Measure them all in one period, or give a `duty` for each period."
        return self.reader.findings.place(key).problem(message, remedy, ".".join(key))

    def _explained(self, period: str, reading: PeriodReading, calibrations: Calibrations) -> PeriodReading:
        """With a note on which duties are simulated, and the same in the remedy of each problem."""
        by_source: dict[str, list[str]] = {}
        for unit in reading.simulated:
            by_source.setdefault(calibrations[unit].period, []).append(unit)
        for source, units in by_source.items():
            text = (
                f"{self.name}: the U found in {source} is used to simulate what was not measured: {', '.join(units)}."
            )
            reading.reader.reader.findings.note(text)
        if not by_source:
            return reading
        hint = printable(f"Simulated in {period}, with the U of another period: {', '.join(reading.simulated)}.")
        return replace(reading, problems=[replace(each, remedy=f"{each.remedy} {hint}") for each in reading.problems])


def _agree(first: Calibrations, second: Calibrations, tolerance: float) -> bool:
    if first.keys() != second.keys():
        return False
    return all(math.isclose(first[unit].area, second[unit].area, rel_tol=tolerance) for unit in first)
