"""The trees in docs/strategies, replayed by the twin's scorer."""

import json
from pathlib import Path

import pytest
import twin

from mm_gym import Board
from mm_gym.experiments import compare
from mm_gym.search.best_totals import BEST, BEST_WITH_MASKS, best_mean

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
    assert f"[{total:,}](../strategies/{name}.json)" in (
        DOCS / "reference" / "agents.md"
    ).read_text(encoding="utf-8")
    assert best_mean(board) == total / board.size


@pytest.mark.parametrize("masked", [False, True])
def test_the_table_of_best_totals_agrees_with_the_search(masked):
    sources = BEST_WITH_MASKS if masked else BEST
    totals = {board: total for its in sources.values() for board, total in its.items()}
    small = {board: total for board, total in totals.items() if Board.parse(board).size <= 1296}
    spec = "optimal,pool=consistent" if masked else "optimal,book=false"
    results = compare([spec], small, all_secrets=True).results
    assert {entry["board"]: entry["total"] for entry in results} == small
