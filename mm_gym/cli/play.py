"""`mastermind play`: a game in the terminal, played by the user or by an agent."""

import argparse
import contextlib
import time
from collections.abc import Iterator
from functools import partial

from rich.console import Console

from mm_gym.agents.agent import Reason
from mm_gym.agents.spec import build
from mm_gym.board import Board, Pegs
from mm_gym.cli import drawing, terminal
from mm_gym.evaluation.play import admit, own_board
from mm_gym.game import Game
from mm_gym.notation.palette import Palette
from mm_gym.notation.written.rows import read_code
from mm_gym.play.advice import Adviser
from mm_gym.play.dialog import is_a_stray_word, repeat_warnings
from mm_gym.play.review import helper_for, review_of
from mm_gym.play.watching import seeded, watch_game
from mm_gym.runtime.errors import BadInput
from mm_gym.runtime.processes import Processes
from mm_gym.runtime.wording import plural

_PAUSE = 0.6  # seconds between an agent's moves, on a terminal
_BLACK = "B is a right color in the right place"
_WHITE = ", W a right color in a wrong place"
_HELP = 'Type a guess such as {}, "?" for a hint, "list" for the codes that remain, or "quit".'


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    terminal.add_board_flag(parser, "an agent's own, or 6x4")
    terminal.add_notation_flags(parser, legend=False)
    add(
        "--agent",
        dest="agents",
        action="append",
        default=[],
        metavar="SPEC",
        help="watch this agent play, with its reasons; repeatable",
    )
    terminal.add_max_guesses_flag(parser)
    add("--seed", type=int, help="fixes the secret and an agent's choices (default: at random)")
    add("--secret", metavar="CODE", help="set the secret yourself")


def run(args: argparse.Namespace) -> None:
    with terminal.working():
        policies = {spec: build(spec) for spec in args.agents}
    own_boards = filter(None, map(own_board, policies.values()))
    board = Board.parse(args.board) if args.board else next(own_boards, Board(6, 4))
    palette = Palette(board, args.colors, as_drawn=True)
    secret, _ = seeded(board, args.seed)
    if args.secret is not None:
        secret = board.index(read_code(palette, args.secret))
    game = Game(board, secret, args.max_guesses)
    for policy in policies.values():
        admit(policy, board)

    out = terminal.console()
    drawing.show_colors(out, palette)
    with contextlib.closing(helper_for(board)) as reviewer:
        if not policies:
            _let_the_user_play(out, palette, game, reviewer)
            _show_the_end(out, palette, game, reviewer)
        for spec, policy in policies.items():
            game = Game(board, secret, args.max_guesses)
            out.print(f"\n{spec} is playing.\n", style="bold")
            _let_an_agent_play(out, palette, game, watch_game(spec, policy, game, args.seed))
            _show_the_end(out, palette, game, reviewer)


def _let_the_user_play(out: Console, palette: Palette, game: Game, reviewer: Processes) -> None:
    key_pegs = _BLACK + _WHITE if game.board.whites else _BLACK
    instructions = f"{key_pegs}.\n{_HELP.format(palette.example())}"
    out.print(instructions, "", sep="\n")
    adviser = Adviser(palette)
    with contextlib.suppress(EOFError):
        while not game.over:
            guess = _ask(out, palette, adviser, game, instructions)
            is_a_repeat = guess in [row.guess for row in game.rows]
            game.play(guess)
            reviewer.submit(review_of, game.board, game.rows)  # so that the end need not wait
            out.print(drawing.line(palette, len(game.rows), game.rows[-1]))
            if is_a_repeat:
                terminal.console(stderr=True).print(repeat_warnings(game.rows)[-1], style="yellow")


def _let_an_agent_play(
    out: Console, palette: Palette, game: Game, reasons: Iterator[Reason | None]
) -> None:
    while not game.over:
        time.sleep(_PAUSE * out.is_terminal)
        with terminal.working():
            reason = next(reasons)
        out.print(drawing.line(palette, len(game.rows), game.rows[-1]))
        if reason is not None:
            drawing.show_reason(out, palette, reason)


def _show_the_end(out: Console, palette: Palette, game: Game, reviewer: Processes) -> None:
    out.print()
    if game.solved:
        out.print(f"Solved in {plural(len(game.rows), 'guess')}.", style="bold")
    else:
        out.print(
            "Not solved. The secret was", drawing.code(palette, game.board.decode(game.secret))
        )
    if game.rows:
        with terminal.complaining():
            with terminal.working() as progress:
                tick = partial(progress, 0, 0, "reviewing the game (the first time takes a minute)")
                review = reviewer.call(review_of, game.board, game.rows, tick=tick)
            out.print()
            drawing.show_review(out, palette, game.rows, review)


def _ask(out: Console, palette: Palette, adviser: Adviser, game: Game, instructions: str) -> Pegs:
    """Return the user's next guess. Anything else that is typed costs no turn."""
    while True:
        typed = terminal.ask(f"Guess {len(game.rows) + 1} of {game.max_guesses}: ")
        with terminal.complaining():
            try:
                guess = read_code(palette, typed)  # first, since on 35 colors "hint" is a code
            except BadInput:
                word = typed.strip().lower()
                if word in ("quit", "exit", "q"):
                    raise EOFError from None
                if word in ("", "help"):
                    out.print(instructions)
                elif word in ("?", "hint", "h"):
                    with terminal.working():
                        advice = adviser.advise(game.rows)
                    out.print(advice.summary, "Try", drawing.code(palette, advice.guess or ()))
                    out.print(advice.reason)
                elif word == "list":
                    out.print(adviser.listing(game.rows))
                elif word == "undo":
                    raise BadInput(
                        "a guess cannot be taken back, since you have seen its reply."
                    ) from None
                elif is_a_stray_word(palette, word.split()):
                    raise BadInput(
                        f"{word[:60]!r} is no guess or command. {_HELP.format(palette.example())}"
                    ) from None
                else:
                    raise
            else:
                terminal.erase_prompt(out)
                return guess
