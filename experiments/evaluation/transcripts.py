"""What a language model's game leaves behind.

A *transcript* has one entry a turn: what the model said, the `row` that was read from it as
[code, black, white] or None, and under `answer` what the game said back.
"""

from collections.abc import Iterable
from typing import Any

from mm_gym.board import Board, Row

Transcript = list[dict[str, Any]]


def turns_of(board: Board, transcript: Transcript) -> list[Row | None]:
    """Return each turn's row, or None where the model's message was unreadable."""
    turns: list[Row | None] = []
    for turn in transcript:
        if turn["row"] is None:
            turns.append(None)
        else:
            code, black, white = turn["row"]
            turns.append(Row(board.decode(code), black, white))
    return turns


def usage(transcripts: Iterable[Transcript]) -> dict[str, Any]:
    """Count turns and tokens. Tokens are None if the endpoint ever left them out."""
    counts: dict[str, Any] = dict.fromkeys(
        ["turns", "unreadable", "cut_short", "input_tokens", "output_tokens"], 0
    )
    for transcript in transcripts:
        for turn in transcript:
            counts["turns"] += 1
            counts["unreadable"] += turn["row"] is None
            counts["cut_short"] += turn["cut_short"]
            for tokens in ("input_tokens", "output_tokens"):
                if counts[tokens] is None or turn[tokens] is None:
                    counts[tokens] = None
                else:
                    counts[tokens] += turn[tokens]
    return counts
