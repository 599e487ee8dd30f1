"""`mastermind grade`."""

import argparse
import json
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any, cast

from mm_gym.board import Board
from mm_gym.cli import drawing, terminal
from mm_gym.cli.asking import written_game
from mm_gym.cli.terminal import open_file
from mm_gym.game import is_won
from mm_gym.grading.inspect_logs import logs_at, records_in_logs
from mm_gym.grading.records import (
    Graded,
    Refused,
    grade_game,
    grade_records,
    grade_run,
    holds_records,
)
from mm_gym.grading.runs import Player, Unfinished, players_in, records_in_run
from mm_gym.grading.tally import Tally, figures_of_groups
from mm_gym.notation.palette import Palette
from mm_gym.notation.written.legend import legend_flag
from mm_gym.play.review import Review
from mm_gym.reports import grade_table
from mm_gym.runtime.errors import BadInput
from mm_gym.runtime.progress import Progress
from mm_gym.runtime.wording import plural
from mm_gym.search.judge import Move

FORMAT = 1


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "file",
        help="a written game, a .jsonl file with one game a line, a run's folder, or a log of "
        "Inspect; - is stdin",
    )
    terminal.add_board_flag(parser, "6x4 for a written game")
    terminal.add_notation_flags(parser)
    add("--by", metavar="KEY", help="sum up a .jsonl file's games by this key")
    add(
        "--max-guesses",
        type=int,
        metavar="N",
        help="the turns that a game of a .jsonl file had (default: its max_guesses, or 12)",
    )
    add("--json", action="store_true", help="print every move as JSON")


def run(args: argparse.Namespace) -> int:
    board = None if args.board is None else Board.parse(args.board)
    legend = legend_flag(args.legend)
    path = Path(args.file)
    if args.file != "-" and ((logs := logs_at(path)) or path.is_dir()):
        args.by = args.by or "agent"
        records = records_in_logs(logs) if logs else records_in_run(path)
        return _grade_many(args, partial(grade_run, records, args.by, args.json), players_in(path))
    with open_file(args.file) as stream:
        if holds_records(args.file, stream):
            how = board, args.colors, args.by, args.json
            return _grade_many(args, partial(grade_records, stream, *how), {})
        if args.by is not None:
            raise BadInput("--by groups the games of a .jsonl file, and this is one written game.")
        palette = Palette(board or Board(6, 4), args.colors)
        rows, assumed, _, palette, _ = written_game(palette, args.file, stream, legend)
    if not rows:
        raise BadInput(f"{args.file} holds no guesses. Write one a line, as in 1122 1 0.")
    with terminal.working() as progress:
        game = grade_game(palette, rows, True, progress)
    if args.json:
        print(json.dumps({"format": FORMAT, "games": [game.document()], "assumed": assumed}))
    else:
        terminal.console().print(palette.board.description, style="bold")
        review = Review(cast(list[Move], game.moves), game.lucks, is_won(palette.board, rows))
        drawing.show_review(terminal.console(), palette, rows, review)
    return 0


@dataclass
class _Remarks:
    """What a reader of the sums must know about the games behind them."""

    refused: int = 0  # lines that could not be graded
    cut_off: int = 0  # games that an endpoint would not go on with
    empty: int = 0  # games without rows
    unfinished: list[Unfinished] = field(default_factory=list)

    def show(self, beside_json: bool) -> None:
        for each in self.unfinished:
            print(each, file=sys.stderr if beside_json else sys.stdout)
        for count, noun, sentence in (
            (self.cut_off, "game", "An endpoint refused to go on with {}, counted as unsolved."),
            (self.empty, "game", "No rows in {}, counted as unsolved, with every turn lost."),
            (self.refused, "line", "error: {} could not be graded."),
        ):
            if count:
                print(sentence.format(plural(count, noun)), file=sys.stderr)


def _grade_many(
    args: argparse.Namespace,
    games: Callable[[Progress], Iterator[Graded | Refused | Unfinished]],
    players: dict[tuple[str, str], Player],
) -> int:
    """Name each line that cannot be graded, and go on. Return 2 if there was one."""
    if args.legend is not None:
        raise BadInput(
            "--legend explains one written game. A record's counts are black, then white."
        )
    tally, remarks, out = Tally(args.max_guesses, players), _Remarks(), sys.stdout
    if args.json:  # written piece by piece, since the file may be of any length
        out.write(f'{{"format": {FORMAT}, "games": [')
    with terminal.working() as progress:
        for number, game in enumerate(_tallied(games(progress), tally, remarks)):
            if args.json:
                entry = game._asdict() if isinstance(game, Refused) else game.document()
                out.write(f"{',' if number else ''}\n{json.dumps(entry)}")
    groups = _show_sums(args, tally, remarks)
    remarks.show(beside_json=args.json)
    if remarks.refused:
        return 2
    if not groups:
        raise BadInput(f"{args.file} holds no games.")
    if all(group["group"] == "(none)" for group in groups):
        print(f"No game has the key {args.by!r}.", file=sys.stderr)
    return 0


def _tallied(
    games: Iterator[Graded | Refused | Unfinished], tally: Tally, remarks: _Remarks
) -> Iterator[Graded | Refused]:
    """Count each game as it comes, and yield those that have an entry in the JSON."""
    for game in games:
        if isinstance(game, Unfinished):
            remarks.unfinished.append(game)
        elif isinstance(game, Refused):
            remarks.refused += 1
            error = terminal.as_flags(game.error)
            print(f"line {game.line}: {error}", file=sys.stderr)
            yield game._replace(error=error)
        else:
            tally.add(game)
            remarks.empty += not game.turns
            remarks.cut_off += game.was_refused
            yield game


def _show_sums(args: argparse.Namespace, tally: Tally, remarks: _Remarks) -> list[dict[str, Any]]:
    """Print the table, or the end of the JSON. Return the figures of the groups."""
    rankings = tally.rankings()
    groups = [group for ranking in rankings for group in figures_of_groups(ranking)]
    if args.json:
        rest = {"groups": groups, "rankings": [ranking.document() for ranking in rankings]}
        rest["unfinished"] = [each._asdict() for each in remarks.unfinished]
        print(f"\n], {json.dumps(rest)[1:]}")
    elif groups:
        layout = grade_table.layout(rankings, groups, args.by, remarks.refused)
        terminal.console().print(layout, crop=False)
    return groups
