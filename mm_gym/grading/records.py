"""Recorded games, from a JSON Lines file or a run, graded one at a time."""

import io
import json
import math
import re
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import Any, BinaryIO, NamedTuple

from mm_gym.board import Board, Pegs, Row
from mm_gym.game import checked_dealt_rows, checked_turns, valid_max_guesses
from mm_gym.grading.runs import Found, Unfinished
from mm_gym.notation.palette import Palette
from mm_gym.notation.written.rows import read_code
from mm_gym.runtime.errors import BadInput
from mm_gym.runtime.files import decode, encoding_of, read_limited
from mm_gym.runtime.progress import Progress, silent
from mm_gym.search.judge import Loss, Move, judge_of, total_regret

MAX_LINE = 2**25  # bytes; a line may hold a model's whole transcript besides its game
_MAX_WIDE_FILE = 2**30  # bytes of a file in UTF-16 or UTF-32, which is read whole
_EXAMPLE = '{"board": "6x4", "rows": [["1122", 1, 0]]}'


class Graded(NamedTuple):
    palette: Palette
    turns: list[Row | None]
    moves: Sequence[Move | Loss]
    group: str = ""
    max_guesses: int | None = None  # the game's limit, if its record gives one
    lucks: Sequence[float] = ()  # with the best guesses
    was_refused: bool = False  # an endpoint would not go on with it
    secret: int | None = None  # its index, if the record gives one
    dealt: Sequence[Row] = ()  # the rows that the game started with, which are not graded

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
    source = _with_narrow_line_ends(stream)
    size = 0
    if source.seekable():
        start, size = source.tell(), source.seek(0, io.SEEK_END)
        source.seek(start)

    def tick(_: int, __: int, note: str) -> None:
        progress(source.tell() if size else 0, size, f"line {number:,}{note and ', '}{note}")

    for number, line in enumerate(_lines(source), start=1):
        tick(0, 0, "")
        try:
            if line is None:
                raise BadInput(f"it is longer than {MAX_LINE:,} bytes.")
            if (text := decode(line)).strip():  # line by line, so a damaged line costs no other
                yield _grade(_parse(text), board, colors, by, with_best, tick)
        except BadInput as error:
            yield Refused(number, str(error))


def _with_narrow_line_ends(stream: io.BufferedReader) -> BinaryIO:
    """Return the file in an encoding whose lines can be cut apart before they are decoded."""
    if encoding_of(stream.peek(4)[:4]) not in ("utf_16", "utf_32"):
        return stream
    return io.BytesIO(decode(read_limited(stream, "the file", _MAX_WIDE_FILE)).encode())


def _lines(stream: BinaryIO) -> Iterator[bytes | None]:
    """Yield each line, or None in the place of one that is too long."""
    while line := stream.readline(MAX_LINE):
        if len(line) < MAX_LINE or line.endswith(b"\n"):
            yield from line.splitlines()
        else:
            while line and not line.endswith(b"\n"):
                line = stream.readline(MAX_LINE)
            yield None


def grade_run(
    records: Found, by: str | None, with_best: bool, progress: Progress = silent
) -> Iterator[Graded | Refused | Unfinished]:
    """Yield what `grade_records` does, for every game of a run."""
    for number, record in enumerate(records, start=1):
        progress(0, 0, f"game {number:,}")
        try:
            if isinstance(record, BadInput):
                raise record
            if isinstance(record, Unfinished):
                yield record
            else:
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
        if any(map(_has_a_zero, [*(codes or ()), record.get("secret"), *_dealt_codes(record)])):
            colors = ",".join("0123456789")
    return _cached_palette(board, colors)


def _dealt_codes(record: dict[str, Any]) -> list[Any]:
    rows = record.get("dealt_rows") or []
    if not (isinstance(rows, list) and all(isinstance(row, list) and row for row in rows)):
        raise BadInput('write "dealt_rows" as a list of rows, as in [["1122", 1, 0]].')
    return [row[0] for row in rows]


def _dealt_rows(record: dict[str, Any], palette: Palette) -> list[Row]:
    pairs = zip(_dealt_codes(record), record.get("dealt_rows") or [], strict=True)
    return checked_dealt_rows(palette.board, [[_code(palette, it), *row[1:]] for it, row in pairs])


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
    game = grade_game(palette, rows, with_best, progress, _dealt_rows(record, palette))
    game = game._replace(secret=_checked_secret(record, game))
    return game._replace(group=group, max_guesses=limit, was_refused=bool(record.get("refusal")))


def _checked_secret(record: dict[str, Any], game: Graded) -> int | None:
    """Return the index of the record's secret, if it has one and the rows agree with it."""
    palette = game.palette
    try:
        secret = palette.board.decode(_code(palette, record.get("secret")))
    except BadInput:  # rows need no secret, so a log may hold anything under that key
        return None
    for kind, rows in ("dealt row", game.dealt), ("row", game.turns):
        for number, row in enumerate(rows, start=1):
            if row and palette.board.reply(row.guess, secret) != (row.black, row.white):
                raise BadInput(
                    f"{kind} {number} is not scored as the secret {palette.write(secret)} would "
                    "score it."
                )
    return palette.board.index(secret)


def grade_game(
    palette: Palette,
    rows: list[Any],
    with_best: bool,
    progress: Progress,
    dealt: Sequence[Row] = (),
) -> Graded:
    """Grade one game. Finding each move's best guess takes a further search."""
    judge = judge_of(palette.board)
    with judge.reporting(progress):
        turns = checked_turns(palette.board, rows)
        if not with_best:
            return Graded(palette, turns, judge.losses(turns, dealt=dealt), dealt=dealt)
        moves, lucks = judge.grade(turns, dealt), judge.lucks(turns, dealt)
        return Graded(palette, turns, moves, lucks=lucks, dealt=dealt)
