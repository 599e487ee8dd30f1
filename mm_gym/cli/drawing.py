"""Pegs in the terminal. Each carries its symbol or name, so a game reads without color too."""

from collections.abc import Sequence

from rich.color import Color
from rich.console import Console
from rich.padding import Padding
from rich.style import Style
from rich.table import Table
from rich.text import Text

from mm_gym.agents.agent import Reason
from mm_gym.board import Pegs, Row
from mm_gym.envs.viewer import ink_on, peg_colors
from mm_gym.notation.palette import Palette
from mm_gym.notation.vocabulary import DRAWN_COLORS
from mm_gym.play.review import Review
from mm_gym.reports.text import table

# Key pegs are told apart by letter: a filled circle is white on a dark terminal.
_KEYS = {"B": "bold #ffffff on #000000", "W": "bold #000000 on #ffffff", ".": "dim"}
_NAMED = {name: color for color, name in enumerate(DRAWN_COLORS)}
# DRAWN_COLORS, among a terminal's 256. Each of these keeps its hue where there are only 16.
_FILLS = 160, 28, 26, 220, 172, 91, 81, 212
_NEUTRAL = {"black": "#ffffff on #000000", "white": "#000000 on #ffffff"}


def _style(palette: Palette, color: int) -> Style:
    name = palette.names[color].lower()
    if palette.named and name not in _NAMED:  # a "brown" peg must not show up in green
        return Style.parse(_NEUTRAL.get(name, "reverse"))
    color = _NAMED.get(name, color)
    if color < len(_FILLS):
        fill = Color.from_ansi(_FILLS[color])
    else:
        fill = Color.from_rgb(*peg_colors(color)[0])
    return Style(color=Color.from_rgb(*ink_on(fill.get_truecolor())), bgcolor=fill, bold=True)


def code(palette: Palette, pegs: Pegs, margin: int = 1) -> Text:
    width = max(map(len, palette.names)) + 2 * margin
    return Text(" ").join(Text(palette.names[c].center(width), _style(palette, c)) for c in pegs)


def keys(palette: Palette, row: Row) -> Text:
    signs = ("B" * row.black + "W" * row.white).ljust(palette.board.pegs, ".")
    return Text(" ").join(Text(sign, _KEYS[sign]) for sign in signs)


def line(palette: Palette, number: int, row: Row) -> Text:
    """Return one row of a board."""
    white = f", {row.white} white" if palette.board.whites else ""
    words = (f"  {row.black} black{white}", "dim")
    return Text.assemble(
        f"{number:3}  ", code(palette, row.guess), "   ", keys(palette, row), words
    )


def show_rows(out: Console, palette: Palette, rows: Sequence[Row]) -> None:
    for number, row in enumerate(rows, start=1):
        out.print(line(palette, number, row))


def show_colors(out: Console, palette: Palette) -> None:
    out.print(f"Mastermind: {palette.board.description}", style="bold")
    out.print("Colors ", code(palette, tuple(range(palette.board.colors))))
    if len(palette.drawn_names) == palette.board.colors:
        pairs = zip(palette.names, palette.drawn_names, strict=True)
        out.print("That is", ", ".join(f"{symbol} {name}" for symbol, name in pairs), style="dim")


def show_reason(out: Console, palette: Palette, reason: Reason) -> None:
    def write(index: int) -> str:
        return palette.write(palette.board.decode(index))

    out.print(Padding(Text(reason.in_words(write), "dim"), (0, 0, 0, 5), expand=False))
    if reason.rivals:
        grid = table("code", *reason.columns)
        for rival in reason.rivals:
            grid.add_row(write(rival.code), *rival.findings, style="dim")
        out.print(Padding(grid, (0, 0, 0, 5), expand=False))


def _review_table(
    palette: Palette, rows: Sequence[Row], review: Review, margin: int, best_below: bool
) -> Table:
    beside = [] if best_below else ["best"]
    grid = table("", "guess", "reply", *beside, "candidates", "lost", "luck", left=3 + len(beside))
    for column in grid.columns:
        column.no_wrap = True
    for turn, (row, move, luck) in enumerate(zip(rows, review.moves, review.lucks, strict=True)):
        best = code(palette, palette.board.decode(move.best), margin) if move.regret > 0 else ""
        about = "" if move.exact else "~"
        figures = f"{move.candidates:,}", f"{about}{move.regret:.3f}", f"{about}{luck:+.3f}"
        shown = [code(palette, row.guess, margin), keys(palette, row), *(best for _ in beside)]
        grid.add_row(str(turn + 1), *shown, *figures)
        if best and best_below:
            grid.add_row("", best, "was best")
    return grid


def show_review(out: Console, palette: Palette, rows: Sequence[Row], review: Review) -> None:
    """Show each guess's loss and luck, beside a guess that would have lost nothing."""
    for margin, best_below in (1, False), (0, False), (0, True):  # narrower and narrower
        grid = _review_table(palette, rows, review, margin, best_below)
        if out.measure(grid, options=out.options.update_width(1000)).maximum <= out.width:
            break
    out.print(grid, crop=False)
    about = "" if review.exact else "~"
    so_far = "" if review.solved else " so far, and the game is not solved"
    out.print(f"Lost in all: {about}{review.regret:.3f} guesses{so_far}.", style="bold")
    out.print(review.verdict)
    note = (
        "Candidates are the codes that could still be the secret. Lost, or regret, is the guesses "
        "that a move adds on average, against the best one, which is shown if it is another. "
        "Luck is the guesses that its reply saved, against an average reply."
    )
    if about:
        note += " ~ is beyond proof, and measured against a good strategy."
    out.print(note, style="dim")
