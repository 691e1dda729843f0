"""One rule turns text into values, wherever the text comes from."""

import datetime
import json
import shlex
from pathlib import Path
from typing import Any, Literal

import pytest
from helpers import make_world, save_world, world_data
from hypothesis import given
from hypothesis import strategies as st

import coobs_bullet as cb
from coobs_bullet.files.document import parse
from coobs_bullet.files.values import read_value, write_value
from coobs_bullet.files.yaml_reader import MAX_VALUES, Unquoted
from coobs_bullet.runner.options import convert_options
from coobs_bullet.sweeps.grid import ParameterGrid
from coobs_bullet.sweeps.schema import is_option_path

SPELLINGS = [
    ("2e-4", Any, 0.0002),
    ("007", Any, 7),
    ("1_000", Any, 1000),
    ("0x1F", Any, 31),
    ("False", Any, False),
    ("~", Any, None),
    ("no", Any, "no"),
    ("1:30", Any, "1:30"),
    ("2031-02-03", Any, "2031-02-03"),
    ("'2.50'", Any, "2.50"),
    ('"[1]"', Any, "[1]"),
    ("[1e2, '1e2', on, 08, null]", Any, [100.0, "1e2", "on", 8, None]),
    ("{Kp: 5e-1, kp: off, 3: [1:30]}", Any, {"Kp": 0.5, "kp": "off", 3: ["1:30"]}),
    ("2.50", str, "2.50"),
    ("null", str, "null"),
    ("2.50", str | None, "2.50"),
    ("true", str | None, "true"),
    ("null", str | None, None),
    ("'null'", str | None, "null"),
    ("007", int | str, 7),
    ("'007'", int | str, "007"),
    ("1e3", int, 1000),
    ("'0x10'", int, 16),
    ("off", bool, False),
    ("on", Literal["on", "off"], "on"),
    ("2.50", Literal["2.50", "2.5"], "2.50"),
    ("02", Literal[1, 2], 2),
    ("auto", float | Literal["auto"], "auto"),
    ("[2.50, no, 007]", list[str] | None, ["2.50", "no", "007"]),
    ("[007, 007]", tuple[int, str], (7, "007")),
    ("[[1, 2e0]]", tuple[tuple[float, float], ...], ((1.0, 2.0),)),
    ("{01: 01}", dict[str, int], {"01": 1}),
    ("2031-02-03", datetime.date, datetime.date(2031, 2, 3)),
    ("1.10", Path, Path("1.10")),
]


@pytest.mark.parametrize(("text", "wanted", "expected"), SPELLINGS)
def test_a_spelling_means_the_same_in_a_command_a_sweep_and_the_sweeps_command(text, wanted, expected):
    in_file = parse(f"vary:\n  option.x:\n    - {text}", "s", is_option_path).data["vary"]["option.x"][0]
    for value in (Unquoted(text), in_file, Unquoted(write_value(in_file))):
        assert repr(read_value(value, wanted)) == repr(expected)


@pytest.mark.parametrize("text", ["a: b", "fix #3", "@home", "[1, 2", "- x", "*star", "it's", "'a' 'b'", "9" * 5000])
def test_what_spells_no_value_stays_text(text):
    assert read_value(Unquoted(text)) == read_value(Unquoted(text), str | None) == text
    assert cb.load_world(world_data(), {"description": Unquoted(text)}).spec.description == text


TEXTS = st.text(st.characters(exclude_categories=["Cs"], exclude_characters="\ufffd")) | st.sampled_from(
    [text for text, _, _ in SPELLINGS] + ["", " 1", "a,\xa0b", "<<"]
)
VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | TEXTS,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(["a", "A", "1", 2, " b"]), inner),
    max_leaves=6,
)


@given(VALUES)
def test_a_python_value_is_left_alone_and_survives_a_command(value):
    assert read_value(value) is value
    assert repr(read_value(Unquoted(write_value(value)))) == repr(value)


class Tuned(cb.Coobs):
    def __init__(self, briefing: "Unimported", label: "str | None" = None, gain=3, fast=True, **options):  # noqa: F821
        super().__init__(briefing, **options)


def test_types_come_from_annotations_defaults_and_base_classes():
    texts = {"label": "3.10", "gain": "25e-2", "fast": "no", "adapt_rho": "off", "other": "off"}
    expected = {"label": "3.10", "gain": 0.25, "fast": False, "adapt_rho": False, "other": "off"}
    assert convert_options(Tuned, "it", {key: Unquoted(text) for key, text in texts.items()}) == expected
    assert convert_options(Tuned, "it", texts) == expected


@pytest.mark.parametrize("text", ["1:30", "true", "2.5", "[1]"])
def test_a_value_of_another_type_is_refused(text):
    with pytest.raises(cb.CoobsError, match=r"option inner_steps=.* valid integer"):
        convert_options(cb.Coobs, "it", {"inner_steps": Unquoted(text)})


@pytest.mark.parametrize(("text", "number"), [("012", 12), ("1_2", 12), ("0xC", 12), ("1.2e1", 12), ("+12", 12)])
def test_a_world_reads_numbers_as_options_do(text, number):
    world = cb.load_world(world_data(horizon=text, bounds=[0, 0, text, 8]), {"radio.rounds": Unquoted(text)})
    assert world.horizon == world.spec.bounds[2] == world.spec.radio.rounds == number
    assert read_value(Unquoted(text), int) == number


def test_a_sweep_keeps_the_text_of_a_worlds_keys():
    texts = ["@dawn", "a: b", "x # y", "[draft]", "null", "2.50", "see cart.urdf"]
    text = f"{{worlds: insecure, vary: {{description: {json.dumps(texts)}}}}}"
    grid = ParameterGrid(parse(text, "s", is_option_path), Path())
    worlds = [parse(grid.bundle.blobs[case.world.digest].decode(), "w").data for case in grid.cases]
    assert [world["description"] for world in worlds] == [case.labels["description"] for case in grid.cases] == texts


ECHO = """
class Echo:
    def __init__(self, briefing, free=None, label: str | None = None):
        raise ValueError(ascii([free, label]))
    def act(self, obs): ...
"""


@pytest.mark.parametrize("from_python", [False, True])
def test_a_sweeps_runs_and_their_commands_get_the_same_values(coobs, from_python):
    save_world(Path("w.yaml"))
    Path("echo_options.py").write_text(ECHO)
    values = [1e-5, "1e-5", "no", "it's", {"Kp": [8, "08"], 2: None}]
    policy = {"use": "echo_options.py:Echo", "options": {"label": "2.50"}}
    Path("s.yaml").write_text(
        "worlds: w.yaml\npolicies: {use: 'echo_options.py:Echo', options: {label: 2.50}}\n"
        """vary: {option.free: [1e-5, '1e-5', no, "it's", {Kp: [08, '08'], 2: ~}]}"""
    )
    given = {"worlds": "w.yaml", "policies": policy, "vary": {"option.free": values}} if from_python else "s.yaml"
    rows = cb.sweep(given, "out", jobs=1, report=False).rows
    assert [row["option.free"] for row in rows] == [*values[:4], '{"Kp": [8, "08"], 2: null}']
    for row, value in zip(rows, values, strict=True):
        expected = f"ValueError: {[value, '2.50']!a}"
        assert row["error"].endswith(expected)
        assert expected in coobs(*shlex.split(row["command"])[1:]).err


@pytest.mark.parametrize("form", ["# {}\n", 'description: "{}"\n', "description: x{}x\n", "description: |\n  {}\n"])
def test_commas_and_dashes_in_comments_and_text_are_no_values(tmp_path, form):
    text = make_world().to_yaml().replace("description: ''\n", form.format(",- " * MAX_VALUES))
    assert len(text) > MAX_VALUES
    (tmp_path / "w.yaml").write_text(text)
    assert cb.load_world(tmp_path / "w.yaml").name == "test"


def test_an_oversized_file_is_refused_before_its_end_is_read():
    with pytest.raises(cb.WorldError, match="400,000 values"):
        parse("a:\n" + "- 1\n" * (MAX_VALUES + 10) + "b: [}", "w")


def test_a_string_from_python_is_read_as_in_a_command():
    class Still:
        def __init__(self, briefing, rate=None, tag: str = "", note=None):
            pass

        def act(self, obs):
            return 0, 0

    given = {"rate": "1e-3", "tag": "1.10", "note": "'as is'"}
    result = cb.run(cb.load_world("paper", {"robot": "ideal"}), Still, options=given)
    assert result.settings["options"] == {"rate": 0.001, "tag": "1.10", "note": "'as is'"}
