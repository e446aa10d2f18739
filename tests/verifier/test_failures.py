"""A library's failure is never read as a finding, and what the caller did before changes no answer."""

import subprocess
import sys
from types import SimpleNamespace

import pytest

from hen_retrofit.agreement.closures import closures
from hen_retrofit.errors import SolverError
from hen_retrofit.verifier.assess import assess
from hen_retrofit.verifier.rerun import step
from tests.case.helpers import CASES
from tests.verifier.helpers import loop_design, two_plants

AFTER_OTHER_WORK = """
import highspy, numpy
solver = highspy.Highs()
solver.setOptionValue("output_flag", False)
solver.setOptionValue("threads", 2)
solver.addVar(0, 1)
assert solver.run() == highspy.HighsStatus.kOk
numpy.seterr(all="raise")

import hen_retrofit
from tests.verifier.helpers import loop_design, two_plants
plants = hen_retrofit.verify(two_plants(), loop_design()).plants.values()
print([plant.outage for plant in plants])

numpy.seterr(all="ignore")
from hen_retrofit.model.design import Strategy
from hen_retrofit.optimize.bounds.tight import tight_bound
from tests.worked import LOOPED
print(tight_bound(LOOPED[0], Strategy.I, LOOPED[1], incumbent=0, seconds=1) < 66_000)
"""


def test_a_callers_own_use_of_highs_and_numpy_changes_no_answer():
    done = subprocess.run([sys.executable, "-c", AFTER_OTHER_WORK], cwd=CASES.parent, capture_output=True, text=True)
    assert done.stdout.splitlines() == ["[(), ()]", "True"], done.stderr


def test_a_refusal_is_an_error_and_no_outage(monkeypatch):
    monkeypatch.setattr(step, "linprog", lambda *_, **__: SimpleNamespace(success=False, message="refused"))
    with pytest.raises(SolverError, match=r"outage check of A could not be made.*refused"):
        assess(two_plants(), loop_design(), outage=True)


def test_a_plant_that_is_back_where_it_was_saves_exactly_nothing():
    case, design = two_plants(), loop_design()
    assert [each.utility_saving for each in closures(case, design, assess(case, design))] == [0.0, 0.0]
