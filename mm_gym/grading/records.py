"""Recorded games, from a JSON Lines file or a run's folder, graded one at a time."""

import codecs
import contextlib
import io
import itertools
import json
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from mm_gym.agents.saved_tree import TreeAgent
from mm_gym.board import Board, Pegs, Row
from mm_gym.errors import BadInput
from mm_gym.evaluation.play import play_games
from mm_gym.evaluation.store import Store, settings_of
from mm_gym.files import read_json
from mm_gym.game import checked_turns, valid_max_guesses
from mm_gym.notation.palette import Palette
from mm_gym.notation.rows import read_code
from mm_gym.progress import Progress, silent
from mm_gym.results.match import Match
from mm_gym.results.summary import FORMAT
from mm_gym.search.judge import Loss, Move, judge_of, total_regret


class Player(NamedTuple):
    """What a finished run's results say of one agent on one board."""

    games: int
    cap: int | None
    always_wins: bool
    exact: bool
    method: str | None
    had_fair_secrets: bool


def players_in(folder: Path) -> dict[tuple[str, str], Player]:
    """Return the agents by board and name, or none if the run has no results to tell of them."""
    with contextlib.suppress(BadInput, KeyError, TypeError):
        players = {}
        for entry in read_json(folder / "results.json", "run", FORMAT, 2**28)["results"]:
            for run in entry.get("runs", [entry]):
                players[run["board"], run["agent"]] = Player(
                    run["games"],
                    run["cap"],
                    always_wins=run.get("always_wins", run["cap"] is None),
                    exact=run.get("exact", False),
                    method=entry["agent"] if "runs" in entry else None,
                    had_fair_secrets=run.get("secrets") != "listed",
                )
        return players
    return {}


def records_in(folder: Path) -> Iterator[dict[str, Any] | BadInput]:
    """Yield each game that has ended, or the reason why some cannot be graded."""
    run = settings_of(folder)
    if run.get("command") != "evaluate":
        raise BadInput(f"{folder} holds no games. Give a folder of `mastermind evaluate`.")
    try:
        boards = [Board.parse(board) for board in run["boards"]]
        pairs = [*itertools.product(boards, run["agents"])]
        if run.get("suite") and (played := players_in(folder)):
            pairs = [(board, agent) for board, agent in pairs if (str(board), agent) in played]
        matches = [Match(agent, board, cap=run["max_guesses"]) for board, agent in pairs]
        store = Store(folder, matches)
    except (AttributeError, KeyError, TypeError):
        raise BadInput(f"the settings in {folder} are damaged.") from None
    for match in matches:
        try:
            games: Iterable[dict[str, Any]] = _games_of(store, match)
            if run.get("all_secrets"):  # each agent may have had another order of play
                games = sorted(games, key=lambda game: game["secret"])
            for game in games:
                yield game | {
                    "agent": match.agent,
                    "board": str(match.board),
                    "max_guesses": match.cap,
                }
        except BadInput as error:
            yield BadInput(f"{match.agent} on {match.board}: {error}")


def _games_of(store: Store, match: Match) -> Iterator[dict[str, Any]]:
    text, tree = match.board.text, store.tree(match)
    player = TreeAgent(tree[0]) if tree else None
    for outcome in store.outcomes(match):
        for place, secret in enumerate(outcome.secrets):
            if outcome.transcripts:
                rows = [turn["row"] for turn in outcome.transcripts[place]]
                yield {"secret": text(secret), "rows": rows}
                continue
            moves = outcome.moves[place] if outcome.moves else None
            if moves is None and player is not None:
                [moves] = play_games(player, match, [secret])  # game i has the secret i here
            if moves is None:
                raise BadInput("its moves were not kept. Use evaluate --regret to grade them.")
            yield {"secret": text(secret), "guesses": [text(guess) for guess in moves]}


MAX_LINE = 2**25  # characters; a line may hold a model's whole transcript besides
_EXAMPLE = '{"board": "6x4", "rows": [["1122", 1, 0]]}'


class Graded(NamedTuple):
    palette: Palette
    turns: list[Row | None]
    moves: Sequence[Move | Loss]
    group: str = ""
    max_guesses: int | None = None  # the game's limit, if its record gives one
    lucks: Sequence[float] = ()  # with the best guesses

    def document(self) -> dict[str, Any]:
        """Return the entry that `--json` prints."""
        write, moves = self.palette.write, []
        for row, move, luck in zip(self.turns, self.moves, self.lucks, strict=True):
            moves.append({"guess": row and write(row.guess), **move._asdict(), "luck": luck})
            moves[-1]["best"] = write(self.palette.board.decode(moves[-1]["best"]))
        return {"regret": total_regret(self.moves), "luck": math.fsum(self.lucks), "moves": moves}


class Refused(NamedTuple):
    line: int
    error: str


def holds_records(name: str, stream: io.BufferedReader) -> bool:
    """Tell a file of recorded games from one written game."""
    start = stream.peek(256)[:256].lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").replace(b"\0", b"")
    if re.match(rb'\[\s*\{\s*"|\{ *[\r\n]\s*"', start):
        raise BadInput(
            f"{name} is one JSON document. Write one game a line, as {_EXAMPLE}. "
            "jq -c '.[]' does that to an array."
        )
    return name.lower().endswith((".jsonl", ".ndjson")) or start.replace(b" ", b"")[:2] == b'{"'


def grade_records(
    stream: io.BufferedReader,
    board: Board | None,
    colors: str | None,
    by: str | None,
    with_best: bool,
    progress: Progress = silent,
) -> Iterator[Graded | Refused]:
    """Yield each line's game, or why it is none. `board` is for the lines that name no other."""
    wide = stream.peek(2).startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    size = 0
    if stream.seekable():
        start, size = stream.tell(), stream.seek(0, io.SEEK_END)
        stream.seek(start)
    text = io.TextIOWrapper(stream, "utf-16" if wide else "utf-8-sig", errors="replace")

    def tick(_: int, __: int, note: str) -> None:
        progress(stream.tell() if size else 0, size, f"line {number:,}{note and ', '}{note}")

    for number, line in enumerate(iter(lambda: text.readline(MAX_LINE), ""), start=1):
        tick(0, 0, "")
        try:
            if len(line) == MAX_LINE and not line.endswith("\n"):
                while (rest := text.readline(MAX_LINE)) and not rest.endswith("\n"):
                    pass
                raise BadInput(f"it is longer than {MAX_LINE:,} characters.")
            if line.strip():
                yield _grade(_parse(line), board, colors, by, with_best, tick)
        except BadInput as error:
            yield Refused(number, str(error))


def grade_run(
    folder: Path, by: str | None, with_best: bool, progress: Progress = silent
) -> Iterator[Graded | Refused]:
    """Yield what `grade_records` does, for every game in a folder of `evaluate`."""
    for number, record in enumerate(records_in(folder), start=1):
        progress(0, 0, f"game {number:,}")
        try:
            if isinstance(record, BadInput):
                raise record
            yield _grade(record, None, None, by, with_best, progress)
        except BadInput as error:
            yield Refused(number, str(error))


def _parse(line: str) -> dict[str, Any]:
    try:
        record = json.loads(line)
    except (ValueError, RecursionError) as error:
        raise BadInput(f"it is no JSON ({getattr(error, 'msg', error)}).") from None
    if isinstance(record, dict):
        has_guesses = "secret" in record and isinstance(record.get("guesses"), list)
        if isinstance(record.get("rows"), list) or has_guesses:
            return record
    raise BadInput(f'write a game as {_EXAMPLE}, or with a "secret" and a list of "guesses".')


def _palette(record: dict[str, Any], board: Board | None, colors: str | None) -> Palette:
    if "board" in record:
        board = Board.parse(str(record["board"]))
    if board is None:
        raise BadInput('it names no board. Add "board": "6x4", or give `board`.')
    if colors is None and board.symbols == "123456789A":
        rows = record.get("rows")
        codes = record.get("guesses")
        if isinstance(rows, list):
            codes = [row[0] for row in rows if isinstance(row, list) and row]
        if any(map(_has_a_zero, [*(codes or ()), record.get("secret")])):
            colors = ",".join("0123456789")
    return _cached_palette(board, colors)


def _has_a_zero(written: Any) -> bool:
    """Tell whether a code has the color 0. Among separate pegs, 10 is the tenth color."""
    pegs = re.findall(r"\w+", str(written))
    return "0" in (pegs[0] if len(pegs) == 1 else pegs)


_cached_palette = lru_cache(maxsize=16)(Palette)


def _code(palette: Palette, written: Any) -> Pegs:
    """Read "1122", "1 1 2 2" or [1, 1, 2, 2]."""
    if isinstance(written, list):
        written = " ".join(map(str, written))
    if not isinstance(written, str):  # 1122 would pass for an index, and 0123 is no JSON
        raise BadInput('write the code as text, as in "1122".')
    if written.isalnum() and not palette.named:
        return palette.board.decode_guess(written)
    return read_code(palette, written, any_guess=True)


def _rows(record: dict[str, Any], palette: Palette) -> list[Any]:
    """Return a record's rows, scoring its guesses if it has only those and the secret."""
    is_scored = isinstance(record.get("rows"), list)
    secret = () if is_scored else palette.board.decode(_code(palette, record["secret"]))
    rows = []
    for number, row in enumerate(record["rows" if is_scored else "guesses"], start=1):
        try:
            if row is not None and not is_scored:
                guess = _code(palette, row)
                row = [guess, *palette.board.reply(guess, secret)]
            elif isinstance(row, list) and row:
                row = [_code(palette, row[0]), *row[1:]]
        except BadInput as error:
            cure = "If the player did guess that, write null in its place: a lost turn."
            raise BadInput(f"row {number}: {error} {cure}") from None
        rows.append(row)
    return rows


def _group(record: dict[str, Any], by: str | None) -> str:
    if by is None:
        return ""
    if by not in record:
        return "(none)"
    value = record[by]
    return " ".join(value.split()) if isinstance(value, str) else json.dumps(value)


def _grade(
    record: dict[str, Any],
    board: Board | None,
    colors: str | None,
    by: str | None,
    with_best: bool,
    progress: Progress,
) -> Graded:
    palette = _palette(record, board, colors)
    rows, group = _rows(record, palette), _group(record, by)
    limit = valid_max_guesses(record.get("max_guesses"))
    return grade_game(palette, rows, with_best, progress)._replace(group=group, max_guesses=limit)


def grade_game(palette: Palette, rows: list[Any], with_best: bool, progress: Progress) -> Graded:
    """Grade one game. Finding each move's best guess takes a further search."""
    judge = judge_of(palette.board)
    with judge.reporting(progress):
        turns = checked_turns(palette.board, rows)
        if not with_best:
            return Graded(palette, turns, judge.losses(turns))
        return Graded(palette, turns, judge.grade(turns), lucks=judge.lucks(turns))
