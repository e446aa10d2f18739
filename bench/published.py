"""Published problems: synthesis from scratch, a crude train's retrofit, and sites from spreadsheets."""

import json
from collections.abc import Iterator
from pathlib import Path

import yaml

from bench.markdown import at_most, gap, percent, table
from bench.measure import CASES, THREE_PLANT, BenchError, Run, Workspace
from hen_retrofit.case.load import load_case
from hen_retrofit.model.design import unchanged
from hen_retrofit.model.site import Role
from hen_retrofit.model.today import utility_use
from hen_retrofit.verifier.assess import assess

# The paper prints whole dollars, so a cost up to half a dollar above is the same cost.
PAPER_TACS = {"P1": 316_565, "P2": 56_294, "P3": 287_769}
# The reference cost and the target. Each case file gives its source.
CLASSICS = {
    "synheat": (154_997.33, 154_998),
    "heatexch_spec2": (634_977.83, 634_978),
    "aromatics": (2_891_064, 1.005 * 2_891_064),
}
CRUDE_HOT_UTILITY = 14_455.41


def synthesis(space: Workspace) -> Iterator[str]:
    site = yaml.safe_load(THREE_PLANT.read_text(encoding="utf-8"))
    problems = {}
    for name, cost in PAPER_TACS.items():
        bare = {key: value for key, value in site["plants"][name].items() if key != "network"}
        problems[name] = space.case(site | {"plants": {name: bare}}), float(cost), cost + 0.5
    problems |= {name: (Path(__file__).parent / f"cases/{name}.yaml", *costs) for name, costs in CLASSICS.items()}
    wider = yaml.safe_load(problems["aromatics"][0].read_text(encoding="utf-8"))
    wider["design"]["mid_stream_utilities"] = True
    problems["aromatics, `mid_stream_utilities`"] = space.case(wider), *CLASSICS["aromatics"]
    rows = []
    for name, (case, reference, target) in problems.items():
        out = space.path("designed.yaml")
        run = space.henr("synthesize", case, "--out", out)
        [plant] = load_case(out).plants.values()
        cost = json.loads(space.henr("check", out, "--json").stdout)["plants"][plant.name]["tac"]
        found = at_most(cost, target, "$/yr", 1), f"{percent(cost - reference, reference):+.2f}", len(plant.network)
        rows.append((name, float(reference), *found, at_most(run.seconds, 120, "s"), run.megabytes))
    yield table(("Plant", "Published TAC, $/yr", "Our TAC", "Difference, %", "Units", "Time", "Memory, MB"), rows)


def crude(space: Workspace) -> Iterator[str]:
    """The other figures are those of OpenPinch's retrofit examples, as is the case itself."""
    path = CASES / "crude_train.yaml"
    [plant] = load_case(path).plants.values()
    today = utility_use(plant)["HU"]
    error = at_most(abs(percent(today - CRUDE_HOT_UTILITY, CRUDE_HOT_UTILITY)), 0.1, "%", 3)
    yield f"Its areas rate to {today:,.1f} kW of hot utility, which is off the published figure by {error}."
    priced = yaml.safe_load(path.read_text(encoding="utf-8"))
    priced["costs"] |= dict.fromkeys(("split", "reorder", "reassignment"), 10_000)
    rows = [
        ("Akpomiemie & Smith (2018)", 10_958.81, "", "", "", ""),
        ("OpenPinch, three new matches", 10_960.0, 521_000.0, "", "", ""),
        ("OpenPinch, two changes with relocation", "", 506_000.0, 740_000.0, "", ""),
        ("henr, moves and splits free", *_retrofit(space, path)),
        ("henr, 10,000 $ a move or split", *_retrofit(space, space.case(priced))),
    ]
    yield table(("Retrofit", "Hot utility, kW", "Capital, $", "Net saving, $/yr", "Bound, $/yr", "Time, s"), rows)
    yield (
        "The rows do not share one set of rules. We charge 4,000 $ and 300 $/m2 for each new unit or enlargement, "
        "all against one year's saving, and allow any number of changes and free bypasses. OpenPinch also charges "
        "10,000 $ for a split or a relocation, as our last row does. The other rows make only a few changes."
    )


def _retrofit(space: Workspace, case: Path) -> tuple[float, ...]:
    study = space.solve(case)
    result = study.results["III"]
    [row] = result.cases
    nothing = unchanged(result.case, result.strategy, dict.fromkeys(row.coalition, Role.IDLE))
    [plant] = assess(result.case, result.designs.get(row.design, nothing)).plants.values()
    return plant.utility_after["HU"], float(plant.capital), row.saving, row.bound, study.run.seconds


def spreadsheets(folder: Path) -> list[list[Path]]:
    """A site for each CSV file or workbook in the folder, and for each subfolder of them."""

    def tables(paths: list[Path]) -> list[Path]:
        return [p for p in paths if p.suffix.lower() in (".csv", ".xlsx") and not p.name.startswith(("~$", "."))]

    sites = (tables(sorted(path.iterdir()) if path.is_dir() else [path]) for path in sorted(folder.iterdir()))
    return [site for site in sites if site]


def sites(space: Workspace, folder: Path) -> Iterator[str]:
    for tables in spreadsheets(folder):
        yield f"### {tables[0].relative_to(folder).parts[0]}"
        try:
            yield from _site(space, tables)
        except BenchError as error:
            yield space.failure(error)


def _site(space: Workspace, tables: list[Path]) -> Iterator[str]:
    case = space.path("imported.yaml")
    runs: dict[str, Run] = {"import": space.henr("import", *tables, "--out", case)}
    comments = [line[1:].strip() for line in case.read_text(encoding="utf-8").splitlines() if line.startswith("#")]
    plants = load_case(case, need_network=False).plants.values()
    if not all(plant.network for plant in plants):
        bare, case = case, space.path("designed.yaml")
        runs["synthesize"] = space.henr("synthesize", bare, "--out", case)
    study = space.solve(case)
    runs |= {"solve": study.run, "allocate": space.henr("allocate", study.folder, "--json")}
    [game] = json.loads(runs["allocate"].stdout)
    value, bound = study.whole_site
    figures = {
        "Plants": len(plants),
        "Streams": sum(len(plant.streams) for plant in plants),
        **{f"{name}, s": run.seconds for name, run in runs.items()},
        "In all": at_most(sum(run.seconds for run in runs.values()), 1800, "s"),
        "Memory, MB": max(run.megabytes for run in runs.values()),
        "Saving, $/yr": value,
        "Gap, %": f"{gap(value, bound):.1f}",
        "Cases with a fault": study.faults,
        "Shapley in the core": "yes" if game["shapley_in_core"] else "no",
    }
    yield table(list(figures), [list(figures.values())])
    if comments:
        yield "\n".join(["```", *comments, "```"])
