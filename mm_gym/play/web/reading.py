"""Reading a pasted game. The answer is the game, or one question about it."""

import contextlib
import dataclasses
import re
import string

from mm_gym.board import Board
from mm_gym.notation.palette import Palette, UnknownColor
from mm_gym.notation.vocabulary import BLACK, HOLE, WHITE
from mm_gym.notation.written.game import MAX_LINES, WrittenGame, read_game
from mm_gym.notation.written.legend import Legend, UnknownSigns, legend_flag
from mm_gym.notation.written.questions import Passage, Unread
from mm_gym.notation.written.rows import MAX_LINE
from mm_gym.play.web.requests import MAX_ROWS, Json, Request
from mm_gym.play.web.wording import in_the_pages_words, sentence_for
from mm_gym.runtime.errors import BadInput

_MEANINGS = {BLACK: BLACK, WHITE: WHITE, "none": HOLE, "other": None}
_MOST_SIGNS = 100
_NAMED_GAMES = Board(6, 4), Board(8, 5), Board(10, 4, repeats=False), Board(10, 3)
_PEGS_TRIED = range(3, 9)
_MOST_LINES_TRIED = 100  # since the text is read once for each other board


def read_written_game(request: Request) -> Json:
    """Read the field `text`, with the answers that the person has given about it so far."""
    text, palette = request.text("text", 20_000), _palette(request)
    meanings, retyped = _meanings(request), _retyped(request)
    typed_legend = request.text("legend", 500)
    answered = Legend({(sign,): meaning for sign, meaning in meanings.items() if meaning})
    legend = legend_flag(typed_legend or None).overridden_by(answered)
    try:
        game = read_game(palette, text.encode(errors="replace"), legend, retyped)
    except Unread as unread:
        doubts_the_board = not (retyped or request.number("board_is_right", 1))
        if doubts_the_board and (question := _about_the_board(unread, palette, text, legend)):
            return question
        if signs := [sign for sign in unread.signs if sign not in meanings]:
            return {"question": "signs", "signs": signs, "passages": _passages(unread)}
        return {"question": "lines", "passages": _passages(unread), "example": palette.example()}
    if not 1 <= len(game.rows) <= MAX_ROWS:
        raise BadInput(
            f"write 1 to {MAX_ROWS} guesses, one a line, as in {palette.example()} 1B0W."
        )
    notes = [f"It was read with your legend: {typed_legend}"] if typed_legend else []
    if not game.may_be_swapped:
        return {"game": _sheet(request, game, notes)}
    return {
        "question": "swap",
        "written": [game.palette.write(row.guess) for row in game.rows],
        "kept": _sheet(request, game, notes),
        "swapped": _sheet(request, game.swapped(), notes),
    }


def _palette(request: Request) -> Palette:
    if request.text("names", 500) or request.palette.named:
        return request.own_palette()
    return Palette(request.board, as_drawn=True)


def _meanings(request: Request) -> dict[str, str | None]:
    """Return the key peg that each sign was said to mean, or None for a sign that means none."""
    meanings = {}
    for answer in request.items("meanings", _MOST_SIGNS):
        match answer:
            case [str(sign), str(meaning)] if meaning in _MEANINGS:
                meanings[sign] = _MEANINGS[meaning]
            case _:
                raise BadInput(f"a meaning is a sign and one of {', '.join(_MEANINGS)}.")
    return meanings


def _retyped(request: Request) -> dict[int, str]:
    retyped = {}
    for answer in request.items("retyped", MAX_LINES):
        match answer:
            case [int(number), str(rows)] if len(rows) <= MAX_LINE:
                retyped[number] = rows
            case _:
                raise BadInput(f"an answer is a line's number and up to {MAX_LINE:,} characters.")
    return retyped


def _sheet(request: Request, game: WrittenGame, notes: list[str]) -> Json:
    """Return the rows in the request's symbols, with the names under which they are shown."""
    has_own_names = game.palette.named and game.palette.names != request.palette.names
    return {
        "rows": [request.write_row(row) for row in game.rows],
        "names": ",".join(game.palette.names) if has_own_names else "",
        "notes": [*notes, *map(in_the_pages_words, game.assumed + game.notes)],
    }


def _passages(unread: Unread) -> list[Json]:
    def why(passage: Passage) -> str:
        where = "Your answer" if passage.faulty.is_retyped else f"Line {passage.faulty.number}"
        return f"{where}: {sentence_for(passage.error)}"

    return [
        {
            "lines": [{"number": line.number, "text": line.text} for line in passage.lines],
            "faulty": passage.faulty.number,
            "why": why(passage),
        }
        for passage in unread.passages
    ]


def _about_the_board(unread: Unread, palette: Palette, text: str, legend: Legend) -> Json | None:
    """Ask about the colors or the board, if the guesses are at fault and not their key pegs."""
    errors = [passage.error for passage in unread.passages]
    if all(isinstance(error, UnknownSigns) for error in errors):
        return None
    boards, names = [], []
    if len(text.splitlines()) <= _MOST_LINES_TRIED:
        boards = _boards_that_fit(palette.board, text, legend)
        names = [each for each in _usual_names(palette.board) if _fits(each, text, legend)]
    has_unknown_colors = any(isinstance(error, UnknownColor) for error in errors)
    if not (boards or has_unknown_colors):
        return None
    return {
        "question": "board",
        "passages": _passages(unread),
        "boards": [{"name": str(board), "description": board.description} for board in boards],
        "asksForNames": has_unknown_colors,
        "suggestions": [",".join(each.names) for each in names],
    }


def _usual_names(board: Board) -> list[Palette]:
    """Return the palettes of digits from 0 and of letters, as far as the board can have them."""
    series = [each for each in (string.digits, string.ascii_uppercase) if len(each) >= board.colors]
    return [Palette(board, ",".join(each[: board.colors])) for each in series]


def _boards_that_fit(board: Board, text: str, legend: Legend) -> list[Board]:
    """Return the smallest board of each length that the text fits, and the named games that do."""

    def fits(other: Board) -> bool:
        return other != board and _fits(Palette(other, as_drawn=True), text, legend)

    sizes = sorted({board.colors, 8, 9, 10})
    found = [dataclasses.replace(board, whites=True), *_NAMED_GAMES]
    for name in re.findall(r"\b\d\d?x\d\d?n?z?b?\b", text)[:1]:  # as in a title
        with contextlib.suppress(BadInput):
            found.insert(0, Board.parse(name))
    found = [*filter(fits, found)]
    for pegs in _PEGS_TRIED:
        smallest = next(filter(fits, (Board(colors, pegs) for colors in sizes)), None)
        found += [smallest] if smallest else []
    return [*dict.fromkeys(found)]


def _fits(palette: Palette, text: str, legend: Legend) -> bool:
    """Tell whether the guesses of a text are codes in a palette. Its signs may still be unknown."""
    try:
        rows = read_game(palette, text.encode(errors="replace"), legend, {}).rows
    except Unread as unread:
        return all(isinstance(passage.error, UnknownSigns) for passage in unread.passages)
    return bool(rows) and all(palette.board.allows(row.guess) for row in rows)
