"""Errors and notices carry a kind and their values."""

import ast
import pickle
import re
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import mesa_cells
from mesa_cells import CellModel, InputError, Notice, read_tracks
from mesa_cells.errors import Message, about


def shouted(message, **more):
    return message.reworded(lambda name, _: name.upper(), lambda number, unit: f"<{number:g} {unit}>", **more)


def test_a_template_names_settings_and_units():
    template = "Set --flip-y or `wound.width` to {a:.1f R_l}, not {a:g (R_l)}, at {when:, tick}."
    message = about("a.csv", about("Sheet 1", Message("kind", template, a=2.5, when=1200)))
    assert message == "a.csv: Sheet 1: Set --flip-y or wound.width to 2.5 R_l, not 2.5, at tick 1,200."
    assert shouted(message) == "a.csv: Sheet 1: Set FLIP_Y or WOUND.WIDTH to <2.5 R_l>, not <2.5 R_l>, at <1200 tick>."
    assert (message.kind, message.settings) == ("kind", ["flip_y", "wound.width"])
    assert shouted(message.within(), templates={"kind": "Only {a}."}) == "Only 2.5."
    assert pickle.loads(pickle.dumps(message)) == message


@given(st.text("-`{}ax_ :", max_size=20))
def test_what_a_user_wrote_stays_as_it_is(text):
    message = about(text, Message("kind", "{name} --x", name=text).followed_by(Message.of(text)))
    assert shouted(message) == f"{text}: {text} X" + f" {text}" * bool(text)
    assert message.settings == ["x"]


def test_a_kind_outlives_the_way_up(tmp_path):
    (tmp_path / "--sheet.csv").write_text("cell,t,x,--decimal\n1,1,1,1")
    with pytest.raises(InputError) as caught:
        read_tracks(tmp_path / "--sheet.csv")
    message = Message.of(caught.value)
    assert (message.kind, message.values["roles"], message.settings) == ("column_missing", "y", ["y_column"])
    with pytest.raises(InputError) as caught:
        CellModel(kinds=[{"name": "a", "major_radius": 3}], boundary="walls", box_size=4)
    assert shouted(Message.of(caught.value)).startswith("Kind 'a': box_size <4 R_l> cannot hold a cell <6 R_l> long")
    with pytest.warns(Notice) as given:
        CellModel(substrate="uniform", seed=1).run(1)
    assert Message.of(given[0].message).kind == "start_bias"
    assert type(str(given[0].message)) is type(str(caught.value)) is str  # some serializers take no subclass


def test_each_flag_that_a_reader_names_is_in_a_template():
    """So that no front end has to look for flags in a finished text."""
    for path in Path(mesa_cells.__file__).parent.glob("tracks/*.py"):
        for call in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(call, ast.Call) and re.search("InputError|NoTracks|notice|append", ast.unparse(call.func)):
                texts = [it for it in call.args if isinstance(it, ast.Constant | ast.JoinedStr | ast.BinOp)]
                assert not any(re.search("--[a-z]", ast.unparse(it)) for it in texts), (path.name, call.lineno)
