from random import Random

import pytest
from fluids.friction import friction_factor
from pytest import approx

from hen_retrofit.model import hydraulics
from tests.verifier.pipe_sites import FLOW, one_pipe_case


def test_the_reference_pipe():
    park = one_pipe_case().loop.park
    size = park.sizes["DN150"]
    assert 1000 * hydraulics.pressure_drop(park, size, 1000, FLOW) / 2 == approx(90_135, abs=0.5)
    # The last digit is within the rounding of the given cp and loss.
    assert (100 - 10) * (1 - hydraulics.retention(size, 1000, FLOW)) == approx(0.288666, abs=1e-6)


def test_turbulent_friction_is_that_of_the_fluids_library():
    random = Random(1)
    for _ in range(2000):
        reynolds = 2300 * 10 ** random.uniform(0, 5)
        roughness = random.choice([0.0, 10 ** random.uniform(-7, -1.3)])
        assert hydraulics.friction_factor(reynolds, roughness) == approx(
            friction_factor(reynolds, roughness), rel=1e-10
        )


@pytest.mark.parametrize("reynolds", [1, 500, 2299.9])
def test_laminar_friction_holds_up_to_2300(reynolds):
    assert hydraulics.friction_factor(reynolds, 0.001) == approx(64 / reynolds)
