"""Other people's figures, shown beside ours and never used as a result."""

import json
from pathlib import Path
from typing import Any

from mm_gym.agents.loading.spec import Spec
from mm_gym.board import Board

_FIGURES = json.loads(Path(__file__).with_suffix(".json").read_text(encoding="utf-8"))

PAPER_GAMES: int = _FIGURES["paper"]["games"]
PAPER_AGENTS: list[str] = list(_FIGURES["paper"]["results"])
PAPER_BOARDS: list[str] = list(_FIGURES["paper"]["results"]["random"])


def paper_row(agent: str, board: Board) -> dict[str, Any] | None:
    """Return the paper's row for an agent, whichever reading of it the options choose."""
    spec = Spec.parse(agent)
    rows = {} if spec.attribute else _FIGURES["paper"]["results"].get(spec.source, {})
    return rows.get(str(board))


def best_mean(board: Board, masked: bool = False) -> float | None:
    """Return the least mean that any strategy can have over all secrets, where it is known.

    A `masked` strategy guesses only codes that can still be the secret.
    """
    total = _FIGURES["best_with_masks" if masked else "best_possible"]["totals"].get(str(board))
    return total and total / board.size
