"""What a study does to a design, where the design has pipes."""

from dataclasses import replace

from pytest import approx

from hen_retrofit.model.design import for_whole_site
from hen_retrofit.model.loop import cut_to, loop_state
from hen_retrofit.model.site import Role
from hen_retrofit.optimize.closing import closed
from hen_retrofit.optimize.standard import Scale
from hen_retrofit.study.role_cases import RoleCases
from hen_retrofit.study.tasks import separate
from hen_retrofit.study.twins import Twins
from hen_retrofit.verifier.assess import verified
from tests.verifier.pipe_sites import gate_case, gate_design, with_park

CASE = gate_case()
DESIGN = gate_design()


def test_a_design_keeps_its_pipes_when_it_is_parted_and_joined():
    [part] = separate(CASE, DESIGN)
    assert verified(CASE, for_whole_site(CASE, DESIGN.strategy, [part])).saving == approx(DESIGN.saving)


def test_a_plant_that_leaves_takes_only_its_own_pipe():
    loop = cut_to(DESIGN.loops[0], {"Works": Role.SOURCE, "Dairy": Role.SINK})
    assert list(loop.fcp) == ["Works", "Dairy"]
    assert [pipe.end for pipe in loop.layout.pipes] == ["Gate", "Dairy"]


def test_plants_in_different_places_are_no_twins():
    case = replace(CASE, plants={**CASE.plants, "Town": replace(CASE.plants["Dairy"], name="Town")})
    cases = RoleCases(case)
    assert len(Twins(case, cases).models) == len(cases.listed)
    assert len(Twins(replace(case, loop=replace(case.loop, park=None)), cases).models) < len(cases.listed)


def test_the_standard_size_keeps_the_saving_and_the_velocities():
    scale = Scale.of(CASE, CASE.plants)
    case, design = scale.case(CASE, CASE.plants), scale.design(DESIGN)
    assert verified(case, design).saving == approx(scale.money * DESIGN.saving, rel=1e-9)
    trunk = loop_state(case, design, design.loops[0]).stretches[0]
    assert trunk.velocity == approx(89.0514 / (960 * 4.2) / 0.0137886, rel=1e-5)


def test_closing_settles_the_loss_too():
    sizes = {name: replace(size, loss=1.02 * size.loss) for name, size in CASE.loop.park.sizes.items()}
    case = with_park(CASE, sizes=sizes)
    works, cooler, *sinks = DESIGN.units
    nearly = replace(DESIGN, units=(works.with_duties([works.duty + 2]), cooler.with_duties([cooler.duty - 2]), *sinks))
    design = closed(case, nearly)
    state = loop_state(case, design, design.loops[0])
    assert state.duty - state.loss == approx(6250, abs=1e-6)
    assert state.fcp * (state.t_hot - state.t_cold) == approx(state.duty, abs=1e-6)
