from dataclasses import replace

from hen_retrofit.model.design import Pipe
from hen_retrofit.model.plan import LoopPlan, NewUnit, Plan, PlantPlan
from hen_retrofit.model.site import LOOP, Role
from hen_retrofit.plans.cut import cut_down, smaller_groups
from tests.report.studies import site
from tests.verifier.helpers import two_plants

SOURCE = PlantPlan(Role.SOURCE, {"N1": NewUnit("H1", LOOP, 30.0)}, retire=("E1",), paths={"H1": (("N1",),)})
SINK = PlantPlan(Role.SINK, {"N1": NewUnit(LOOP, "C1", 40.0)}, bypass=("N1",), paths={LOOP: (("N1",),)})
PIPES = (
    Pipe(Role.SOURCE, "A", "Gate", "DN80"),
    Pipe(Role.SOURCE, "Gate", "B", "DN65"),
    Pipe(Role.SINK, "A", "Gate", "DN100"),
    Pipe(Role.SINK, "Gate", "C", "DN100"),
)
JOINED = LoopPlan(("A", "B", "C"), t_hot=(170.0,), hub="A", pipes=PIPES)
PLAN = Plan({"A": SOURCE, "B": SOURCE, "C": SINK}, (JOINED,))


def test_a_smaller_loop_needs_a_source_and_a_sink():
    assert list(smaller_groups(PLAN, JOINED)) == [("A",), ("B",), ("C",), ("A", "C"), ("B", "C")]


def test_a_plant_alone_loses_its_loop_units_and_gets_its_cooler_back():
    assert cut_down(site(), PLAN, JOINED, ["A"]) == Plan({"A": PlantPlan(paths={"H1": (("E1",),)})})
    assert cut_down(site(), PLAN, JOINED, ["C"]) == Plan({"C": PlantPlan()})


def test_a_smaller_loop_keeps_its_sizes_and_loses_the_pipes_that_serve_nobody():
    cut = cut_down(site(), PLAN, JOINED, ["A", "C"])
    assert cut.plants == {"A": replace(SOURCE, retire=(), paths={"H1": (("N1",), ("E1",))}), "C": SINK}
    assert cut.loops == (LoopPlan(("A", "C"), t_hot=(170.0,), hub="A", pipes=PIPES[2:]),)


def test_no_pipe_leads_to_a_hub_whose_plant_has_left():
    (loop,) = cut_down(site(), PLAN, JOINED, ["B", "C"]).loops
    assert (loop.hub, loop.pipes) == ("Gate", (PIPES[1], PIPES[3]))


def test_a_cooler_in_mid_stream_goes_back_before_the_unit_that_follows_it_today():
    case = two_plants()
    network = case.plants["A"].network
    network = {**network, "Cooler": replace(network["Cooler"], stage=1), "E": replace(network["E"], stage=2)}
    case = replace(case, plants={**case.plants, "A": replace(case.plants["A"], network=network)})
    own = PlantPlan(Role.SOURCE, {"N1": NewUnit("H", LOOP)}, retire=("Cooler",), paths={"H": (("N1",), ("E",))})
    loop = LoopPlan(("A", "B"))
    cut = cut_down(case, Plan({"A": own, "B": SINK}, (loop,)), loop, ["A"])
    assert cut.plants["A"].paths == {"H": (("Cooler",), ("E",))}
