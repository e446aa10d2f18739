import json
import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path

import pytest
import yaml
from pytest import approx

from hen_retrofit.case.dump import dump_case
from hen_retrofit.case.load import case_from_data
from hen_retrofit.errors import HenrError, InputError
from hen_retrofit.model.today import tac
from hen_retrofit.optimize.targets.shortfall import shortfalls
from hen_retrofit.study.executors.base import Outcome
from hen_retrofit.study.synthesis import plants_to_design, synthesize
from tests.case.helpers import SIZES, henr, resized


def flow(t_in, t_out, fcp):
    return {"t_in": t_in, "t_out": t_out, "fcp": fcp, "h": 1}


def site(mirrored=False, steam=(150, 150), forbidden=(), **changed):
    """The steam is too cold for the top of C1. In the mirror image, about 150 degC, hot and cold change places."""
    streams = {"H1": flow(260, 100, 5), "C1": flow(60, 240, 4.9)} | changed
    utilities = {
        "Steam": {"type": "hot", "t_in": steam[0], "t_out": steam[1], "h": 5, "price": 100},
        "Water": {"type": "cold", "t_in": 20, "t_out": 30, "h": 1, "price": 20},
    }
    if mirrored:
        for side in (*streams.values(), *utilities.values()):
            side |= {key: 300 - side[key] for key in ("t_in", "t_out")}
        utilities["Steam"]["type"], utilities["Water"]["type"] = "cold", "hot"
    costs = {"annualization_factor": 0.15, "area_exponent": 0.83, "exchanger": {"fixed": 10000, "area": 380}}
    return {"costs": costs, "plants": {"P": {"streams": streams, "utilities": utilities, "forbidden": list(forbidden)}}}


def bare(data):
    return case_from_data(data, need_network=False)


class Here:
    """Runs the tasks in this process, with a share of the time that they are given."""

    slots = 1

    def __init__(self, share=1.0):
        self.share = share

    def run(self, tasks, deadline=None):
        for task in tasks:
            *args, seconds = task.args
            yield Outcome(task.key, task.function(*args, seconds * self.share) if args else None, "", 0.0)


def designed(data):
    return synthesize(bare(data), Here(), 0, None, lambda progress: None)


@pytest.mark.parametrize(("mirrored", "heat", "money"), [(True, 1, 1), *((False, *size) for size in SIZES)])
def test_a_utility_goes_before_the_exchanger_where_it_must(mirrored, heat, money):
    case = designed(resized(site(mirrored), heat, money))
    plant = case_from_data(yaml.safe_load(dump_case(case))).plants["P"]
    assert sorted(unit.duty / heat for unit in plant.network.values()) == approx([82, 800])
    assert tac(plant) / money == approx(13_298, abs=1)
    assert (
        "no network exists" in case.notes[-1] and f"mid-stream {'cooler' if mirrored else 'heater'}" in case.notes[-1]
    )
    assert not case.rules.mid_stream_utilities


@pytest.mark.parametrize("reason", ["", "It is not compiled yet."])
def test_compiling_is_a_step_of_its_own_only_when_it_happens(reason):
    class Compiling(Here):
        def run(self, tasks, deadline=None):
            for outcome in super().run(tasks, deadline):
                yield replace(outcome, value=reason) if outcome.key == "check" else outcome

    shown = []
    synthesize(bare(site()), Compiling(), 0, None, shown.append)
    others = [(each.step, each.note) for each in shown if each.step != "Synthesis"]
    assert others == ([("Compiling the search", reason)] if reason else [])


def test_a_plant_that_can_do_without_one_gets_none():
    data = site()
    data["plants"]["P"]["utilities"]["Oil"] = {"type": "hot", "t_in": 300, "t_out": 300, "h": 1, "price": 900}
    case = designed(data)
    assert any(unit.hot == "Oil" for unit in case.plants["P"].network.values()) and not case.notes


def test_a_return_temperature_can_call_for_one_too():
    """The oil reaches C1's target but leaves at 100 degC, and H1, with no cooler, takes C1 past that."""
    data = site(steam=(300, 100))
    del data["plants"]["P"]["utilities"]["Water"]
    case = designed(data)
    assert sorted(unit.duty for unit in case.plants["P"].network.values()) == approx([82, 800])
    assert "the search found no network" in case.notes[-1]


@pytest.mark.parametrize("limit", [(), ("--time-limit", 8)])
def test_the_command_writes_a_case_that_solve_takes(tmp_path, limit):
    path, out = tmp_path / "bare.yaml", tmp_path / "case.yaml"
    path.write_text(yaml.safe_dump(site()))
    script = "from hen_retrofit.cli.main import main; main()"  # a time limit counts from the start of the process
    run = subprocess.run(
        [sys.executable, "-c", script, "synthesize", path, "--out", out, "--jobs", "1", *map(str, limit)],
        capture_output=True,
        text=True,
    )
    assert run.returncode == 0 and "mid-stream heater" in run.stderr and "13,298" in run.stdout
    assert json.loads(henr("check", out, "--json").stdout)["plants"]["P"]["tac"] == approx(13_298, abs=1)
    assert limit or henr("solve", out, "--strategy", "I", "--jobs", 1, "--out", tmp_path / "results").exit_code == 0


def refusal(data):
    with pytest.raises(InputError) as caught:
        plants_to_design(bare(data), Path("case.yaml"))
    (problem,) = caught.value.problems
    return str(problem)


@pytest.mark.parametrize(
    ("data", "words"),
    [
        # From 140 degC C1 takes 490 kW, and H1 has 110 kW above 150 degC.
        (site(H1=flow(260, 100, 1)), ["heat C1 from 140 to 240", "Steam (150 degC) is too cold", "380 kW", "250 degC"]),
        (site(True, H1=flow(260, 100, 1)), ["cool C1 from 160 to 60", "Steam (150 degC) is too warm", "380 kW"]),
        (resized(site(H1=flow(260, 100, 1)), 1e-6), ["0.00038 kW"]),
        (site(H1=flow(245, 100, 50)), ["C1 from 140 to 240", "24.5 kW"]),
        (site(C2=flow(140, 200, 2)), ["C1 from 140 to 240", "60 kW"]),
        (site(forbidden=[("H1", "C1")]), ["C1 from 140 to 240", "leave 490 kW"]),
        (site(forbidden=[("Steam", "C1")]), ["C1 from 60 to 240", "Steam is forbidden", "82 kW"]),
        (site(steam=(300, 65)), ["C1 from 60 to 240", "Steam (300 to 65 degC)", "82 kW"]),
        (site(C1={"type": "cold", "t_in": 200, "t_out": 200, "duty": 300, "h": 1}), ["C1 at 200", "50 kW"]),
        (site() | {"design": {"min_duty": 850}}, ["H1 has 800 kW", "min_duty"]),
    ],
)
def test_an_infeasible_plant_is_told_what_falls_short(data, words):
    message = refusal(data)
    assert all(word in message for word in words), message


@pytest.mark.parametrize("mirrored", [False, True])
def test_a_plant_with_just_enough_heat_is_not_refused(mirrored):
    plant = bare(site(mirrored, H1=flow(250, 150, 4.9))).plants["P"]
    assert not shortfalls(plant, mid_stream=True)
    assert [each.missing for each in shortfalls(plant, mid_stream=False)] == approx([392])


def test_searches_that_had_no_time_give_no_network():
    with pytest.raises(HenrError, match="before plant P could be searched"):
        synthesize(bare(site(steam=(300, 300))), Here(share=0.0), 0, time.monotonic() + 0.5, lambda progress: None)
