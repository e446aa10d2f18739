"""Loading a case: every check is run, and every problem is reported at once."""

import csv
from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from functools import partial
from pathlib import Path
from typing import Any

from hen_retrofit.case.bare import unserved_streams
from hen_retrofit.case.costs import resolve_costs
from hen_retrofit.case.currency import currency_of
from hen_retrofit.case.findings import Findings, choose_from, printable, resolve
from hen_retrofit.case.park import LoopReader, loop_section, note_pipes_paid_twice
from hen_retrofit.case.periods import read_periods, with_known_plants, year_of
from hen_retrofit.case.placeholders.comments import with_commented
from hen_retrofit.case.placeholders.figures import STANDARD_PIPES, free_connections, matters, with_placeholders
from hen_retrofit.case.placeholders.record import confirms_standard_prices, read_record, with_record
from hen_retrofit.case.schema import (
    FORMAT,
    MAX_ZONES,
    CaseSpec,
    CostsSpec,
    DesignSpec,
    Heading,
    MeasuresSpec,
    PlantSpec,
)
from hen_retrofit.case.sections import Reader
from hen_retrofit.case.settings.applying import AFTER_TABLES, BEFORE_PERIODS, Overrides
from hen_retrofit.case.shown import units_to_show
from hen_retrofit.case.spreadsheets.linked import link_tables, linked_loop, linked_periods
from hen_retrofit.case.spreadsheets.surroundings import Approach, minimum_approach
from hen_retrofit.case.uncounted import read_with_fallback
from hen_retrofit.case.units import Measures
from hen_retrofit.case.yaml_file import MAX_BYTES, parse_yaml
from hen_retrofit.case.year import read_plant
from hen_retrofit.errors import InputError, Problem
from hen_retrofit.model.phrase import Phrase
from hen_retrofit.model.site import Case, Costs, Plant, Rules
from hen_retrofit.text import read_text


def load_case(
    path: Path | str, *, need_network: bool = True, only: str | None = None, settings: Sequence[str] = ()
) -> Case:
    """The case in a YAML file and the tables that it names. Raises InputError with all its problems.

    `only` names the plants to keep, with commas between. Each of the `settings` is KEY=VALUE, as for --set.
    """
    path = Path(path)
    findings = Findings(str(path))
    if path.suffix.lower() in (".csv", ".tsv", ".xlsx", ".xlsm", ".xls"):
        findings.problem((), "is a table, not a case file", "Turn it into one with `henr import`.")
        findings.raise_problems()
    text = read_text(path, MAX_BYTES)
    data = parse_yaml(text, findings)
    changes = Overrides(settings, findings)
    try:
        case = read_case(data, findings, path.parent, path.stem, need_network=need_network, only=only, settings=changes)
    except InputError as error:
        if not settings:
            raise
        raise InputError(changes.blamed(error.problems, _problems_as_written(path, need_network, only))) from error
    case = with_commented(case, text)
    what_if = tuple(each for each in changes.made if not each.key.startswith("show_units"))
    return replace(case, placeholders=tuple(changes.not_set(case.placeholders)), settings=what_if)


def _problems_as_written(path: Path, need_network: bool, only: str | None) -> tuple[Problem, ...]:
    try:
        load_case(path, need_network=need_network, only=only)
    except InputError as error:
        return error.problems
    return ()


def case_from_data(data: Mapping[str, Any], *, need_network: bool = True) -> Case:
    """The case that a YAML file of the same structure would give."""
    return read_case(data, Findings("case"), Path(), "Case", need_network=need_network)


def read_case(
    data: object,
    findings: Findings,
    folder: Path,
    title: str,
    *,
    need_network: bool,
    only: str | None = None,
    settings: Overrides | None = None,
) -> Case:
    _refuse_other_files(data, findings)
    settings = settings or Overrides((), findings)
    plain = Reader(findings, Measures())
    written = plain.keys(CaseSpec, data, ())
    site = settings.applied(written, BEFORE_PERIODS)
    heading = plain.section(Heading, {key: site[key] for key in site.keys() & Heading.model_fields}, ())
    declared = plain.section(MeasuresSpec, site.get("units"), ("units",))
    if declared is None:
        findings.raise_problems()  # no number can be judged without its unit
    year = settings.applied({"periods": linked_periods(site.get("periods"), folder, plain)}, ["periods"])
    periods = read_periods(year["periods"], plain)
    follows_periods = settings.has("periods") and not settings.has("operating_hours")
    hours = year_of(periods, None if follows_periods else heading.operating_hours, findings) if heading else 1.0
    reader = Reader(findings, Measures.declared(declared.model_dump(exclude_none=True) if declared else {}, hours))
    design = reader.section(DesignSpec, site.get("design"), ("design",)) or DesignSpec()
    site = linked_loop(loop_section(site, reader), folder, findings)
    lacks_sizes = "pipes" not in site.get("loop", ())
    # Shifted temperatures in a table were shifted by the file's own approach, whatever is set.
    everyone, approaches = _plant_sections(site | {"design": written.get("design")}, reader, folder)
    findings.shown = units_to_show(site.get("show_units"), site | {"plants": everyone}, reader)
    site = settings.applied(site | {"plants": everyone}, AFTER_TABLES, [each.name for each in periods])
    everyone = site["plants"]
    settings.note_own_costs(everyone)
    stated = design.dt_min if "dt_min" in design.model_fields_set else None
    if dt_min := minimum_approach(stated, approaches, reader.units, findings):
        design = design.model_copy(update={"dt_min": dt_min})
    periods = with_known_plants(periods, list(everyone), findings)
    sections = chosen_plants(everyone, only, findings)
    periods = tuple(replace(each, down=tuple(name for name in each.down if name in sections)) for each in periods)
    currency = currency_of(heading.currency if heading else None, site | {"plants": sections}, findings)
    costs = _site_costs(site, reader, len(sections))
    loop = LoopReader(reader, site, everyone, list(sections), [each.name for each in periods]).read(design.dt_min)
    plants: dict[str, Plant] = {}
    for name, values in sections.items():
        own = _plant_costs(costs, values, reader, name)
        read = partial(read_plant, name, periods=periods, design=design, costs=own, need_network=need_network)
        if plant := read_with_fallback(name, values, reader, read):
            plants[name] = plant
    record = settings.not_set(read_record(site.get("assumed"), findings))
    findings.raise_problems()
    for plant in plants.values():
        for reason in unserved_streams(plant):
            findings.note(Phrase("{}: {}", plant.name, reason))
    rules = Rules(**{field.name: getattr(design, field.name) for field in fields(Rules)})
    title = (heading and heading.name) or printable(title)
    case = Case(title, rules, loop, plants, hours, (), periods if len(periods) > 1 else (), currency)
    if loop.park:
        note_pipes_paid_twice(plants, findings)
    _note_free_connections(case, everyone, findings)
    case = with_record(case, record, everyone, findings)
    if loop.park and lacks_sizes and not confirms_standard_prices(site.get("assumed")):
        case = with_placeholders(case, [STANDARD_PIPES])
    left_out = tuple(name for name in everyone if name not in sections)
    return replace(case, notes=tuple(findings.notes), left_out=left_out, shown=findings.shown)


def _note_free_connections(case: Case, sections: Mapping[str, Mapping[str, Any]], findings: Findings) -> None:
    """Where some plants pay to join the loop, one that gives no cost has more likely been forgotten."""
    if not any("connection" in values for values in sections.values()):
        return
    for way in free_connections(case):
        name = way[1]
        if "connection" not in sections[name] and matters(case, way):
            findings.note(f"{name}: unlike other plants it has no `connection`, so it joins the loop at no cost.")


def _refuse_other_files(data: object, findings: Findings) -> None:
    """What is not a case, or is one of a later format, gets one message instead of one for each key."""
    given = {str(key).lower(): value for key, value in data.items()} if isinstance(data, Mapping) else {}
    if not given.keys() & {"plants", "streams", "costs", "design", "format"}:
        remedy = "A case is YAML with `costs` and `plants`. `henr new` writes an example."
        raise InputError(findings.place(()).problem("is empty" if data is None else "is not a case file", remedy))
    version = str(given.get("format"))
    if version.isdecimal() and float(version) > FORMAT:
        message = f"has format {version}, and this version of henr reads format {FORMAT}"
        raise InputError(findings.place(("format",)).problem(message, "Upgrade hen-retrofit."))


def _plant_sections(
    site: Mapping[str, Any], reader: Reader, folder: Path
) -> tuple[dict[str, dict[str, Any]], list[Approach]]:
    """Also each minimum approach that a table gives."""
    given = reader.named(site.get("plants"), ("plants",), MAX_ZONES)
    sections = {name: reader.keys(PlantSpec, raw, ("plants", name)) for name, raw in given.items()}
    approaches = link_tables(site, sections, folder, reader)
    if not sections:
        reader.findings.problem(("plants",), "is missing or empty", "Give at least one plant, with its streams.")
    return sections, approaches


def _site_costs(site: Mapping[str, Any], reader: Reader, plants: int) -> CostsSpec | None:
    if "costs" not in site:
        reader.findings.problem(("costs",), "is missing", "Add the section: `henr new` writes an example.")
        return None
    spec = reader.section(CostsSpec, site["costs"], ("costs",))
    if spec and plants > 1 and spec.loop_exchanger is None:
        remedy = "A site of several plants needs it: write, say, {fixed: 15000, area: 380}."
        reader.findings.problem(("costs", "loop_exchanger"), "is missing", remedy)
    return spec if spec and resolve_costs(spec, CostsSpec(), ("costs",), reader.findings) else None


def _plant_costs(site: CostsSpec | None, values: Mapping[str, Any], reader: Reader, plant: str) -> Costs | None:
    key = ("plants", plant, "costs")
    own = reader.section(CostsSpec, values.get("costs"), key)
    return resolve_costs(site, own, key, reader.findings) if site and own else None


def chosen_plants(plants: dict[str, Any], only: str | None, findings: Findings) -> dict[str, Any]:
    if only is None:
        return plants
    names = (
        [only]
        if resolve(only, plants)
        else [name.strip() for name in next(csv.reader([only], skipinitialspace=True), [""])]
    )
    chosen = {name: resolve(name, plants) for name in names}
    if unknown := [name for name, known in chosen.items() if known is None]:
        raise InputError(
            findings.place(()).problem(f"has no plant {unknown[0]!r}", choose_from(unknown[0], plants), "--plants")
        )
    return {name: values for name, values in plants.items() if name in chosen.values()}
