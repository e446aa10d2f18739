import json
import math

import pytest

from hen_retrofit.errors import InputError
from hen_retrofit.results.design_file import design_data, design_from_data, design_json, read_design
from tests.verifier.helpers import loop_design, with_unit
from tests.verifier.pipe_sites import DESIGN_FILE, gate_design

TEXT = design_json(loop_design())


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_design_comes_back_to_the_last_digit(tmp_path, encoding):
    design = with_unit(loop_design("Süd", '"a+b"'), 0, duty=400 + 1e-13, hot_fraction=1 / 3)
    (tmp_path / "d.json").write_text(design_json(design), encoding=encoding)
    assert read_design(tmp_path / "d.json") == design


def test_nulls_may_be_left_out():
    data = design_data(loop_design())
    data["units"] = [{key: value for key, value in unit.items() if value} for unit in data["units"]]
    assert design_from_data(data) == loop_design()


def test_impossible_numbers_are_left_to_verification():
    assert math.isnan(design_from_data(json.loads(TEXT.replace(" 400.0", "NaN"))).units[0].duty)
    assert design_from_data(json.loads(TEXT.replace(" 400.0", "9" * 400))).units[0].duty == math.inf


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TEXT.replace('"I",', '"I"'), "d.json:4: is not valid JSON"),
        ("[" * 100_000, "nested too deeply"),
        ("[]", "is a list"),
        (TEXT.replace('"format": 1', '"format": 2'), "Upgrade"),
        (TEXT.replace('"format": 1', '"saving": 1'), "'saving' stands twice"),
        (TEXT.replace('"I"', '"IV"'), "strategy: is 'IV'. Give one of I, II, III"),
        (TEXT.replace('"sink"', '"snk"'), "roles.B"),
        (TEXT.replace(" 400.0", '"400"'), "unit 1, duty: is '400'"),
        (TEXT.replace(" 400.0", "true"), "unit 1, duty"),
        (TEXT.replace('"stage": 2', '"stage": 1.5'), "unit 2, stage"),
        (TEXT.replace("added_area", "added_aera"), "Did you mean 'added_area'"),
        (TEXT.replace('"t_hot": 130.0,', ""), "loop 1: lacks t_hot"),
    ],
    ids=lambda value: value[:20],
)
def test_a_misshapen_file_gets_a_message(tmp_path, text, message):
    (tmp_path / "d.json").write_text(text)
    with pytest.raises(InputError, match=message):
        read_design(tmp_path / "d.json")


def test_a_layout_comes_back_and_is_written_only_where_there_is_one():
    design = gate_design()
    assert design_data(design)["loops"] == json.loads(DESIGN_FILE.read_text())["loops"]
    assert design_from_data(json.loads(design_json(design, is_terse=True))) == design
    assert list(design_data(loop_design())["loops"][0]) == ["t_hot", "t_cold", "fcp"]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"hub": "Works", ', "", "loop 1: has pipes, and lacks hub"),
        ('"hub": "Works"', '"hub": ["Works"]', "loop 1, hub: is a list. Give a name in quotes"),
        ('"side": "sink"', '"side": "idle"', "loop 1, pipe 1, side: is 'idle'. Give source or sink"),
        ('"to": "Dairy", ', "", "loop 1, pipe 2: lacks to"),
        ('"from": "Works"', '"form": "Works"', "Did you mean 'from'"),
        ('"size": "DN100"', '"size": null', "loop 1, pipe 3, size: is null"),
        ('"pipes": [', '"pipes": [7, ', "loop 1, pipe 1: is 7. Give an object"),
    ],
)
def test_a_misshapen_layout_gets_a_message(old, new, message):
    with pytest.raises(InputError, match=message):
        design_from_data(json.loads(design_json(gate_design()).replace(old, new)))
