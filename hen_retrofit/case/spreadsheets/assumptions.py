"""What `import` assumes for all that the tables lack. Each assumption is stated, and recorded as a placeholder."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import count, product
from typing import Any

from hen_retrofit.case.findings import Findings, Place, folded, nearest, resolve
from hen_retrofit.case.placeholders.figures import Way, as_they_stand, free_connections, with_placeholders
from hen_retrofit.case.spreadsheets.by_period import periods_of
from hen_retrofit.case.spreadsheets.pipe_tables import PipeTables
from hen_retrofit.case.spreadsheets.records import Record
from hen_retrofit.case.spreadsheets.site import Plants, add_record
from hen_retrofit.case.units import Guess, Measures, measured
from hen_retrofit.errors import InputError
from hen_retrofit.model.site import Case, Placeholder

_DT_MIN = 10.0
_H = 1.0
HOURS = 8000.0
_PRICES = {"hot": 200.0, "cold": 20.0}
_COLD_UTILITY_RISE = 5.0
# The costs of Lo, Hsu & Chang (2021), as in cases/three_plant.yaml.
_FACTOR = 0.1349
_UNIT_COST = (10_000.0, 380.0, 0.83)
_EXTRAS = {"bypass": 500.0, "reassignment": 2000.0}
_LOOP = {"h": 1.5, "cost_per_fcp": 10_000.0}
_ELECTRICITY = 800.0  # $/(kW yr), which is 100 $/MWh for 8,000 hours
_COST_ROWS = {"exchange": "exchanger", "heating": "heater", "cooling": "cooler"}  # as OpenHENS calls them
_QUANTITIES = {"h": "h", "price": "price", "t_in": "temperature", "t_out": "temperature"}  # that a row may lack


def _guesses_in(value: object) -> Iterator[Guess]:
    """A value may be a map by period."""
    values = value.values() if isinstance(value, dict) else [value]
    return (each for each in values if isinstance(each, Guess))


def _guessed_fields(entry: dict[str, Any]) -> dict[str, Guess]:
    """Of a stream and its segments, or of a utility."""
    segments = entry.get("segments", [])
    parts = [entry]
    for own in segments.values() if isinstance(segments, dict) else [segments]:
        parts += own
    guessed = {}
    for part, key in product(parts, _QUANTITIES):
        for guess in _guesses_in(part.get(key)):
            guessed[key] = guess
    return guessed


def depends_on_hours(price: object, units: Measures) -> bool:
    """A price may be a map by period."""
    amounts = price.values() if isinstance(price, dict) else [price]
    yearly = Measures(units.defaults)
    return any(measured(amount, "price", units) != measured(amount, "price", yearly) for amount in amounts)


def _cost_law(kind: str) -> list[Way]:
    return [("costs", kind, "fixed"), ("costs", kind, "area")]


@dataclass(frozen=True)
class Choices:
    """What the user gives for what the tables lack. None leaves it to an assumption."""

    units: dict[str, str] = field(default_factory=dict)
    dt_min: float | None = None
    h: float | None = None
    hot_price: float | None = None
    cold_price: float | None = None
    electricity_price: float | None = None
    hours: float | None = None
    unit_cost: tuple[float, float, float] | None = None
    annualization_factor: float | None = None
    maintenance: float | None = None
    accuracy: tuple[float, float] | None = None
    columns: dict[str, str] = field(default_factory=dict)  # the field for a header
    rows: dict[str, str] = field(default_factory=dict)  # for a row's name: process, utility or ignore
    periods: dict[str, float] = field(default_factory=dict)  # the hours of each
    plants: str | None = None  # those to keep, with commas between
    junctions: tuple[str, ...] = ()


@dataclass
class Filler:
    choices: Choices
    units: Measures
    findings: Findings
    assumed: dict[tuple[str, str], list[str]] = field(default_factory=dict)  # what and its option -> for whom
    site_ways: list[Way] = field(default_factory=list)  # to the site's assumed figures

    def marked(self, case: Case, plants: Plants) -> Case:
        """The case that was made from `plants`, with a placeholder for each figure that was assumed."""
        site = as_they_stand(case, [*self.site_ways, *free_connections(case)])
        return with_placeholders(case, [*site, *self._row_placeholders(case, plants)])

    def _row_placeholders(self, case: Case, plants: Plants) -> Iterator[Placeholder]:
        for plant, section in product(case.plants, ("streams", "utilities")):
            for name, entry in plants[plant].get(section, {}).items():
                for key, guess in _guessed_fields(entry).items():
                    value = self.units.convert(guess, _QUANTITIES[key])
                    yield Placeholder(("plants", plant, section, name, key), value)

    def stated(self, currency: str) -> tuple[str, ...]:
        if currency not in ("$", "USD"):
            self.assume(f"each assumed cost above is a figure for dollars, taken as {currency} without conversion")

        def whom(names: list[str]) -> str:
            listed = ", ".join(dict.fromkeys(names)) if len(names) <= 6 else f"{len(names)} rows"
            return f", for {listed}" if names else ""

        return tuple(
            f"{what}{whom(names)}{option and f' ({option})'}." for (what, option), names in self.assumed.items()
        )

    def assume(self, what: str, option: str = "", name: str | None = None) -> None:
        self.assumed.setdefault((what, option), []).extend([name] if name else [])

    def choose(self, option: str, default: float, what: str, name: str | None = None) -> float:
        """The option's value, or else the default, which is then stated."""
        if (chosen := getattr(self.choices, option)) is None:
            self.assume(what.format(f"{default:g}"), f"--{option.replace('_', '-')}", name)
        return default if chosen is None else chosen

    def _choose_for_site(self, way: Way, option: str, default: float, what: str) -> float:
        if getattr(self.choices, option) is None:
            self.site_ways.append(way)
        return self.choose(option, default, what)

    def _for_row(self, option: str, amount: float) -> float | Guess:
        return Guess(amount) if getattr(self.choices, option) is None else amount

    def complete(self, record: Record) -> None:
        values, name = record.values, record.name or f"row {record.place.line}"
        if record.section in ("streams", "utilities") and "h" not in values:
            values["h"] = self._for_row("h", self.choose("h", _H, "a film coefficient of {} kW/(m2 K)", name))
        if record.section != "utilities" or (side := values.get("type")) not in _PRICES:
            return
        if "price" not in values:
            kind = "hot" if record.is_credit else side
            price = self.choose(f"{kind}_price", _PRICES[kind], f"a {kind} utility price of {{}} $/(kW yr)", name)
            values["price"] = self._for_row(f"{kind}_price", -price if record.is_credit else price)
        t_in = measured(values.get("t_in"), "temperature", self.units)
        if "t_out" not in values and t_in is not None:
            rise = _COLD_UTILITY_RISE if side == "cold" else 0
            values["t_out"] = Guess(f"{t_in + rise} degC")
            self.assume(
                f"a return {rise:g} K above the supply" if rise else "condensing at the supply temperature", "", name
            )

    def add_utilities(self, plants: Plants, streams: list[dict[str, Any]]) -> None:
        """One hot and one cold utility that can serve every stream of the site."""

        def column(key: str, quantity: str) -> list[float]:
            return [value for s in streams if (value := measured(s.get(key), quantity, self.units)) is not None]

        targets = column("t_out", "temperature") or [50.0]
        margin = max([self.choices.dt_min or _DT_MIN, *(2 * part for part in column("dt_cont", "difference"))]) + 10
        hot, cold = round(max(targets) + margin), round(min(20, min(targets) - margin))
        taken = {folded(name) for own in plants.values() for name in own.get("streams", ())}
        for short, side, t_in in (("HU", "hot", hot), ("CU", "cold", cold)):
            name = next(n for k in count() if folded(n := f"{short} utility {k}" if k else short) not in taken)
            values = {"type": side, "t_in": Guess(f"{t_in} C")}
            record = Record("utilities", Place(self.findings.file), "", None, name, values)
            for plant, own in plants.items():
                if not any(utility.get("type") == side for utility in own.get("utilities", {}).values()):
                    if "h" not in values:
                        self.assume(f"a {side} utility {name} at {t_in} degC, as no table gives one")
                        self.complete(record)
                    add_record(record, plant, plants, self.findings)

    def add_measured_utilities(self, plants: Plants) -> None:
        """A side of an exchanger that is no stream, nor a slip for one, is a utility at its measured temperatures."""
        for plant, own in plants.items():
            for (name, unit), side in product(own.get("network", {}).items(), ("hot", "cold")):
                known, given = [*own.get("streams", ()), *own.get("utilities", ())], unit.get(side, "")
                if not resolve(given, known) and not nearest(given, own.get("streams", ())) and f"{side}_in" in unit:
                    ends = {f"t_{end}": unit[f"{side}_{end}"] for end in ("in", "out") if f"{side}_{end}" in unit}
                    place = self.findings.place(("plants", plant, "network", name))
                    self.complete(record := Record("utilities", place, "", None, given, {"type": side, **ends}))
                    self.assume("a side that is no stream is a utility, at its measured temperatures", "", given)
                    add_record(record, plant, plants, self.findings)

    def site(self, plants: Plants, records: list[Record], pipes: PipeTables) -> dict[str, Any]:
        cost_rows = [record for record in records if record.section == "costs"]
        dt_min = self._choose_for_site(
            ("design", "dt_min"), "dt_min", _DT_MIN, "a minimum approach of {} K, where no contribution is given"
        )
        data: dict[str, Any] = {"units": self.choices.units, "design": {"dt_min": f"{dt_min} K"}, "plants": plants}
        prices = [record.values.get("price") for record in records if record.section == "utilities"]
        if periods := periods_of(records, self.findings):
            data |= {"periods": periods, "operating_hours": self.choices.hours}
        elif by_period := next((record for record in records if record.period), None):
            remedy = f"Give hours, as in --period '{by_period.period}=4000', or a table of `Period, Hours, Down`."
            raise InputError(by_period.place.problem("is for a period, but no table gives the periods' hours", remedy))
        elif self.choices.hours or any(depends_on_hours(price, self.units) for price in prices):
            data["operating_hours"] = self._choose_for_site(
                ("operating_hours",), "hours", HOURS, "{} operating hours a year, for prices of energy"
            )
        costs = self._costs(cost_rows)
        # Where a table's costs are yearly already, so are those that are assumed.
        scale = _FACTOR if cost_rows and cost_rows[0].values["yearly"] and not self.choices.unit_cost else 1
        costs |= {key: round(scale * cost) for key, cost in _EXTRAS.items()}
        self.assume(f"{costs['bypass']:,} $ for a bypass and {costs['reassignment']:,} $ to move a unit")
        self.site_ways += [("costs", key) for key in _EXTRAS]
        if len(plants) > 1:
            costs["loop_exchanger"] = costs.get("exchanger")
            self.site_ways += _cost_law("loop_exchanger")
            data |= self._laid_loop(pipes, scale) if pipes.routes else self._loop(scale)
        self._note_unused(pipes, is_laid="electricity" in data)
        return data | {"costs": costs}

    def _loop(self, scale: float) -> dict[str, Any]:
        loop = _LOOP | {"cost_per_fcp": round(scale * _LOOP["cost_per_fcp"])}
        self.assume(
            f"a loop fluid with h = {loop['h']:g} kW/(m2 K) at {loop['cost_per_fcp']:,} $ per kW/K, "
            "in exchangers that cost as much as others"
        )
        self.site_ways += [("loop", key) for key in _LOOP]
        self.assume("the pipes and pumps that join a plant to the loop cost nothing")
        return {"loop": loop}

    def _laid_loop(self, pipes: PipeTables, scale: float) -> dict[str, Any]:
        routes = pipes.routes_section(self.findings)
        loop = {"h": _LOOP["h"], "routes": routes, "junctions": list(self.choices.junctions)}
        self.assume(f"water in the loop, with h = {_LOOP['h']:g} kW/(m2 K), in exchangers that cost as much as others")
        self.site_ways.append(("loop", "h"))
        if pipes.sizes:
            loop["pipes"] = pipes.sizes_section(self.findings)
        else:
            self.assume("the standard sizes of pipe, at prices that have no currency or year")
        if scale != 1:
            self.findings.note(
                "The table's costs are yearly, so each price of pipe is charged every year. Make it yearly too."
            )
        price = self._choose_for_site(
            ("electricity", "price"), "electricity_price", _ELECTRICITY, "electricity for the pumps at {} $/(kW yr)"
        )
        return {"loop": loop, "electricity": {"price": price}}

    def _note_unused(self, pipes: PipeTables, is_laid: bool) -> None:
        if not is_laid and (pipes.count or self.choices.junctions or self.choices.electricity_price is not None):
            self.findings.note("Pipes need a table of routes and several plants, so what you give of them is left out.")

    def _costs(self, rows: list[Record]) -> dict[str, Any]:
        costs: dict[str, Any] = {}
        if rows and not self.choices.unit_cost:
            costs = self._table_costs(rows)
        else:
            fixed, area, exponent = self.choices.unit_cost or _UNIT_COST
            costs = {"exchanger": {"fixed": fixed, "area": area}, "area_exponent": exponent}
            if not self.choices.unit_cost:
                self.assume(f"a unit of area A costs {fixed:,g} + {area:g} A^{exponent:g} $", "--unit-cost")
                self.site_ways += [*_cost_law("exchanger"), *_cost_law("heater"), *_cost_law("cooler")]
                self.site_ways.append(("costs", "area_exponent"))
        if "annualization_factor" not in costs:
            costs["annualization_factor"] = self._choose_for_site(
                ("costs", "annualization_factor"), "annualization_factor", _FACTOR, "a factor of {} a year on capital"
            )
        if self.choices.maintenance is not None:
            costs["maintenance"] = self.choices.maintenance
        if self.choices.accuracy is not None:
            costs["accuracy"] = list(self.choices.accuracy)
        return costs

    def _table_costs(self, rows: list[Record]) -> dict[str, Any]:
        costs: dict[str, Any] = {"area_exponent": rows[0].values.get("area_exponent")}
        self.findings.places["costs",] = rows[0].place
        if rows[0].values["yearly"]:
            costs["annualization_factor"] = 1
        for row in rows:
            kind = _COST_ROWS.get(row.values["type"])
            if kind is None or kind in costs:
                remedy = "Give one row each for Exchange, Heating and Cooling."
                self.findings.problems.append(row.place.problem("is an unknown or repeated kind of unit", remedy))
                continue
            costs[kind] = {"fixed": row.values.get("fixed_cost"), "area": row.values.get("area_cost")}
            self.findings.places["costs", kind] = row.place
            if row.values.get("area_exponent") != costs["area_exponent"]:
                remedy = "A case has one for all units: make them equal, or give --unit-cost."
                self.findings.problems.append(row.place.problem("has another area exponent than the first row", remedy))
        return costs
