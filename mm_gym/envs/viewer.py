"""A board as text or as a picture. Every peg carries its symbol, so color is never the only cue."""

import colorsys
from collections.abc import Sequence

import numpy as np

from mm_gym.board import Board, Row

RGB = tuple[int, int, int]

MAX_DRAWN_ROWS = 20
# Red, green, blue, yellow, orange and purple first, as in the boxed game.
_PALETTE = ["d1362f", "1b7f4b", "2166c4", "f5d327", "f28e1c", "8347ad", "6fd0e8", "f4a6cf"]
_PALETTE += ["5a3417", "b9bcc0"]  # brown and gray
_CELL = 44
_SMOOTHING = 2  # draw larger and shrink, since Pillow does not smooth the edges of circles
_PAPER, _SHADE, _HOLE, _INK = "#d9cfbd", "#4a4238", "#b3a791", "#151515"


def peg_colors(color: int) -> tuple[RGB, RGB]:
    """Return a peg's fill, and the ink that is readable on it."""
    if color < len(_PALETTE):
        red, green, blue = bytes.fromhex(_PALETTE[color])
    else:
        shade = colorsys.hsv_to_rgb(color * 0.382 % 1, 0.6, 0.5 if color % 2 else 0.95)
        red, green, blue = (round(255 * part) for part in shade)
    return (red, green, blue), ink_on((red, green, blue))


def ink_on(fill: RGB) -> RGB:
    red, green, blue = fill
    is_light = 0.299 * red + 0.587 * green + 0.114 * blue > 140
    return (0, 0, 0) if is_light else (255, 255, 255)


def render(
    mode: str | None, board: Board, rows: Sequence[Row], height: int, secret: int | None
) -> str | np.ndarray | None:
    """Show the newest `height` rows in a Gymnasium render mode. `secret` is None while covered."""
    if mode == "rgb_array":
        return _picture(board, rows, min(height, MAX_DRAWN_ROWS), secret)
    if mode == "ansi":
        return _text(board, rows, height, secret)
    if mode == "human":
        print(_text(board, rows, height, secret))
    return None


def _newest(rows: Sequence[Row], height: int) -> list[tuple[int, Row]]:
    return list(enumerate(rows, start=1))[-height:]


def _text(board: Board, rows: Sequence[Row], height: int, secret: int | None) -> str:
    lines = ["secret  " + " ".join("?" * board.pegs if secret is None else board.text(secret))]
    for number, row in _newest(rows, height):
        guess = " ".join(board.symbols[color] for color in row.guess)
        keys = ("B" * row.black + "W" * row.white).ljust(board.pegs, ".")
        lines.append(f"{number:6}  {guess}  {keys}")
    return "\n".join(lines) + "\n"


def _key_holes(board: Board, y: float) -> list[tuple[float, float]]:
    """Return where a row's key pegs go, in two lines."""
    columns = -(-board.pegs // 2)
    places = (divmod(key, columns) for key in range(board.pegs))
    return [(board.pegs + 1.45 + 0.4 * column, y + 0.4 * line - 0.2) for line, column in places]


class _Canvas:
    """Draws in units of one peg's cell, larger than the picture, so that its edges get smooth."""

    def __init__(self, board: Board, size: tuple[int, int]) -> None:
        from PIL import Image, ImageDraw, ImageFont

        self._board, self._cell = board, _CELL * _SMOOTHING
        self._image = Image.new("RGB", (size[0] * _SMOOTHING, size[1] * _SMOOTHING), _PAPER)
        self._draw = ImageDraw.Draw(self._image)
        self._large = ImageFont.load_default(self._cell // 2)
        self._small = ImageFont.load_default(self._cell // 3)
        self._draw.rectangle((0, 0, self._image.width, 1.4 * self._cell), _SHADE)

    def disc(self, x: float, y: float, radius: float, fill: str | RGB, edge: str | None) -> None:
        box = [self._cell * side for side in (x - radius, y - radius, x + radius, y + radius)]
        self._draw.ellipse(box, fill, edge, _SMOOTHING)

    def write(self, x: float, y: float, text: str, ink: str | RGB, small: bool = False) -> None:
        font = self._small if small else self._large
        self._draw.text((x * self._cell, y * self._cell), text, ink, font, anchor="mm")

    def code(self, y: float, pegs: Sequence[int]) -> None:
        for position, color in enumerate(pegs):
            fill, ink = peg_colors(color)
            self.disc(position + 1.5, y, 0.42, fill, _INK)
            self.write(position + 1.5, y, self._board.symbols[color], ink)

    def pixels(self) -> np.ndarray:
        return np.array(self._image.reduce(_SMOOTHING))


def _picture(board: Board, rows: Sequence[Row], height: int, secret: int | None) -> np.ndarray:
    key_columns = -(-board.pegs // 2)
    # Video encoders want sides that are even.
    size = (2 * round((board.pegs + 1.5 + 0.4 * key_columns) * _CELL / 2), (height + 2) * _CELL)
    canvas = _Canvas(board, size)
    if secret is None:
        for position in range(board.pegs):
            canvas.write(position + 1.5, 0.7, "?", _PAPER)
    else:
        canvas.code(0.7, board.decode(secret))

    shown = _newest(rows, height)
    for line in range(height):
        y = line + 2.2
        keys: list[str] = []
        for position in range(board.pegs):
            canvas.disc(position + 1.5, y, 0.12, _HOLE, None)
        if line < len(shown):
            number, row = shown[line]
            canvas.write(0.55, y, str(number), _SHADE, small=True)
            canvas.code(y, row.guess)
            keys = ["black"] * row.black + ["white"] * row.white
        for key, (x, key_y) in enumerate(_key_holes(board, y)):
            if key < len(keys):
                canvas.disc(x, key_y, 0.16, keys[key], _INK)
            else:
                canvas.disc(x, key_y, 0.06, _HOLE, None)
    return canvas.pixels()
