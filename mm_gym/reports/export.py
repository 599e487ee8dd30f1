"""A finished evaluation's games as rows, and the files that it leaves in its folder."""

import csv
import io
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from mm_gym.envs.prompts import opening_prompt
from mm_gym.reports import publication
from mm_gym.results.result import Result
from mm_gym.results.summary import FORMAT, OF_SOLVED_GAMES, Summary
from mm_gym.runtime.errors import Failure
from mm_gym.runtime.files import atomically, write_atomically


def game_rows(finished: list[Result]) -> Iterator[dict[str, Any]]:
    """Yield one row a game."""
    for result in finished:
        match = result.match
        for game in result.games():
            yield {
                "agent": match.agent,
                "board": str(match.board),
                "game": game.number,
                "secret": match.board.text(game.secret),
                "secret_index": game.secret,
                "guesses": game.guesses,
                "solved": game.solved,
            } | ({"regret": game.regret} if match.regret else {})


def flat_rows(
    entries: list[dict[str, Any]], rankings: list[dict[str, Any]]
) -> list[dict[str, Any]]:
    """Return results with one plain value a column, and the same columns in every row."""
    orders = {ranking["board"]: ranking["order"] for ranking in rankings}
    rows = []
    for entry in entries:
        rank = orders[entry["board"]].index(entry["agent"]) + 1
        rows.append(dict(_flattened("", _with_honest_names(entry))) | {"rank": rank})
    columns = dict.fromkeys(column for row in rows for column in row)
    return [columns | row for row in rows]


def _with_honest_names(entry: dict[str, Any]) -> dict[str, Any]:
    """Mark the figures that leave unsolved games out, so that nobody plots one as the mean."""
    renamed = {key: f"solved_{key}" for key in OF_SOLVED_GAMES}
    renamed["solved_ci95"] = "share_solved_ci95"  # its own name is that of the solved games' mean
    return {renamed.get(key, key): value for key, value in entry.items()}


def _flattened(prefix: str, entry: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    for key, value in entry.items():
        if key.endswith("ci95"):
            low, high = value or (None, None)
            yield f"{prefix}{key}_low", low
            yield f"{prefix}{key}_high", high
        elif key == "runs":
            yield key, len(value)
        elif isinstance(value, list):
            yield prefix + key, " ".join(value)
        elif key in ("paper", "given", "replies", "finish_reasons", "regret", "luck_free"):
            yield from _flattened(f"{prefix}{key}_", value or {})
        elif key != "histogram":
            yield prefix + key, value


def _write_transcripts(path: Path, finished: list[Result]) -> None:
    """Write one game a line, in a form that `mastermind grade` reads too."""
    with atomically(path) as stream:
        for result in finished:
            match = result.match
            for game in result.games():
                turns, dealt = game.transcript or [], match.dealt_rows(game.number)
                record = {
                    "format": FORMAT,
                    "agent": match.agent,
                    "board": str(match.board),
                    "game": game.number,
                    "secret": match.board.text(game.secret),
                    "solved": game.solved,
                    "max_guesses": match.cap,
                    "rows": [turn["row"] for turn in turns],
                    "prompt": opening_prompt(match.board, match.cap, dealt=dealt),
                    "turns": turns,
                }
                if dealt:
                    record["dealt_rows"] = [
                        [match.board.text(row.guess), *row[1:]] for row in dealt
                    ]
                if refusal := result.outcome(range(game.number, game.number + 1)).refusal:
                    record["refusal"] = refusal
                stream.write(json.dumps(record).encode() + b"\n")


def write_all(folder: Path, summary: Summary, about: dict[str, Any]) -> None:
    """Write the games, the tables and, last, results.json, which a failed report cannot cost."""
    finished = summary.results
    _write_games(folder / "games.csv", game_rows(finished))
    write_atomically(folder / "table.md", publication.markdown(summary.rankings))
    write_atomically(folder / "table.tex", publication.latex(summary.rankings))
    models = [result for result in finished if result.usage]
    if models:
        _write_transcripts(folder / "transcripts.jsonl", models)
    try:
        from mm_gym.reports import charts  # Matplotlib takes a while to load
        from mm_gym.reports.page import page

        figure = charts.figure_for_a_paper(summary.rankings)
        write_atomically(folder / "figure.pdf", charts.as_pdf(figure))
        write_atomically(folder / "report.html", page(summary.rankings, about["all_versions"]))
    except (ImportError, RuntimeError, ValueError) as error:
        raise Failure(f"the results are in {folder}, but the report failed: {error}") from None
    finally:
        document = summary.document() | about
        write_atomically(folder / "results.json", json.dumps(document, indent=1) + "\n")


def _as_text(name: str) -> str:
    """Keep a spreadsheet from running a name as a formula."""
    return f"'{name}" if name.lstrip().startswith(("=", "+", "-", "@")) else name


def _write_games(path: Path, games: Iterator[dict[str, Any]]) -> None:
    with atomically(path) as stream:
        text = io.TextIOWrapper(stream, "utf-8", errors="replace", newline="")
        rows = csv.writer(text)
        for place, game in enumerate(games):
            if not place:
                rows.writerow(game)
            game.update(agent=_as_text(game["agent"]), solved=int(game["solved"]))
            rows.writerow(game.values())
        text.detach()
