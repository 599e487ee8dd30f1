"""The paper's Table III, shown beside ours and never used as a result."""

import json
from pathlib import Path
from typing import Any

from mm_gym.agents.spec import Spec
from mm_gym.board import Board

_FIGURES = json.loads(Path(__file__).with_suffix(".json").read_text(encoding="utf-8"))

PAPER_GAMES: int = _FIGURES["games"]
PAPER_AGENTS: list[str] = list(_FIGURES["results"])
PAPER_BOARDS: list[str] = list(_FIGURES["results"]["random"])


def paper_row(agent: str, board: Board) -> dict[str, Any] | None:
    """Return the paper's row for an agent, whichever reading of it the options choose."""
    spec = Spec.parse(agent)
    rows = {} if spec.attribute else _FIGURES["results"].get(spec.source, {})
    return rows.get(str(board))
