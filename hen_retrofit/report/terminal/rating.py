"""The existing networks as `henr check` shows them."""

from dataclasses import asdict
from typing import Any

from rich.console import Console
from rich.table import Table

from hen_retrofit.model.shown import ShownUnits
from hen_retrofit.model.site import Arrangement, Case, Equipment, Plant
from hen_retrofit.model.today import tac, utility_cost, utility_use
from hen_retrofit.report.digits import significant
from hen_retrofit.report.terminal.screen import table

_FILM = "kW/(m² K)"


def rating_data(case: Case) -> dict[str, Any]:
    """For JSON. A plant without a network has nulls for its figures. Duties and costs are yearly means."""
    return {
        "name": case.name,
        "plants": {name: _year_data(case, plant) for name, plant in case.plants.items()},
        "periods": {
            period.name: {
                "hours": period.hours,
                "down": period.down,
                "plants": {n: _plant_data(p) for n, p in own.plants.items()},
            }
            for period, own in zip(case.periods, case.points, strict=False)
        },
        "notes": list(case.notes),
    }


def _year_data(case: Case, plant: Plant) -> dict[str, Any]:
    """With periods, a unit's temperatures and fractions go with its largest duty, so that and its period are given."""
    data = _plant_data(plant)
    if not case.periods:
        return data
    for name, unit in data["units"].items():
        duties = [point.network[name].duty for point in plant.by_period]
        unit["largest_duty"] = max(duties)
        unit["largest_duty_in"] = case.period_names[duties.index(max(duties))]
    return data


def _plant_data(plant: Plant) -> dict[str, Any]:
    use = utility_use(plant)
    figures = {
        "tac": tac(plant),
        "utility_cost": utility_cost(plant),
        "hot_utility": sum(duty for name, duty in use.items() if plant.utilities[name].is_hot),
        "cold_utility": sum(duty for name, duty in use.items() if not plant.utilities[name].is_hot),
        "area": sum(unit.area for unit in plant.network.values()),
        "utilities": use,
    }
    units = {
        name: {"kind": plant.kind(unit.hot, unit.cold).value, **asdict(unit), "approach": unit.approach}
        | {"duty": plant.yearly(point.network[name].duty for point in plant.points)}
        for name, unit in plant.network.items()
        if unit.duty
    }
    return (figures if plant.network else dict.fromkeys(figures)) | {"units": units}


def print_rating(console: Console, case: Case) -> None:
    arrow = "->" if console.options.ascii_only else "→"
    console.print(case.name, style="bold")
    for plant in case.plants.values():
        for period, point in zip(case.period_names or [""], plant.points, strict=True):
            name, units = (
                f"{plant.name}, {period}" if period else plant.name,
                [u for u in point.network.values() if u.duty],
            )
            if not point.streams:
                console.print(f"\n{name}: down.")
                continue
            console.print(
                _units_table(name, units, arrow, case.shown) if units else _streams_table(name, point, case.shown)
            )
            for unit in units:
                if remarks := _remarks(point, unit, case.shown):
                    console.print(f"{unit.name}: {'; '.join(remarks)}.")
        if bypassed := [unit.name for unit in plant.network.values() if unit.bypass]:
            console.print(f"\n{plant.name} has spare area in some period, and so a bypass, in {', '.join(bypassed)}.")
    for each, own in zip(case.periods, case.points, strict=False):
        if rated := [plant for plant in own.plants.values() if plant.network]:
            console.print(_costs_table(case, f"In {each.name} ({each.hours:,g} h), at a whole year's rate", rated))
    if rated := [plant for plant in case.plants.values() if plant.network]:
        console.print(_costs_table(case, "Stand-alone costs" + ", as means over the year" * bool(case.periods), rated))


def _units_table(name: str, running: list[Equipment], arrow: str, shown: ShownUnits) -> Table:
    is_calibrated = any(unit.u_factor != 1 for unit in running)
    has_types = any(unit.arrangement is not Arrangement.COUNTER or unit.shells > 1 for unit in running)
    figures = {"Duty": "kW", "Hot": "°C", "Cold": "°C", "Area": "m²", "Approach": "K"}
    columns = ["Unit", "Hot", "Cold", "Stage", *(f"{heading}\n{shown.unit(own)}" for heading, own in figures.items())]
    if has_types:
        columns += ["Type", "Shells", "Ft"]
    if is_calibrated:
        columns.append("U\nfactor")
    units = table(f"{name}: existing network", *columns)
    for unit in running:
        cells = [
            unit.name,
            unit.hot,
            unit.cold,
            str(unit.stage or "end"),
            significant(shown.value(unit.duty, "kW")),
            arrow.join(shown.figure(t, "°C", ".1f") for t in (unit.hot_in, unit.hot_out)),
            arrow.join(shown.figure(t, "°C", ".1f") for t in (unit.cold_in, unit.cold_out)),
            significant(shown.value(unit.area, "m²")),
            shown.figure(unit.approach, "K", ".1f"),
        ]
        if has_types:
            is_counted = unit.arrangement is Arrangement.SHELL or unit.shells > 1
            cells += [unit.arrangement.value, str(unit.shells) if is_counted else "", f"{unit.ft:.3f}"]
        if is_calibrated:
            cells.append(f"{unit.u_factor:.3f}")
        units.add_row(*cells)
    return units


def _remarks(plant: Plant, unit: Equipment, shown: ShownUnits) -> list[str]:
    remarks = []
    for side, key in ((unit.hot, "hot_fraction"), (unit.cold, "cold_fraction")):
        fraction = getattr(unit, key)
        if fraction is not None and fraction < 1 - 1e-6:
            bypass = 1 - plant.position_share(unit, side)
            remarks.append(f"takes {fraction:.1%} of {side}" + f", and {bypass:.1%} is bypassed" * (bypass > 1e-6))
    least = sum((plant.streams.get(side) or plant.utilities[side]).dt_cont for side in (unit.hot, unit.cold))
    if unit.approach < least - 0.005:
        held = significant(shown.value(unit.approach, "K"), 2, 1)
        remarks.append(f"its approach is below {shown.text(least, 'K')}, and is held at {held} {shown.unit('K')}")
    return remarks + ["locked"] * unit.locked


def _streams_table(name: str, plant: Plant, shown: ShownUnits) -> Table:
    figures = f"Supply {shown.unit('°C')}", f"Target {shown.unit('°C')}", f"Duty {shown.unit('kW')}"
    film = f"h {shown.unit(_FILM)}" if _FILM in shown.conversions else "h"
    streams = table(f"{name}: no network yet", "Stream", "Type", *figures, film)
    for s in plant.streams.values():
        streams.add_row(
            s.name,
            "hot" if s.is_hot else "cold",
            shown.figure(s.t_in, "°C", ".1f"),
            shown.figure(s.t_out, "°C", ".1f"),
            significant(shown.value(s.duty, "kW")),
            significant(shown.value(s.h, _FILM), 2, 2),
        )
    return streams


def _costs_table(case: Case, title: str, plants: list[Plant]) -> Table:
    heat, area = case.shown.unit("kW"), case.shown.unit("m²")
    columns = {"hot_utility": f"Heating {heat}", "cold_utility": f"Cooling {heat}", "area": f"Area {area}"}
    columns |= {"utility_cost": f"Utilities {case.currency}/yr", "tac": f"TAC {case.currency}/yr"}
    costs = table(title, "Plant", *columns.values())
    rows = [(plant.name, [_plant_data(plant)[key] for key in columns]) for plant in plants]
    if len(rows) > 1:
        rows.append(("Total", [sum(column) for column in zip(*(figures for _, figures in rows), strict=True)]))
    for name, figures in rows:
        sizes = map(case.shown.value, figures[:3], ("kW", "kW", "m²"))
        costs.add_row(name, *map(significant, sizes), *(significant(each, 0, 4) for each in figures[3:]))
    return costs
