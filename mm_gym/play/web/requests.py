"""What a request from the page may say, and the answers that need no engine."""

import contextlib
import json
import re
from typing import Any

from PIL import ImageColor

from mm_gym.board import Board, Pegs, Row
from mm_gym.envs.observation import DEFAULT_ROWS
from mm_gym.envs.viewer import RGB, ink_on, peg_colors
from mm_gym.game import Game
from mm_gym.notation.palette import Palette
from mm_gym.notation.vocabulary import DRAWN_COLORS
from mm_gym.notation.written.game import MAX_LINES, WrittenGame, read_game
from mm_gym.notation.written.legend import legend_flag
from mm_gym.notation.written.questions import Passage, Unread
from mm_gym.notation.written.rows import MAX_LINE
from mm_gym.play.watching import seeded
from mm_gym.runtime.errors import BadInput, whole_number, with_names
from mm_gym.theory import legal_replies

MAX_ROWS = 40
MAX_AGENTS = 4
_KEYWORDS = {"board": "the board", "colors": "the names", "legend": "the legend"}
_COLOR_NAMES = *DRAWN_COLORS, "brown", "gray"
_UNKNOWN_FILL = 185, 188, 192
# A sentence whose cure is on the command line, or in a board's letters.
_NOT_FOR_THE_PAGE = re.compile(
    r"(?<=\. )(?:(?!\. ).)*"
    r"(force=true|`agent`|mastermind |in `board`|out of `board`|`board` \d).*?\.(?: |$)"
)
_CHANGE_THE_BOARD = "If so, change the rules of the board. "
_DIGITS = ",".join("0123456789")

Json = dict[str, Any]


def in_the_pages_words(message: str) -> str:
    """Reword one of the library's messages, with no flags and no short names of boards."""

    def described(name: re.Match[str]) -> str:
        with contextlib.suppress(BadInput):
            return f"the board of {Board.parse(name[0]).description}"
        return "this board"

    ours, newline, quoted_line = message.partition("\n")
    ours = _NOT_FOR_THE_PAGE.sub(lambda found: _CHANGE_THE_BOARD * ("board" in found[0]), ours)
    ours = re.sub(r"\b(\d+x\d+n?z?b?|bulls-and-cows)\b", described, ours)
    ours = with_names(ours, _KEYWORDS).strip()
    return ours[:1].upper() + ours[1:] + newline + quoted_line


class Request:
    """A request's fields, each checked as it is asked for."""

    def __init__(self, fields: Any) -> None:
        if not isinstance(fields, dict):
            raise BadInput("a request is a JSON object.")
        self._fields = fields
        self.board = Board.parse(self.text("board", 20) or "6x4")
        from_zero = bool(fields.get("digits")) and self.board.colors == 10
        self.palette = Palette(self.board, _DIGITS if from_zero else None)

    @property
    def key(self) -> str:
        """What two requests share if they have the same answer."""
        return json.dumps(self._fields, sort_keys=True)

    def number(self, name: str, most: int) -> int:
        """Read a count, or true as 1."""
        value = self._fields.get(name) or 0
        return whole_number(f"the {name}", int(value) if value is True else value, 0, most)

    def text(self, name: str, longest: int) -> str:
        value = self._fields.get(name) or ""
        if not isinstance(value, str) or len(value) > longest:
            raise BadInput(f"the {name} must be text of at most {longest:,} characters.")
        return value

    def items(self, name: str, most: int) -> list[Any]:
        value = self._fields.get(name) or []
        if not isinstance(value, list) or len(value) > most:
            raise BadInput(f"the page takes at most {most} {name}.")
        return value

    def seed(self) -> int:
        text = self.text("game", 15) or "0"
        if not re.fullmatch(r"[0-9]+", text):
            raise BadInput("the game in this address is not a number.")
        return int(text)

    def guess(self, text: Any) -> Pegs:
        """Read a row of the board's colors, which the board may forbid."""
        names, pegs = self.palette.names, self.board.pegs
        if not (isinstance(text, str) and len(text) == pegs and {*text.upper()} <= {*names}):
            raise BadInput(f"a code here is {pegs} of the colors {names[0]} to {names[-1]}.")
        return tuple(map(names.index, text.upper()))

    def code(self, text: Any) -> Pegs:
        pegs = self.guess(text)
        if not self.board.allows(pegs):
            raise BadInput(f"{text} {self.board.broken_rule(pegs)}, which this board forbids.")
        return pegs

    def rows(self) -> list[Row]:
        rows = []
        for row in self.items("rows", MAX_ROWS):
            if not isinstance(row, list) or len(row) != 3:
                raise BadInput("a row is a code, black and white.")
            black, white = (whole_number("a count", n, 0, self.board.pegs) for n in row[1:])
            rows.append(Row(self.guess(row[0]), black, white))
        return rows

    def write(self, code: int) -> str:
        return self.palette.write(self.board.decode(code))

    def write_row(self, row: Row) -> list[Any]:
        return [self.palette.write(row.guess), row.black, row.white]


def describe_board(request: Request) -> Json:
    """Return what the page needs to draw a board."""
    board, colors = request.board, []
    own_names = request.text("names", 500)
    names = Palette(board, own_names).names if own_names else _COLOR_NAMES
    for color, symbol in enumerate(request.palette.names):
        name = names[color] if color < len(names) else ""
        has_a_color_name = bool(own_names) and any(map(_fill_of, names))
        fill = _fill_of(name) or _UNKNOWN_FILL if has_a_color_name else peg_colors(color)[0]
        fill_and_ink = ("#{:02x}{:02x}{:02x}".format(*rgb) for rgb in (fill, ink_on(fill)))
        colors.append(
            {
                "symbol": symbol,
                "name": name,
                **dict(zip(["fill", "ink"], fill_and_ink, strict=True)),
            }
        )
    about = {"name": str(board), "description": board.description, "codes": f"{board.size:,}"}
    about["rules"] = re.sub(r"[\dx]", "", str(board).replace("bulls-and-cows", "n"))  # its letters
    replies = legal_replies(board)
    return about | {
        "pegs": board.pegs,
        "whites": board.whites,
        "colors": colors,
        "replies": replies,
    }


def _fill_of(name: str) -> RGB | None:
    """Return the color that a name means, if it is one of ours or of CSS."""
    name = name.lower().replace(" ", "")
    if name in _COLOR_NAMES:
        return peg_colors(_COLOR_NAMES.index(name))[0]
    return ImageColor.getrgb(name)[:3] if name in ImageColor.colormap else None


def play(request: Request) -> Json:
    """Score some guesses against a game's secret, which is told once the game is over."""
    game = Game(request.board, seeded(request.board, request.seed())[0], DEFAULT_ROWS)
    for guess in request.items("guesses", MAX_ROWS):
        if game.over:
            raise BadInput("this game is over.")
        game.play(request.code(guess))
    return {
        "rows": [request.write_row(row) for row in game.rows],
        "turns": game.max_guesses,
        "solved": game.solved,
        "secret": request.write(game.secret) if game.over or request.number("gave_up", 1) else None,
    }


def read_written_game(request: Request) -> Json:
    names = request.text("colors", 500)
    keeps_digits = request.palette.named and not names
    palette = request.palette if keeps_digits else Palette(request.board, names or None, True)
    legend = legend_flag(request.text("legend", 500) or None)
    data = request.text("text", 20_000).encode(errors="replace")
    try:
        game = read_game(palette, data, legend, _retyped(request))
    except Unread as unread:
        passages = [_passage(passage) for passage in unread.passages]
        return {"unknown": unread.signs, "passages": passages, "example": palette.example()}
    if not 1 <= len(game.rows) <= MAX_ROWS:
        raise BadInput(f"write 1 to {MAX_ROWS} guesses, one a line, as in 1122 1B2W.")
    swapped = _reading(game.swapped(), bool(names)) if game.may_be_swapped else None
    return _reading(game, bool(names)) | {"swapped": swapped}


def _reading(game: WrittenGame, has_own_names: bool) -> Json:
    digits = game.palette.names[0] == "0" and not has_own_names  # ten colors that count from 0
    spelling = Request({"board": str(game.palette.board), "digits": digits})
    rows = [spelling.write_row(row) for row in game.rows]
    notes = [in_the_pages_words(note) for note in game.assumed + game.notes]
    return {"rows": rows, "digits": digits, "notes": notes}


def _retyped(request: Request) -> dict[int, str]:
    retyped = {}
    for answer in request.items("retyped", MAX_LINES):
        match answer:
            case [int(number), str(rows)] if len(rows) <= MAX_LINE:
                retyped[number] = rows
            case _:
                raise BadInput(f"an answer is a line's number and up to {MAX_LINE:,} characters.")
    return retyped


def _passage(passage: Passage) -> Json:
    return {
        "numbers": [line.number for line in passage.lines],
        "text": "\n".join(line.text for line in passage.lines),
        "why": in_the_pages_words(passage.why),
    }


def check_rows(request: Request) -> Json:
    return {"rows": [request.write_row(row) for row in request.rows()]}


QUICK_TASKS = {"board": describe_board, "rows": check_rows, "play": play, "read": read_written_game}
