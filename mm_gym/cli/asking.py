"""Reading a written game, and asking the person at the terminal what cannot be read."""

import contextlib
import io
import sys

from mm_gym.cli import drawing, terminal
from mm_gym.notation.palette import Palette, UnknownColor
from mm_gym.notation.vocabulary import BLACK, HOLE, WHITE
from mm_gym.notation.written.game import MAX_BYTES, WrittenGame, read_game
from mm_gym.notation.written.legend import Legend
from mm_gym.notation.written.questions import Passage, Unread, typed_rows
from mm_gym.notation.written.rows import MAX_LINE
from mm_gym.runtime.errors import BadInput
from mm_gym.runtime.files import read_limited

_LINES_SHOWN = 12
_MEANINGS = {"b": BLACK, "black": BLACK, "w": WHITE, "white": WHITE, "m": HOLE, "miss": HOLE}


def written_game(
    palette: Palette, name: str, stream: io.BufferedReader, legend: Legend
) -> WrittenGame:
    """Read the game in a file, or in stdin for "-", and print what the reading assumes."""
    name = "stdin" if name == "-" else name
    data = read_limited(stream, name, MAX_BYTES)
    can_ask = name != "stdin" and terminal.has_a_person()
    try:
        game = (_read_by_asking if can_ask else read_game)(palette, data, legend)
    except BadInput as error:
        raise BadInput(f"{name}: {error}") from None
    for note in game.notes + game.assumed:
        print(terminal.as_flags(note), file=sys.stderr)
    if can_ask and game.may_be_swapped and _is_swapped(game):
        game = game.swapped()
    return game._replace(assumed=[*map(terminal.as_flags, game.assumed)])


def _read_by_asking(palette: Palette, data: bytes, legend: Legend) -> WrittenGame:
    """Ask about the signs once, and then about any lines that they do not explain."""
    retyped: dict[int, str] = {}
    asked: list[str] = []
    while True:
        try:
            return read_game(palette, data, legend, retyped)
        except Unread as unread:
            try:
                if signs := [sign for sign in unread.signs if sign not in asked]:
                    legend = legend.overridden_by(_legend_for(signs, unread.passages))
                    asked += signs
                else:
                    retyped |= _rows_for(unread.passages, palette)
            except EOFError:
                raise unread from None


def _is_swapped(game: WrittenGame) -> bool:
    drawing.show_rows(terminal.console(), game.palette, game.rows)
    print("Black is a right color in the right place, and white one in the wrong place.")
    with contextlib.suppress(EOFError):
        answer = terminal.ask("Has your game these two counts the other way round? [y/N] ")
        return answer.strip().lower() in ("y", "yes")
    return False


def _legend_for(signs: list[str], passages: list[Passage]) -> Legend:
    print("Some signs or words are unknown, in lines such as these:")
    for line in [line for passage in passages for line in passage.lines][:_LINES_SHOWN]:
        print(line.shown())
    print("b: right color, right place. w: right color, wrong place. m: a miss.")
    print("Press Enter if it is none of these.")
    meanings: dict[tuple[str, ...], str] = {}
    for sign in signs:
        answer = terminal.ask(f"What does {sign!r} mean? [b/w/m] ").strip().lower()
        if answer in _MEANINGS:
            meanings[sign,] = _MEANINGS[answer]
    return Legend(meanings)


def _rows_for(passages: list[Passage], palette: Palette) -> dict[int, str]:
    print(f"Some lines cannot be read. Type their rows, as in {palette.example()} 1B0W, with ;")
    print("between two. B counts right colors in the right place, and W those in a wrong place.")
    print("Press Enter if the lines hold no row, or Ctrl-C to stop.")
    retyped = {}
    for passage in passages:
        print(f"\n{terminal.as_flags(passage.why)}")
        for line in passage.lines:
            print(line.shown(MAX_LINE))
            retyped[line.number] = ""
        retyped[passage.lines[0].number] = _readable_rows(palette)
    return retyped


def _readable_rows(palette: Palette) -> str:
    """Ask until the answer can be read, while its lines are still in sight."""
    while True:
        with terminal.complaining():
            answer = terminal.ask("Rows: ")
            with contextlib.suppress(UnknownColor):  # the reader may yet find the game's colors
                typed_rows(palette, answer)
            return answer
