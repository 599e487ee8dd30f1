"""The trees in docs/strategies, replayed by the twin's scorer."""

import json
from pathlib import Path

import pytest
import twin

from mm_gym import Board

DOCS = Path(__file__).parents[2] / "docs"


@pytest.mark.parametrize("name", [path.stem for path in sorted(DOCS.glob("strategies/*.json"))])
def test_a_tree_has_the_total_that_the_docs_give(name):
    board, total = Board.parse(name), 0
    tree = json.loads((DOCS / f"strategies/{name}.json").read_text())["tree"]
    for secret in twin.codes(board):
        node = tree
        while node:
            guess = tuple(map(board.symbols.index, node["guess"]))
            reply = "{},{}".format(*twin.score.__wrapped__(guess, secret))
            node, total = None if guess == secret else node["next"][reply], total + 1
    assert f"[{total:,}](strategies/{name}.json)" in (DOCS / "agents.md").read_text(
        encoding="utf-8"
    )
