"""`mastermind hint`: the next guess for a game on a real board, from a file or in a dialog."""

import argparse
import contextlib
import json
import sys
from typing import Any

from rich.text import Text

from mm_gym.board import Board
from mm_gym.cli import drawing, terminal
from mm_gym.cli.asking import written_game
from mm_gym.cli.terminal import open_file
from mm_gym.game import is_won
from mm_gym.notation.palette import Palette
from mm_gym.notation.written.legend import Legend, legend_flag
from mm_gym.play.advice import Adviser
from mm_gym.play.dialog import Dialog
from mm_gym.play.review import helper_for
from mm_gym.runtime.errors import BadInput
from mm_gym.runtime.wording import plural

FORMAT = 1


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", nargs="?", help="a game so far, one guess a line; - is stdin (default: a dialog)")
    terminal.add_board_flag(parser)
    terminal.add_notation_flags(parser)
    add("--agent", metavar="SPEC", help="who suggests (default: the best, if quick to prove)")
    add("--json", action="store_true", help="print JSON instead of text")


def run(args: argparse.Namespace) -> int:
    palette = Palette(Board.parse(args.board), args.colors, as_drawn=args.file is None)
    legend = legend_flag(args.legend)
    if args.file is None:
        if args.json:
            raise BadInput("--json needs a game to read. Name a file, or - for stdin.")
        with contextlib.closing(helper_for(palette.board)):  # later hints find the engine ready
            return _talk(palette, legend, args.agent)
    with open_file(args.file) as stream:
        rows, assumed, _, palette, _ = written_game(palette, args.file, stream, legend)
    with terminal.working():
        advice = Adviser(palette, args.agent).advise(rows)
    guess = advice.guess and palette.write(advice.guess)
    out = terminal.console()
    if args.json:
        document: dict[str, Any] = {"format": FORMAT, "remaining": advice.remaining, "guess": guess}
        document["rows"] = [[palette.write(code), black, white] for code, black, white in rows]
        document["assumed"] = assumed
        document["proved"] = advice.proved
        if advice.remaining is None:
            document["bounds"] = advice.bounds
        if not guess:
            document.update(suspects=list(advice.suspects), replies=advice.suspects)
        print(json.dumps(document))
        return int(not guess)
    out.print(palette.board.description, style="bold")
    drawing.show_rows(out, palette, rows)
    if not guess:
        out.print(terminal.as_flags(advice.summary))
    elif is_won(palette.board, rows):
        out.print(f"The game is won: the secret is {guess}.")
    else:
        out.print(
            advice.summary,
            Text(f"Play {guess}", "bold"),
            terminal.as_flags(advice.reason),
            sep="\n",
        )
    return int(not guess)


def _talk(palette: Palette, legend: Legend, spec: str | None) -> int:
    """Talk until the game is won or the user leaves. Return 1 if no code fits by then."""
    out = terminal.console()
    with terminal.working():
        dialog = Dialog(palette, Adviser(palette, spec), legend)
    drawing.show_colors(out, palette)
    out.print(dialog.help)
    while True:
        out.print()
        drawing.show_rows(out, palette, dialog.rows)
        for note in dialog.new_notes():
            print(terminal.as_flags(note), file=sys.stderr)
        with terminal.complaining():  # as when a game leaves a saved tree; undo can mend it
            with terminal.working():
                advice = dialog.advise()
            if advice.guess and is_won(palette.board, dialog.rows):
                out.print(f"Solved in {plural(len(dialog.rows), 'guess')}.", style="bold")
                return 0
            out.print(terminal.as_flags(advice.summary))
            if advice.guess:
                out.print("Play", drawing.code(palette, advice.guess))
                out.print(terminal.as_flags(advice.reason))
        changed = False
        while not changed:
            try:
                with terminal.complaining():
                    line = terminal.ask(dialog.prompt)
                    if line.strip().lower() in ("help", "?"):
                        out.print(dialog.help)
                    elif line.strip().lower() == "list":
                        out.print(dialog.adviser.listing(dialog.rows))
                    else:
                        changed = dialog.hear(line)
            except EOFError:
                return int(dialog.stuck)
