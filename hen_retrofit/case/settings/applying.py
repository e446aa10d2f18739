"""All the settings of one run: each changes its section of the case as soon as that section's tables are read."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from hen_retrofit.case.findings import Findings, Key, choose_from
from hen_retrofit.case.schema import CaseSpec, UtilitySpec
from hen_retrofit.case.sections import spelled_key
from hen_retrofit.case.settings.editing import Edit
from hen_retrofit.case.settings.plain_numbers import refuse_unclear_number
from hen_retrofit.case.settings.request import Assignment, read_assignment
from hen_retrofit.case.units import split_amount
from hen_retrofit.errors import Problem
from hen_retrofit.model.site import Placeholder, Setting

BEFORE_PERIODS = ("format", "name", "currency", "operating_hours", "units", "show_units", "design", "costs")
AFTER_TABLES = ("electricity", "loop", "utilities", "plants")

_SECTIONS = (*AFTER_TABLES, "periods", *BEFORE_PERIODS)
_WITH_TABLES = {
    "periods": "periods.Winter.hours",
    "loop": "loop.t_max",
    "utilities": "utilities.Steam.price",
    "plants": "plants.Dairy.role",
}
_NOT_TO_SET = {
    "streams": "Name the plant too: plants.PLANT.streams.NAME.KEY.",
    "network": "Name the plant too: plants.PLANT.network.NAME.KEY.",
    "assumed": "Set the figure itself, or confirm it with `henr confirm`.",
}


class Overrides:
    def __init__(self, pairs: Iterable[str], findings: Findings) -> None:
        self._assignments = [_checked(read_assignment(pair)) for pair in pairs]
        self._findings = findings
        self._edits: list[Edit] = []
        self._made: dict[int, Setting] = {}  # by the assignment's number

    def applied(self, site: Mapping[str, Any], sections: Sequence[str], periods: Sequence[str] = ()) -> dict[str, Any]:
        """The site with the settings that lie in these of its sections."""
        site = dict(site)
        for number, assignment in enumerate(self._assignments):
            section = spelled_key(assignment.steps[0])
            if section == "costs" and _is_priced_as_exchanger(assignment, site):
                section = "plants"
            if section not in sections or number in self._made:
                continue
            if section == "utilities":
                site, edits = _in_every_plant(site, assignment, periods)
                names = ["utilities", *edits[0].names[3:]]
            elif section != spelled_key(assignment.steps[0]):
                site, edits = _in_every_plants_costs(site, assignment)
                names = list(map(spelled_key, assignment.steps))
            else:
                edits = [Edit(assignment, periods)]
                site = edits[0].in_section(site, CaseSpec, assignment.steps)
                names = edits[0].names
            if names[0] == "plants" and len(names) == 2:
                raise assignment.refusal(
                    "names a whole plant", "Go on to one of its keys. --plants leaves a plant out."
                )
            for edit in edits:
                refuse_unclear_number(edit, site.get("units"))
                self._take_place(edit)
            self._edits += edits
            key = ".".join(f'"{name}"' if "=" in name else name for name in names)
            self._made[number] = Setting(key, assignment.text, _old_value(edits, site))
        return site

    def _take_place(self, edit: Edit) -> None:
        """From now on, a problem with this value is one of the setting's."""
        places = self._findings.places
        for key in [key for key in places if key[: len(edit.key)] == edit.key]:
            del places[key]
        places[edit.key] = edit.assignment.place

    def has(self, *key: str) -> bool:
        """Whether a setting lies at this key, or below it."""
        return any(edit.key[: len(key)] == key for edit in self._edits)

    def not_set(self, placeholders: Iterable[Placeholder]) -> list[Placeholder]:
        """A figure that is set is the user's own, even at the value that was assumed."""

        def is_set(way: Key) -> bool:
            is_within = any(way[: len(edit.key)] == edit.key for edit in self._edits)
            return is_within or (way[2:] == ("connection",) and self.has(*map(str, way)))

        return [each for each in placeholders if not is_set(each.way)]

    def note_own_costs(self, plants: Mapping[str, Mapping[str, Any]]) -> None:
        """A cost of the site does not reach a plant that gives its own."""
        for edit in (edit for edit in self._edits if edit.key[0] == "costs"):
            if own := [name for name, values in plants.items() if _gives(values, edit.names)]:
                key = ".".join(edit.names)
                self._findings.note(f"--set {key} does not apply to {', '.join(own)}, as `costs` there gives its own.")

    @property
    def made(self) -> tuple[Setting, ...]:
        """In the order given. Of a key that is set twice, the first old value and the last new one."""
        by_key: dict[str, Setting] = {}
        for _, setting in sorted(self._made.items()):
            earlier = by_key.pop(setting.key, setting)
            by_key[setting.key] = replace(setting, was=earlier.was)
        return tuple(by_key.values())

    def blamed(self, problems: Sequence[Problem], unchanged: Sequence[Problem]) -> list[Problem]:
        """A problem that the `unchanged` case does not have comes from the settings, wherever it shows."""
        labels = {assignment.place.file for assignment in self._assignments}
        known = {(each.file, each.line, each.place) for each in unchanged}
        found: dict[object, Problem] = {}
        for problem in problems:
            if problem.file in labels:  # a utility's bad value is named once, not for each plant
                found.setdefault((problem.file, problem.message, problem.place.rpartition(".")[2]), problem)
            elif (problem.file, problem.line, problem.place) in known:
                found[problem] = problem
            else:
                found[problem] = replace(problem, file=self._closest_to(problem.place), line=None)
        return list(found.values())

    def _closest_to(self, place: str) -> str:
        """The settings in the problem's own plant, or else all of them."""
        near = [edit.assignment for edit in self._edits if f"{place}.".startswith(f"{'.'.join(edit.names[:2])}.")]
        return ", ".join(dict.fromkeys(assignment.place.file for assignment in near or self._assignments))


def _checked(assignment: Assignment) -> Assignment:
    section = spelled_key(assignment.steps[0])
    if section in _NOT_TO_SET:
        raise assignment.refusal(f"`{section}` cannot be set for the whole site", _NOT_TO_SET[section])
    if section not in _SECTIONS:
        remedy = choose_from(section, _SECTIONS)
        raise assignment.refusal(f"unknown key {assignment.steps[0]!r}", remedy)
    if section in _WITH_TABLES and len(assignment.steps) == 1:
        raise assignment.refusal("names a whole section", f"Go on to one of its keys, as in {_WITH_TABLES[section]}.")
    return assignment


def _in_every_plant(
    site: dict[str, Any], assignment: Assignment, periods: Sequence[str]
) -> tuple[dict[str, Any], list[Edit]]:
    """`utilities.NAME` is that utility in each plant that has it. A new one goes to all."""
    utilities = {
        plant: [str(name).strip() for name in values["utilities"]]
        for plant, values in site["plants"].items()
        if isinstance(values.get("utilities"), Mapping)
    }
    known = dict.fromkeys(name for names in utilities.values() for name in names)
    name, rest = Edit(assignment, periods, ["utilities"]).entry_name(known, UtilitySpec, assignment.steps[1:])
    edits = []
    for plant in site["plants"]:
        if name not in known or name in utilities.get(plant, ()):
            edits.append(Edit(assignment, periods))
            site = edits[-1].in_section(site, CaseSpec, ("plants", plant, "utilities", name, *rest))
    if not edits:
        raise assignment.refusal("the case has no plants", "Give at least one plant, with its streams.")
    return site, edits


def _is_priced_as_exchanger(assignment: Assignment, site: Mapping[str, Any]) -> bool:
    """Whether it sets one figure of a heater's or a cooler's cost, where the site has no such cost."""
    names = list(map(spelled_key, assignment.steps))
    return len(names) > 2 and names[1] in ("heater", "cooler") and not _gives(site, names[:2])


def _in_every_plants_costs(site: dict[str, Any], assignment: Assignment) -> tuple[dict[str, Any], list[Edit]]:
    """There the other figures go on following that plant's exchangers."""
    edits = []
    for plant in site["plants"]:
        edits.append(Edit(assignment, ()))
        site = edits[-1].in_section(site, CaseSpec, ("plants", plant, *assignment.steps))
    return site, edits


def _gives(node: object, names: Sequence[str]) -> bool:
    for name in names:
        node = {spelled_key(key): value for key, value in node.items()}.get(name) if isinstance(node, Mapping) else None
    return node is not None


def _old_value(edits: Sequence[Edit], site: Mapping[str, Any]) -> str:
    """With the plants, where they differ."""
    plants_by_value: dict[str, list[str]] = {}
    for edit in edits:
        plants_by_value.setdefault(_worded(edit, site), []).extend(edit.names[1:2])
    if len(plants_by_value) == 1:
        return next(iter(plants_by_value))
    return "; ".join(f"{value} in {', '.join(plants)}" for value, plants in plants_by_value.items())


def _worded(edit: Edit, site: Mapping[str, Any]) -> str:
    if edit.was is None:
        return "not given"
    if edit.was_default:
        return f"{_shown(edit.was)} by default"
    is_energy_price = "price" in edit.names[-2:] and edit.names[0] != "loop"
    if is_energy_price and not isinstance(edit.was, Mapping) and not split_amount(_shown(edit.was))[1]:
        declared = site["units"] if isinstance(site.get("units"), Mapping) else {}
        return f"{_shown(edit.was)} {declared.get('price') or '/kW-yr'}"  # beside a price per MWh, it would mislead
    return _shown(edit.was)


def _shown(value: object) -> str:
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key}: {_shown(inner)}" for key, inner in value.items() if inner is not None) + "}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_shown, value))}]"
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:.10g}" if isinstance(value, float) else re.sub(r"(?<=\d)\.0(?= |$)", "", str(value))
