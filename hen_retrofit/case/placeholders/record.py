"""Reading a case's `assumed` section, and finding which of its figures are still as they were assumed."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from hen_retrofit.case.findings import Findings, nearest
from hen_retrofit.case.placeholders.figures import STANDARD_PIPES, Figures, Way, figures_of, holds, with_placeholders
from hen_retrofit.case.schema import AssumedSpec
from hen_retrofit.case.sections import Reader
from hen_retrofit.case.units import Measures
from hen_retrofit.model.site import Case, Placeholder

# Names may hold dots, so only the fixed words between them can take a key apart.
_OF_ENTRY = re.compile(r"(plants)\.(.+?)\.(streams|utilities)\.(.+)\.(\w+)")
_OF_PLANT = re.compile(r"(plants)\.(.+)\.(network|connection|costs)(?:\.(\w+))?(?:\.(\w+))?")
_OF_SIZE = re.compile(r"(loop)\.(pipes)\.(.+)\.(\w+)")
_NAMED_IN_A_NOTE = 3


def read_record(raw: object, findings: Findings) -> list[Placeholder]:
    """Every line of the section, whether its figure has been replaced or not."""
    if not isinstance(raw, Mapping | None):
        findings.problem(("assumed",), "is not a mapping", "Give each figure a line: `costs.bypass: {was: 500}`.")
        return []
    reader = Reader(findings, Measures())
    record = []
    for key, entry in (raw or {}).items():
        if not isinstance(entry, Mapping):
            remedy = "Write `{was: VALUE}`. To replace the figure, change it where it stands in the case, not here."
            findings.problem(("assumed", key), "does not say what was assumed", remedy)
        elif spec := reader.section(AssumedSpec, entry, ("assumed", key)):
            record += [] if spec.confirmed else [Placeholder(_way_of(str(key)), spec.was)]
    return record


def confirms_standard_prices(raw: object) -> bool:
    """Of an `assumed` section that has been checked. A case without sizes has no line to delete, so it gains one."""
    entry = raw.get(STANDARD_PIPES.key) if isinstance(raw, Mapping) else None
    spec = Reader(Findings(""), Measures()).section(AssumedSpec, entry, ())
    return spec is not None and spec.confirmed


def with_record(case: Case, record: list[Placeholder], given: Mapping[str, Any], findings: Findings) -> Case:
    """The case with the placeholders that stand. `given` has the file's section for each plant, chosen or not."""
    if not record:
        return case
    figures = figures_of(case)
    standing: list[Placeholder] = []
    replaced: list[Placeholder] = []
    lost: list[Placeholder] = []
    for each in record:
        if each.way in figures:
            (standing if holds(figures[each.way], each.value) else replaced).append(each)
        elif _owner_is_in(case, each.way):
            _refuse(each, figures, findings)
        elif not is_left_out(case, each.way, given):
            lost.append(each)
    findings.raise_problems()
    moved = list(_under_new_names(case, lost, record, figures))
    _note("These figures have been replaced, so you may delete their lines under `assumed`", replaced, findings)
    _note("`assumed` lists figures that the case no longer has", lost, findings)
    _note("These look like the same figures under new names, so they count as placeholders", moved, findings)
    if any(each.way == ("operating_hours",) for each in replaced):
        findings.note("Only a price per MWh follows the new `operating_hours`. Correct any that is written per kW-yr.")
    return with_placeholders(case, [*standing, *moved])


def is_left_out(case: Case, way: Way, given: Mapping[str, Any]) -> bool:
    """Whether the figure is in the file but not in the case: its plant was not chosen, or its stream is off."""
    if way[0] != "plants" or way[1] not in given:
        return False
    if way[1] not in case.plants:
        return True
    return way[2] == "streams" and way[3] in given[way[1]].get("streams", ()) and not _owner_is_in(case, way)


def _way_of(key: str) -> Way:
    if found := _OF_ENTRY.fullmatch(key) or _OF_PLANT.fullmatch(key) or _OF_SIZE.fullmatch(key):
        return tuple(filter(None, found.groups()))
    return (key,) if key.partition(".")[0] == "plants" and "." in key else tuple(key.split("."))


def _is_of_entry(way: Way) -> bool:
    return way[0] == "plants" and way[2:3] in (("streams",), ("utilities",))


def _owner_is_in(case: Case, way: Way) -> bool:
    """Whether the case has the plant, and the stream or utility, that the way names."""
    if way[0] == "electricity" or way[:2] == ("loop", "pipes"):
        return case.loop.park is not None and (len(way) < 3 or way[2] in case.loop.park.sizes)
    if way[0] != "plants" or len(way) == 1:
        return True
    if way[1] not in case.plants:
        return False
    return not _is_of_entry(way) or way[3] in getattr(case.plants[way[1]], way[2])


def _refuse(unknown: Placeholder, figures: Figures, findings: Findings) -> None:
    close = nearest(unknown.key, (".".join(way) for way in figures))
    remedy = f"Did you mean {close!r}?" if close else "Correct the key, or delete the line."
    findings.problem(("assumed", unknown.key), "names no figure of the case", remedy)


def _under_new_names(
    case: Case, lost: list[Placeholder], record: list[Placeholder], figures: Figures
) -> Iterator[Placeholder]:
    """Renaming a plant, a stream or a utility confirms nothing. Its placeholders pass to whatever it may have become.

    That is a figure of the same kind and value, whose owner the record does not know.
    """
    known_plants = {each.way[1] for each in record if each.way[0] == "plants"}
    known_entries = {each.way[:4] for each in record if _is_of_entry(each.way)}
    # The plant is None where it is gone.
    sought = dict.fromkeys(
        (each.way[1] if each.way[1] in case.plants else None, _kind(each.way), each.value) for each in lost
    )
    for way, values in figures.items():
        if way[0] != "plants" or way[:4] in known_entries:
            continue
        place = way[1] if way[1] in known_plants else None
        for plant, kind, value in sought:
            if plant == place and kind == _kind(way) and holds(values, value):
                yield Placeholder(way, value)


def _kind(way: Way) -> Way:
    """The way to a plant's figure, without the user's names."""
    return (way[2], way[4]) if _is_of_entry(way) else way[2:]


def _note(what: str, placeholders: list[Placeholder], findings: Findings) -> None:
    if not placeholders:
        return
    keys = ", ".join(each.key for each in placeholders[:_NAMED_IN_A_NOTE])
    more = len(placeholders) - _NAMED_IN_A_NOTE
    findings.note(f"{what}: {keys} and {more:,} more." if more > 0 else f"{what}: {keys}.")
