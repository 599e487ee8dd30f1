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


def _picture(board: Board, rows: Sequence[Row], height: int, secret: int | None) -> np.ndarray:
    from PIL import Image, ImageDraw, ImageFont

    cell = _CELL * _SMOOTHING
    key_columns = -(-board.pegs // 2)
    # Video encoders want sides that are even.
    size = (2 * round((board.pegs + 1.5 + 0.4 * key_columns) * _CELL / 2), (height + 2) * _CELL)
    image = Image.new("RGB", (size[0] * _SMOOTHING, size[1] * _SMOOTHING), _PAPER)
    draw = ImageDraw.Draw(image)
    large, small = ImageFont.load_default(cell // 2), ImageFont.load_default(cell // 3)

    def disc(x: float, y: float, radius: float, fill: str | RGB, edge: str | None = None) -> None:
        box = [cell * side for side in (x - radius, y - radius, x + radius, y + radius)]
        draw.ellipse(box, fill, edge, _SMOOTHING)

    def write(x: float, y: float, text: str, ink: str | RGB, font: object = large) -> None:
        draw.text((x * cell, y * cell), text, ink, font, anchor="mm")  # type: ignore[arg-type]

    def code(y: float, pegs: Sequence[int]) -> None:
        for position, color in enumerate(pegs):
            fill, ink = peg_colors(color)
            disc(position + 1.5, y, 0.42, fill, _INK)
            write(position + 1.5, y, board.symbols[color], ink)

    draw.rectangle((0, 0, image.width, 1.4 * cell), _SHADE)
    if secret is None:
        for position in range(board.pegs):
            write(position + 1.5, 0.7, "?", _PAPER)
    else:
        code(0.7, board.decode(secret))

    shown = _newest(rows, height)
    for line in range(height):
        y = line + 2.2
        keys: list[str] = []
        for position in range(board.pegs):
            disc(position + 1.5, y, 0.12, _HOLE)
        if line < len(shown):
            number, row = shown[line]
            write(0.55, y, str(number), _SHADE, small)
            code(y, row.guess)
            keys = ["black"] * row.black + ["white"] * row.white
        for key in range(board.pegs):
            x = board.pegs + 1.45 + 0.4 * (key % key_columns)
            key_y = y + 0.4 * (key // key_columns) - 0.2
            if key < len(keys):
                disc(x, key_y, 0.16, keys[key], _INK)
            else:
                disc(x, key_y, 0.06, _HOLE)
    return np.array(image.reduce(_SMOOTHING))
