"""What a request from the page may say, and the answers about a board and a game."""

import json
import re
from typing import Any

from mm_gym.board import Board, Pegs, Row
from mm_gym.envs.observation import DEFAULT_ROWS
from mm_gym.game import Game
from mm_gym.notation.palette import Palette
from mm_gym.play.watching import seeded
from mm_gym.play.web.colors import describe_colors
from mm_gym.runtime.errors import BadInput, whole_number

MAX_ROWS = 40
MAX_AGENTS = 4
_DIGITS = ",".join("0123456789")

Json = dict[str, Any]


class Request:
    """A request's fields, each checked as it is asked for.

    Attributes:
        palette: The symbols in which the request and its answer write codes.
    """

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

    def own_palette(self) -> Palette:
        """Return the colors as the person calls them, which the field `names` may say."""
        names = self.text("names", 500)
        if not names:
            return self.palette
        if (count := len(names.split(","))) != self.board.colors:
            raise BadInput(
                f"this board has {self.board.colors} colors, and you have named {count}. Name "
                "them all, also those that were not played, with commas between them."
            )
        return Palette(self.board, names)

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
    board = request.board
    own_names = request.own_palette().names if request.text("names", 500) else None
    rules = {"n": board.repeats, "z": board.leading_zero, "b": board.whites}
    return {
        "name": str(board),
        "description": board.description,
        "codes": f"{board.size:,}",
        "rules": "".join(letter for letter, is_allowed in rules.items() if not is_allowed),
        "pegs": board.pegs,
        "turns": DEFAULT_ROWS,
        "whites": board.whites,
        "colors": describe_colors(request.palette.names, own_names),
    }


def play(request: Request) -> Json:
    """Score some guesses against a game's secret, which is told once the game is over.

    A person may have typed on before the winning guess was scored. Those guesses are left out.
    """
    game = Game(request.board, seeded(request.board, request.seed())[0], DEFAULT_ROWS)
    for guess in request.items("guesses", MAX_ROWS):
        if not game.over:
            game.play(request.code(guess))
    return {
        "rows": [request.write_row(row) for row in game.rows],
        "solved": game.solved,
        "secret": request.write(game.secret) if game.over or request.number("gave_up", 1) else None,
    }
