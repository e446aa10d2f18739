"""The steps of a design and their risks, against hand arithmetic."""

import csv
import json
from dataclasses import replace

import pytest
from click.testing import CliRunner
from pytest import approx

from hen_retrofit.agreement.records import Scaling
from hen_retrofit.agreement.settle import settle
from hen_retrofit.cli.main import main
from hen_retrofit.model.design import Strategy
from hen_retrofit.report.contents import wording
from hen_retrofit.report.contents.proposal import proposal_of
from hen_retrofit.report.contents.steps import advice, doubtful_steps, step_key, step_remarks, step_table
from hen_retrofit.report.digits import Digits
from hen_retrofit.results.folder import write_result
from hen_retrofit.results.step_table import steps_of
from hen_retrofit.steps.investment import Estimate, Investment, Life, total
from hen_retrofit.steps.records import Advice, Step, StepKind, Steps
from tests.report.studies import cut_short, design_for, site, study
from tests.steps.sites import joining_for, loops_of, study_of, with_costs, with_own_recovery


def outline(steps):
    return [
        (step.kind, "".join(step.plants), round(step.added.expected.capital), round(step.added.expected.saving))
        for step in steps.rows
    ]


def verdicts(steps):
    return [step.advice for step in steps.rows]


def solved(case):
    return study_of(case, loops_of(case))


def test_the_loop_is_not_credited_with_what_a_plant_saves_alone():
    case, designs = with_own_recovery(site(), loops_of(site()), "A")
    steps = steps_of(study_of(case, designs))
    assert outline(steps) == [
        ("without a loop", "A", 1000, 21_900),
        ("loop", "AC", 20_000, 108_000),
        ("join", "B", 10_000, 54_000),
    ]
    assert (steps.whole.expected.capital, steps.whole.expected.saving) == approx((31_000, 183_900))
    remark = "Of the net saving, 21,900 $/yr needs no loop. The loop adds 162,000 $/yr."
    assert list(step_remarks(steps, Digits.of(case))) == [remark]


def test_a_gain_of_3024_a_year_on_432000_is_marginal():
    duty = (3024 + 43_200) / 110
    result = solved(joining_for(site({"A": 10.0, "B": duty / 100}), B=432_000 - 20 * duty))
    steps = steps_of(result)
    assert outline(steps)[1] == ("join", "B", 432_000, 3024)
    assert (*verdicts(steps), steps.advice) == ("build", "marginal", "marginal")
    added = steps.rows[1].added
    assert (added.low.payback, added.high.payback) == approx((302_400 / 46_224, 648_000 / 46_224))
    assert (added.break_even_overrun, added.break_even_price_fall) == approx((0.07, 3024 / 46_224))
    lead = "Build step 1: $20,000 of capital saves a net 108,000 $/yr. Step 2 is marginal."
    assert wording.decision(proposal_of(result)) == lead


@pytest.mark.parametrize(
    ("costs", "verdict"),
    [({}, "build"), ({"accuracy": (0.0, 0.6)}, "marginal"), ({"maintenance": 0.01}, "marginal")],
)
def test_the_verdict_turns_where_the_overrun_takes_the_gain(costs, verdict):
    # 700,000 $ saves 110,000 $/yr. At +50 % it costs 105,000 a year, at +60 % 112,000, and with maintenance 115,500.
    case = with_costs(joining_for(site({"A": 10.0}), A=680_000), **costs)
    steps = steps_of(solved(case))
    assert verdicts(steps) == [verdict]
    assert advice(case, steps).startswith("Build" if verdict == "build" else "There is nothing to build yet")


def test_the_break_evens_leave_no_saving():
    case = with_costs(joining_for(site({"A": 10.0}), A=380_000), maintenance=0.03)
    result = solved(case)
    whole = steps_of(result).whole
    for scaling in (Scaling(capital=1 + whole.break_even_overrun), Scaling(prices=1 - whole.break_even_price_fall)):
        assert settle(result, scaling).repricing.saving == approx(0, abs=1e-3)


def test_a_sound_plant_joins_before_a_marginal_one_that_gains_more():
    steps = steps_of(solved(joining_for(site({"A": 20.0, "B": 10.0, "D": 1.0}), B=880_000)))
    assert outline(steps)[1:] == [("join", "D", 2000, 10_800), ("join", "B", 900_000, 20_000)]
    assert verdicts(steps) == ["build", "build", "marginal"]


@pytest.mark.parametrize("sink", [900_000, 1_200_000])
def test_a_loop_that_needs_three_plants_is_one_step(sink):
    # With one source it is marginal at the first price, and loses at the second.
    steps = steps_of(solved(joining_for(site({"A": 10.0, "B": 10.0}), C=sink)))
    assert outline(steps) == [("loop", "ABC", sink + 40_000, 216_000 - sink / 10)]
    assert verdicts(steps) == ["build"]


def test_a_good_step_is_not_advised_if_it_cannot_carry_the_one_before():
    case = joining_for(site({"A": 10.0, "B": 1.0}), C=1_000_000)
    steps = steps_of(solved(case))
    assert verdicts(steps) == ["marginal", "marginal"]
    assert steps.advised.expected.capital == 0
    assert "Step 2 gains over the whole range, but not" in " ".join(step_remarks(steps, Digits.of(case)))


def test_one_plants_retrofit_does_not_carry_anothers():
    case, designs = with_own_recovery(site(), loops_of(site()), "A")
    case, designs = with_own_recovery(case, designs, "B", fixed=199_000)
    steps = steps_of(study_of(case, [each for each in designs if set(each.roles) <= {"A", "C"} or not each.loops]))
    assert outline(steps)[:2] == [("without a loop", "A", 1000, 21_900), ("without a loop", "B", 200_000, 2000)]
    assert advice(case, steps) == (
        "Build steps 1 and 3: $21,000 of capital saves a net 130,000 $/yr. Step 2 is marginal."
    )


def test_a_step_may_need_less_capital():
    # Alone, A pays 100,000 $ for an exchanger. On the loop it goes without, and gives up 22,000 $/yr.
    plain = site({"A": 10.0})
    case, (joined, alone) = with_own_recovery(plain, loops_of(plain), "A", fixed=99_000)
    own = case.plants["A"].network
    kept = [
        replace(joined.units[0], hot=old.hot, cold=old.cold, stage=None, housed_in=old.name, operation=(operation,))
        for old in (own["Own cooler"], own["Own heater"])
        for operation in [type(joined.units[0].peak)(old.duty, old.hot_fraction, old.cold_fraction)]
    ]
    steps = steps_of(study_of(case, [alone, replace(joined, units=(*joined.units[:-1], *kept))]))
    assert outline(steps) == [("without a loop", "A", 100_000, 12_000), ("loop", "AC", -80_000, 96_000)]
    added = steps.rows[1].added
    assert (added.expected.payback, added.break_even_overrun, added.rate_of_return(10)) == (None, None, None)
    assert added.least_saving == approx(88_000 + 0.7 * 8000)


def test_two_loops_each_have_their_steps():
    first, second = site({"A": 5.0}), site({"B": 10.0}, sink="D")
    case = replace(first, plants={**first.plants, **second.plants})
    table = step_table(case, steps_of(study_of(case, [*loops_of(first), *loops_of(second)])))
    assert [row[:2] for row in table.rows] == [
        ("Without a loop", 0),
        ("1. First loop: B and D", approx(20_000)),
        ("2. Second loop: A and C", approx(10_000)),
    ]


def test_a_plan_of_ones_own_may_have_a_step_that_loses():
    case = joining_for(site(), B=590_000)
    result = study_of(case, loops_of(case), whole=design_for(case, Strategy.III, ["A", "B"]))
    proposal = proposal_of(replace(result, evaluated="0" * 64))
    assert outline(proposal.steps)[1] == ("join", "B", 600_000, -5000)
    assert wording.decision(proposal).startswith("Step 1 pays over the whole range")
    assert wording.decision(proposal).endswith("Step 2 loses money.")


def test_other_prices_have_their_own_steps():
    result = solved(joining_for(site(), B=290_000))
    assert verdicts(settle(result).steps) == ["build", "build"]
    cheaper = settle(result, Scaling(prices=0.7)).steps
    assert outline(cheaper) == [("loop", "AC", 20_000, 75_000), ("join", "B", 300_000, 8500)]
    assert verdicts(cheaper) == ["build", "marginal"]
    assert "“Add B to the loop”" in doubtful_steps(cheaper)


def test_there_are_no_steps_without_a_saving_or_before_every_group_has_a_value():
    assert steps_of(study(site(), pays=False)).rows == ()
    assert steps_of(cut_short(study(site()))) is None


@pytest.mark.parametrize(("payback", "rate"), [(6.1446, 0.10), (4.1925, 0.20), (10, 0.0), (13.4037, -0.05)])
def test_the_rate_of_return_is_that_of_the_annuity_tables(payback, rate):
    assert Investment(Estimate(capital=payback, energy=1.0)).rate_of_return(10) == approx(rate, abs=1e-5)


def test_an_assumed_life_is_called_so():
    steps = steps_of(study(site()))
    assert "an assumed life of 10 years" in step_key(site(), steps)
    case = with_costs(site(), years=15.0, interest_rate=0.0556)
    assert step_key(case, steps_of(solved(case))).endswith("over 15 years.")


def test_the_file_and_the_json_have_every_digit_and_add_up(tmp_path):
    write_result(tmp_path, study(site({"A": 10.0, "B": 4.321})))
    file = tmp_path / "III" / "steps.csv"
    written = file.read_text(encoding="utf-8")
    rows = list(csv.DictReader(written.splitlines()))
    assert [(row["kind"], row["plants"], row["capital"], row["saving"]) for row in rows] == [
        ("without a loop", "", "0", "0"),
        ("loop", "A+C", "20000", "108000"),
        ("join", "B", "8642", "46666.8"),
        ("whole", "", "28642", "154666.8"),
    ]
    file.unlink()  # as in the results of an earlier release
    printed = CliRunner().invoke(main, ["allocate", str(tmp_path), "--json"]).stdout
    assert [step["saving"] for step in json.loads(printed)[0]["steps"]] == approx([0, 108_000, 46_666.8, 154_666.8])
    assert file.read_text(encoding="utf-8") == written
    file.write_text("my own steps", encoding="utf-8")
    assert "stays as it is" in CliRunner().invoke(main, ["allocate", str(tmp_path)]).stderr
    assert file.read_text(encoding="utf-8") == "my own steps"


def test_a_folded_table_sums_later_steps_and_keeps_the_doubtful_ones_apart():
    one = Investment(*[Estimate(capital=100, energy=50, charge=10)] * 3)
    rows = [Step(StepKind.ALONE, ("A",), one, Advice.BUILD), Step(StepKind.LOOP, ("A", "B"), one, Advice.BUILD, 1)]
    verdicts = [Advice.BUILD] * 7 + [Advice.MARGINAL, Advice.LOSES, Advice.MARGINAL]
    rows += [Step(StepKind.JOIN, (f"P{k}",), one, verdict, 1) for k, verdict in enumerate(verdicts, 3)]
    steps = Steps(tuple(rows), total([one] * 12), total([one] * 9), Life(10, is_assumed=False))
    assert [(row[0], row[1], row[-1]) for row in step_table(site(), steps, is_folded=True).rows] == [
        ("1. Without a loop: A", 100, "Build"),
        ("2. The loop: A and B", 100, "Build"),
        ("3. Add P3 to the loop", 100, "Build"),
        ("4 to 9. Add 6 more plants", 600, "Build"),
        ("10 to 12. Add 3 more plants", 300, "Not advised"),
    ]
    assert len(step_table(site(), steps).rows) == 12
    assert advice(site(), steps).endswith("Steps 10 and 12 are marginal. Step 11 loses money.")
