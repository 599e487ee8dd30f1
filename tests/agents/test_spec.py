"""Options, read as their annotations say, and files of weights."""

import io
import random
import zipfile
from pathlib import Path

import numpy as np
import pytest

from mm_gym import Board
from mm_gym.agents import make

SOURCE = """
{future}
from typing import *

class Agent:
    def __init__(self, it: {annotation} = None):
        self.it = it
    def reset(self, board, rng): ...
    def act(self, observation): ...
"""
SHIPPED = Path(__file__).parents[2] / "agents/shipped/learned.npz"


@pytest.mark.parametrize("future", ["", "from __future__ import annotations"])
@pytest.mark.parametrize(
    ("annotation", "expected"),
    [
        ("str | None", "1"),
        ("None | str", "1"),
        ("Optional[str]", "1"),
        ("Union[str, int]", "1"),
        ("Annotated[str, 'a code']", "1"),
        ("Literal['1', '2']", "1"),
        ("'str | OnlyForTypeCheckers'", "1"),
        ("Optional[float]", 1.0),
        ("bool | None", True),
        ("int | str", 1),
        ("Any", 1),
    ],
)
def test_an_option_takes_its_annotated_type(tmp_path, future, annotation, expected):
    (tmp_path / "typed.py").write_text(SOURCE.format(future=future, annotation=annotation))
    assert repr(make(f"{tmp_path}/typed.py:Agent,it=1").it) == repr(expected)


def test_an_opening_is_a_code_and_no_index():
    agent = make("entropy,opening=1123")
    agent.reset(Board(6, 4), np.random.default_rng(0))
    assert agent.act(np.zeros(72, np.int32)) == 8


def test_damaged_weights_are_refused_or_unharmed(tmp_path):
    whole, rng, refused = SHIPPED.read_bytes(), random.Random(0), 0
    for _ in range(400):
        data = bytearray(whole)
        data[rng.randrange(len(data))] = rng.randrange(256)
        (tmp_path / "w.npz").write_bytes(data)
        try:
            assert str(make(f"learned,weights={tmp_path}/w.npz")._weights) == str(
                make("learned")._weights
            )
        except ValueError as error:
            refused += "w.npz" in str(error) or "wrong shapes" in str(error)
    assert refused > 300


@pytest.mark.parametrize("member", [b"", b"\x93NUMPY\x01\x00\x04\x00{'(\n"])
def test_a_sound_archive_of_something_else_is_refused(tmp_path, member):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        archive.writestr("header.npy", member)
    (tmp_path / "w.npz").write_bytes(data.getvalue())
    with pytest.raises(ValueError, match="damaged"):
        make(f"learned,weights={tmp_path}/w.npz")
