"""A deterministic agent's whole strategy, as the Strategy view shows it and as one HTML file."""

import html
import json
import re
from collections.abc import Callable
from pathlib import Path

import numpy as np

from mm_gym import batch
from mm_gym.agents.agent import Agent
from mm_gym.agents.saved_tree import TreeAgent
from mm_gym.agents.spec import errors_attributed_to, guess_of
from mm_gym.agents.strategy import Strategy
from mm_gym.batch import unpack_reply
from mm_gym.board import Board, Row
from mm_gym.envs.observation import DEFAULT_ROWS, write_rows
from mm_gym.play.web.requests import Json, Request, describe_board
from mm_gym.policy import Policy
from mm_gym.runtime.errors import BadInput
from mm_gym.search.position import Position
from mm_gym.search.tree import Report, Tree

MAX_CODES = 2**17
_MAX_DEPTH = 100
_STATIC = Path(__file__).with_name("static")
_MODULES = "dom.js", "pegs.js", "tree_view.js", "tree_file.js"  # each needs only those before it


def tree_of(
    name: str, policy: Policy, board: Board, jobs: int = 1, report: Report | None = None
) -> Tree:
    batch.check_listable(board, "a strategy's page", "Use a smaller board.", MAX_CODES)
    if isinstance(policy, Agent) and not policy.deterministic:
        raise BadInput(
            f"{name} draws random numbers, so it has no one strategy. Try knuth-1977 or optimal, "
            "or the option ties=first."
        )
    with errors_attributed_to(name, f"while its tree for {board} was being built"):
        policy.reset(board, np.random.default_rng(0))
        if isinstance(policy, TreeAgent):
            return policy.tree
        if isinstance(policy, Strategy):
            return policy.tree(jobs, report)
    return Tree.grow(Position.start(board), lambda position: _guess_in(name, policy, position))


def _guess_in(name: str, policy: Policy, position: Position) -> int:
    """Take a policy through a game up to a position, and return its next guess."""
    board, played = position.board, position.guesses
    if len(played) == _MAX_DEPTH:
        raise BadInput(f"{name} does not win every game of {board} in {_MAX_DEPTH} guesses.")
    secret = board.decode(int(position.candidates[0]))
    rows = [Row(guess, *board.reply(guess, secret)) for guess in played]
    with errors_attributed_to(name, "before its first guess"):
        policy.reset(board, np.random.default_rng(0))
    guesses = []
    for turn in range(len(rows) + 1):
        observation = write_rows(board, rows[:turn], max(DEFAULT_ROWS, turn))
        guesses.append(guess_of(name, policy, board, observation, turn + 1))
    if tuple(guesses[:-1]) != played:
        raise BadInput(
            f"{name} does not play a game the same way twice, so it has no one strategy."
        )
    return board.index(guesses[-1])


def nested(tree: Tree, write: Callable[[int], str]) -> Json:
    """Return the node of the opening, which holds the others. tree_view.js explains its fields."""
    board, rows = tree.board, tree.nodes.tolist()
    nodes: list[Json] = []
    for _, _, guess, wins_in in rows:
        wins = int(wins_in > 0)
        nodes.append(
            {"guess": write(guess), "codes": wins, "total": wins, "worst": wins, "next": {}}
        )
    for (parent, reply, *_), node in zip(rows[:0:-1], nodes[:0:-1], strict=True):  # children first
        above = nodes[parent]
        above["codes"] += node["codes"]
        above["total"] += node["total"] + node["codes"]
        above["worst"] = max(above["worst"], node["worst"] + 1)
        above["next"][unpack_reply(board, reply)] = node
    for (*_, wins_in), node in zip(rows, nodes, strict=True):
        node["next"] = {
            "{},{}".format(*reply): node["next"][reply] for reply in sorted(node["next"])
        }
        if wins_in and node["next"]:
            node["next"][f"{board.pegs},0"] = None
    return nodes[0]


def page_of(agent: str, tree: Tree) -> str:
    """Return one HTML file that needs no other."""
    board = describe_board(Request({"board": str(tree.board)}))
    data: Json = {"agent": agent, "board": board, "tree": nested(tree, tree.board.text)}
    modules = "\n".join((_STATIC / name).read_text(encoding="utf-8") for name in _MODULES)
    parts = {
        "title": html.escape(f"{agent} on {tree.board}"),
        "style": (_STATIC / "style.css").read_text(encoding="utf-8"),
        "data": json.dumps(data, separators=(",", ":")).replace("<", "\\u003c"),
        "script": re.sub(r"^import [^;]*;$|^export ", "", modules, flags=re.MULTILINE),
    }
    template = (_STATIC / "tree.html").read_text(encoding="utf-8")
    return re.sub(r"\{\{(\w+)\}\}", lambda found: parts[found[1]], template)
