"""Loading a plan: its names are checked against a case, and every problem is reported at once."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from hen_retrofit.case.findings import Findings
from hen_retrofit.case.schema import FORMAT, MAX_ZONES, MeasuresSpec
from hen_retrofit.case.sections import Reader, spelled_key
from hen_retrofit.case.units import Measures
from hen_retrofit.case.yaml_file import MAX_BYTES, parse_yaml
from hen_retrofit.errors import InputError
from hen_retrofit.model.design import Strategy
from hen_retrofit.model.plan import Plan, PlantPlan
from hen_retrofit.model.site import Case, Plant, Role
from hen_retrofit.plans.loops import PlannedLoopReader
from hen_retrofit.plans.names import known_name
from hen_retrofit.plans.plant import WorkReader
from hen_retrofit.plans.schema import PlanHeading, PlanSpec
from hen_retrofit.plans.stages import circle_in
from hen_retrofit.plans.struck import tidied
from hen_retrofit.text import read_text

_WHAT_A_PLAN_IS = "A plan is YAML with `plants`, and under each its work, such as `buy`. `henr solve` writes one."


def load_plan(path: Path | str, case: Case) -> Plan:
    """The plan in a YAML file. Raises InputError with all its problems."""
    findings = Findings(str(path))
    return _read(parse_yaml(read_text(path, MAX_BYTES), findings), case, findings)


def plan_from_data(data: Mapping[str, Any], case: Case) -> Plan:
    """The plan that a YAML file of the same structure would give."""
    return _read(data, case, Findings("plan"))


def _read(data: object, case: Case, findings: Findings) -> Plan:
    _refuse_other_files(data, findings)
    findings.shown = case.shown
    plain = Reader(findings, Measures())
    values = plain.keys(PlanSpec, data, ())
    heading = plain.section(PlanHeading, {key: values[key] for key in values.keys() & PlanHeading.model_fields}, ())
    declared = plain.section(MeasuresSpec, values.get("units"), ("units",))
    reader = Reader(findings, _measures(declared, case))
    plants, left_out = _plants(values.get("plants"), case, reader)
    joining = [name for name, plan in plants.items() if plan.role is not Role.IDLE]
    loops = PlannedLoopReader(reader, case, tuple(joining), tuple(left_out)).read(values.get("loops"))
    findings.raise_problems()
    plan = tidied(case, plants, loops, findings)
    for name, work in plan.plants.items():
        _refuse_circle(case.plants[name], work, findings)
    findings.raise_problems()
    return replace(plan, strategy=Strategy((heading or PlanHeading()).strategy), notes=tuple(findings.notes))


def _plants(raw: object, case: Case, reader: Reader) -> tuple[dict[str, PlantPlan], list[str]]:
    """The work on each plant, in the case's order. Also the plants of the plan that this study leaves out."""
    findings = reader.findings
    plans: dict[str, PlantPlan | None] = {}
    left_out = []
    for given, entry in reader.named(raw, ("plants",), MAX_ZONES).items():
        key = ("plants", given)
        name = known_name(given, [*case.plants, *case.left_out], "plant", key, findings)
        if name is None:
            continue
        if name in plans:
            findings.problem(key, f"names {name} twice", "Put all its work in one section.")
        elif name in case.plants:
            plans[name] = WorkReader(reader, case.plants[name], key).read(entry)
        else:
            left_out.append(name)
            findings.note(f"{name} is not among the chosen plants, so its part of the plan is left out.")
    return {name: plan for name in case.plants if (plan := plans.get(name))}, left_out


def _measures(declared: MeasuresSpec | None, case: Case) -> Measures:
    """A plan does not take on the case's units. Where the results are shown in others, it must name its own."""
    measures = Measures.declared(declared.model_dump(exclude_none=True) if declared else {}, None)
    own_units = {"area": "m2", "temperature": "degC"}
    unclear = {quantity: case.shown.unit(own) for quantity, own in own_units.items() if case.shown.unit(own) != own}
    return replace(measures, unclear=unclear)


def _refuse_circle(plant: Plant, plan: PlantPlan, findings: Findings) -> None:
    if circle := circle_in(plant, plan):
        message = f"no stages can hold the order of {', '.join(circle)}: it runs in a circle"
        remedy = "A hot and a cold stream meet shared units in opposite orders, and one without a path keeps today's."
        findings.problem(("plants", plant.name, "paths"), message, remedy)


def _refuse_other_files(data: object, findings: Findings) -> None:
    """What is not a plan, or is one of a later format, gets one message instead of one for each key."""
    given = {spelled_key(key): value for key, value in data.items()} if isinstance(data, Mapping) else {}
    place = findings.place(())
    if "costs" in given:
        raise InputError(place.problem("is a case file, not a plan", _WHAT_A_PLAN_IS))
    if "roles" in given and "saving" in given:
        remedy = "Check it with `henr verify`. The same results folder has its plan, in `plan.yaml`."
        raise InputError(place.problem("is a design, not a plan", remedy))
    if not given.keys() & PlanSpec.model_fields:
        raise InputError(place.problem("is empty" if data is None else "is not a plan", _WHAT_A_PLAN_IS))
    version = str(given.get("format"))
    if version.isdecimal() and float(version) > FORMAT:
        message = f"has format {version}, and this version of henr reads format {FORMAT}"
        raise InputError(findings.place(("format",)).problem(message, "Upgrade hen-retrofit."))
