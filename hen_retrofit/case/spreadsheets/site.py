"""Sorting records into their plants."""

from collections.abc import Iterable
from itertools import count
from typing import Any

from hen_retrofit.case.findings import Findings, choose_from, folded, resolve
from hen_retrofit.case.schema import MAX_ZONES
from hen_retrofit.case.spreadsheets.headers import reduced
from hen_retrofit.case.spreadsheets.records import RAISED, Record
from hen_retrofit.case.units import Measures, spelling, split_amount
from hen_retrofit.model.site import MAX_STREAMS

Plants = dict[str, dict[str, Any]]  # as under `plants` in the case file

_EVERY_PLANT = {"all", "all plants", "*", "site", "common", "utility", "utilities"}
_LETTERS = {"streams": "S", "utilities": "U", "network": "E"}


def take_groups_as_plants(records: list[Record], plants: Iterable[str], findings: Findings) -> None:
    """In each table whose grouping column or captions name one of the `plants`."""
    known, tables = set(map(folded, plants)), dict[tuple[str, str, str], list[Record]]()
    for record in (record for record in records if record.group is not None):
        tables.setdefault((record.place.file, record.source, record.section), []).append(record)
    for (_, source, section), rows in tables.items():
        if is_plant := any(folded(row.group or "") in known for row in rows):
            for row in rows:
                row.plant = row.group
        if is_plant or len({row.group for row in rows} - {""}) > 1:
            groups = ", ".join(dict.fromkeys(row.group for row in rows if row.group))
            verdict = "are read as plants" if is_plant else "are not read as plants"
            findings.note(f"{source}: the groups of its {section} {verdict}: {groups[:200]}.")


def stream_groups(records: list[Record]) -> set[str]:
    """The groups of the streams, if they have several."""
    groups = {record.group for record in records if record.section == "streams" and record.group}
    return groups if len(groups) > 1 else set()


def fill_plants_down(records: list[Record], findings: Findings) -> None:
    """An empty plant cell repeats the one above, as a merged cell does. For a utility it could as well mean all."""
    last: dict[tuple[str, str, str], str] = {}
    for record in (record for record in records if record.plant is not None):
        table = (record.place.file, record.source, record.section)
        if record.plant:
            last[table] = record.plant
        elif record.section != "utilities":
            record.plant = last.get(table, "")
        elif table in last and folded(last[table]) not in _EVERY_PLANT:
            message = f"the utility {record.name} has no plant: it may be {last[table]}'s, or every plant's"
            findings.problems.append(record.place.problem(message, "Write the plant's name, or `all`."))


def refuse_unclear_temperatures(records: list[Record], units: Measures, findings: Findings) -> None:
    """Beside temperatures in kelvin or degF, those without a unit are as likely to be the same as to be degC."""
    unit_at = {r.place: split_amount(r.values["t_in"])[1] for r in records if r.values.get("t_in")}
    other = next((unit for unit in unit_at.values() if spelling(unit) in ("k", "f")), None)
    bare = next((place for place, unit in unit_at.items() if not unit), None)
    if other and bare and "temperature" not in units.defaults:
        message = f"these temperatures have no unit, and others are in {other}"
        findings.problems.append(bare.problem(message, "Put the unit in the header, or in a row below it."))


def serves_every_plant(record: Record, plants: Plants) -> bool:
    """A plant may itself be called Utilities."""
    is_general = not record.plant or (folded(record.plant) in _EVERY_PLANT and not resolve(record.plant, plants))
    return record.section == "utilities" and is_general


def owners(record: Record, plants: Plants, findings: Findings) -> list[str]:
    """The plants that a record of a site's table belongs to. A stream's plant is added if it is new."""
    named = _known_plant(record.plant or record.source, plants)
    is_general = record.section == "utilities" and folded(record.plant or record.source) in _EVERY_PLANT
    if named and record.plant and is_general:
        findings.note(f"The utilities listed under {named} serve that plant alone. Write `all` for every plant.")
    if named and (record.plant or (len(plants) > 1 and not is_general)):
        return [named]
    if record.section == "streams" and record.plant:
        _add_plant(record.plant, record, plants, findings)
        return [record.plant]
    if serves_every_plant(record, plants):
        return list(plants)
    if not record.plant and len(plants) == 1:
        return list(plants)
    sides = [record.values.get(side, "") for side in ("hot", "cold")] if record.section == "network" else []
    holders = [{p for p, own in plants.items() if resolve(side, own.get("streams") or ())} for side in sides]
    if not record.plant and any(holders) and len(found := set.intersection(*filter(None, holders))) == 1:
        return list(found)
    if not record.plant and len(holders) == 2 and all(holders) and not found:
        message = f"joins {sides[0]} of {min(holders[0])} and {sides[1]} of {min(holders[1])}"
        problem = record.place.problem(message, "Make them one plant. `import --column ignore=NAME` drops a grouping.")
    elif record.plant:
        problem = record.place.problem(f"unknown plant {record.plant!r}", choose_from(record.plant, plants))
    else:
        problem = record.place.problem("does not say which plant it belongs to", "Name it in a `Plant` column.")
    findings.problems.append(problem)
    return []


def _known_plant(name: str, plants: Plants) -> str | None:
    """A full stop at the end makes no other plant."""
    return resolve(name, plants) or resolve(name.rstrip("."), plants) or resolve(f"{name}.", plants)


def _add_plant(name: str, record: Record, plants: Plants, findings: Findings) -> None:
    if len(plants) == MAX_ZONES:
        message = f"{name!r} is one plant more than the limit of {MAX_ZONES}"
        findings.problems.append(record.place.problem(message, "Leave out or merge those that matter least."))
        findings.raise_problems()
    if alike := next((other for other in plants if reduced(other) == reduced(name) != ""), None):
        findings.note(f"{alike} and {name} are read as two plants. If they are one, spell them alike.")
    plants[name] = {}
    findings.places["plants", name] = record.place


def add_record(record: Record, plant: str, plants: Plants, findings: Findings, *, rename: bool = False) -> None:
    """With `rename`, a name that is taken gains a number. Otherwise it is a problem."""
    entries = plants[plant].setdefault(record.section, {})
    if not isinstance(entries, dict):
        return  # reported by the plant's reader
    name = record.name or _free((f"{_LETTERS[record.section]}{n}" for n in count(len(entries) + 1)), entries)
    if name in entries and not rename:
        first = findings.place(("plants", plant, record.section, name))
        message = f"duplicate name {name!r} in {plant}, first given at {first.file}:{first.line}"
        findings.problems.append(record.place.problem(message, "Rename or remove one of the two."))
        return
    if name in entries:
        start = 2 if len(entries) <= MAX_STREAMS else len(entries)  # past the limit, any number will do
        name = _free((f"{record.name} ({n})" for n in count(start)), entries)
        findings.note(f"{plant}: several streams are named {record.name}, so the later ones are numbered.")
    entries[name] = dict(record.values)
    utilities = plants[plant].get("utilities")
    if isinstance(utilities, dict) and f"{record.values.get('cold')}{RAISED}" in utilities:
        entries[name]["cold"] += RAISED
    key = "plants", plant, record.section, name
    findings.places[key] = record.place
    findings.places.update(((*key, "segments", k), part) for k, part in enumerate(record.parts))
    findings.places.setdefault(("plants", plant, record.section), record.place)


def _free(names: Iterable[str], taken: dict[str, Any]) -> str:
    return next(name for name in names if name not in taken)
