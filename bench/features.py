"""Shells and pipes: whether the reference designs are reached, and what each feature costs in time."""

from collections.abc import Iterator
from pathlib import Path

import yaml

from bench.markdown import at_least, at_most, table
from bench.measure import CASES, THREE_PLANT, Study, Workspace
from bench.three_plant import REFERENCES, SEEDS

MOST_SLOWDOWN = 1.5
SHELLS_REFERENCE = 505_334
PIPES_REFERENCE = 1_395_995


def shells(space: Workspace) -> Iterator[str]:
    yield _five_seeds(space, CASES / "shells.yaml", SHELLS_REFERENCE)
    data = yaml.safe_load(THREE_PLANT.read_text(encoding="utf-8"))
    for kind in ("exchanger", "loop_exchanger"):
        data["costs"][kind]["type"] = "shell"
    ideal = space.solve(THREE_PLANT, "--jobs", 2)
    with_shells = space.solve(space.case(data), "--jobs", 2)
    yield "The paper's study under III, as it is and with `type: shell` for its new exchangers and loop exchangers."
    rows = [(each.label, each.row(ideal, "III").saving, each.row(with_shells, "III").saving) for each in REFERENCES]
    yield table(("Sinks / sources", "Ideal, $/yr", "With shells, $/yr"), rows)
    yield _slowdown(ideal, with_shells)


def pipes(space: Workspace) -> Iterator[str]:
    yield _five_seeds(space, CASES / "pipes.yaml", PIPES_REFERENCE)
    plain = space.solve(CASES / "riverside" / "park.yaml", "--jobs", 2)
    piped = space.solve(CASES / "riverside" / "piped.yaml", "--jobs", 2)
    yield f"The tutorial's park saves {_saving(plain):,.0f} $/yr, and with routes and shells {_saving(piped):,.0f}."
    yield _slowdown(plain, piped)


def _five_seeds(space: Workspace, case: Path, reference: float) -> str:
    savings = [round(_saving(space.solve(case, "--seed", seed, "--jobs", 2))) for seed in SEEDS]
    return f"On {case.name}, the worst of five seeds saves {at_least(min(savings), reference, '$/yr')}."


def _saving(study: Study) -> float:
    return max(row.value for row in study.results["III"].coalitions)


def _slowdown(without: Study, with_feature: Study) -> str:
    before = without.run.seconds
    after = with_feature.run.seconds
    return f"It takes {after:.1f} s in place of {before:.1f} s: {at_most(after / before, MOST_SLOWDOWN, 'times', 2)}."
