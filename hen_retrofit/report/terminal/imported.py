"""What `henr import` understood."""

from hen_retrofit.model.site import MAX_PLANTS, Case, Plant
from hen_retrofit.report.contents.table import Column, Row, Table
from hen_retrofit.report.digits import Digits
from hen_retrofit.report.terminal.park import print_park
from hen_retrofit.report.terminal.screen import console, draw, print_notes


def show_import(case: Case, assumptions: tuple[str, ...], written: str) -> None:
    screen, plants = console(stderr=True), case.plants.values()
    print_notes(case.notes)
    for assumption in assumptions:
        screen.print(f"Assumed: {assumption}")
    columns = [Column("Plant"), *(Column(side, "streams", 0) for side in ("Hot", "Cold"))]
    columns += [Column("To cool", "kW", 1), Column("To heat", "kW", 1), Column("From", "°C", 1), Column("To", "°C", 1)]
    table = Table("Import", [*columns, Column("Utilities", "", 0), Column("Units", "", 0)], list(map(_row, plants)))
    title = f"What was understood, with a minimum approach of {case.shown.text(case.rules.dt_min, 'K')}"
    draw(screen, title + ", and heat as means over the year" * bool(case.periods), table.with_digits(Digits.of(case)))
    print_park(screen, case)
    following = "check" if all(plant.network for plant in plants) else "synthesize"
    screen.print(f"{f'Wrote {written}. ' if written else ''}Review the assumptions, then run `henr {following}`.")
    if len(plants) > MAX_PLANTS:
        screen.print(f"A study takes at most {MAX_PLANTS} plants: choose them with --plants A,B, here or in `solve`.")


def _row(plant: Plant) -> Row:
    counts = (sum(stream.is_hot is side for stream in plant.streams.values()) for side in (True, False))
    heats = (
        plant.yearly(sum(s.duty for s in point.streams.values() if s.is_hot is side) for point in plant.points)
        for side in (True, False)
    )
    ends = [t for point in plant.points for stream in point.streams.values() for t in (stream.t_in, stream.t_out)]
    return [plant.name, *counts, *heats, min(ends), max(ends), len(plant.utilities), len(plant.network)]
