"""Notes that change nothing are counted, and the others are shown."""

import json

import pytest
import yaml

from tests.case.helpers import henr, one_plant, unit


@pytest.mark.parametrize("periods", [{}, {"winter": 4000, "summer": 4000}])
def test_roundings_are_counted_in_one_line_unless_asked_for(tmp_path, periods):
    network = {
        "E": unit("H", "C", 1, duty=600, area=5),
        "Heater": unit("HP", "C", duty=400.1),
        "Cooler": unit("H", "CW", duty=399.9),
    }
    path = tmp_path / "case.yaml"
    path.write_text(yaml.safe_dump(one_plant(network, periods=periods)))
    assert henr("check", path).stderr.splitlines() == [
        "Note: P: E passes 2.00 times the heat that its area and film coefficients allow.",
        "2 notes that change nothing are not shown. Add -v to see them.",
    ]
    assert henr("check", path, "-v").stderr.count("rounding reconciled") == 2
    assert len(json.loads(henr("check", path, "--json").stdout)["notes"]) == 3
