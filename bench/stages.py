"""Whether the number of stages costs money in silence."""

from collections.abc import Iterator

from bench.markdown import at_least, table
from bench.measure import CASES, JOBS, Workspace
from hen_retrofit.report.contents.stages import stage_warning

CASE = CASES / "potato_chips.yaml"
BEST_KNOWN = 128_629.0  # $/yr, with seven stages
ALLOWANCE = 1 - 0.001
AMPLE, TIGHT = 7, 4


def stages(space: Workspace) -> Iterator[str]:
    default = space.shared_study(CASE)
    ample, tight = (space.solve(CASE, "--set", f"design.stages={count}", "--jobs", JOBS) for count in (AMPLE, TIGHT))
    rows = [
        ("Not given", at_least(default.whole_site[0], ALLOWANCE * BEST_KNOWN, "$/yr"), default.run.seconds),
        (AMPLE, ample.whole_site[0], ample.run.seconds),
        (TIGHT, tight.whole_site[0], tight.run.seconds),
    ]
    yield f"`henr solve cases/{CASE.name}`, with `--set design.stages`."
    yield table(("Stages", "Saving, $/yr", "Time, s"), rows)

    result = tight.results["III"]
    warning = stage_warning(result.case, result.stage_limit)
    loss = default.whole_site[0] - tight.whole_site[0]
    if warning and warning in " ".join(tight.run.stdout.split()):
        yield f"With {TIGHT} stages the study says so (met): “{warning}”"
    elif tight.whole_site[0] < ALLOWANCE * default.whole_site[0]:
        yield f"With {TIGHT} stages the study saves {loss:,.0f} $/yr less, and does not say so (**missed**)."
    else:
        yield f"With {TIGHT} stages the study saves within 0.1 % of the default, and gives no warning (met)."
