"""Single games, move by move, for the report."""

from typing import NamedTuple

from mm_gym.agents.solving.judge import judge_of
from mm_gym.board import Row
from mm_gym.errors import BadInput, Failure
from mm_gym.experiments.evaluation.results import Game, Result
from mm_gym.experiments.reports.number_formats import ABOUT
from mm_gym.wording import plural

_TURNS_SHOWN = 20
_ENDING = 2000  # characters of a model's message


class ShownTurn(NamedTuple):
    number: int
    guess: str
    reply: str
    regret: str
    said: str


class ShownGame(NamedTuple):
    title: str
    turns: list[ShownTurn]
    graded: bool = False
    spoken: bool = False  # by a language model
    note: str = ""


def worst_game(result: Result) -> Game:
    """Return an unsolved game if there is one, or else the longest. Regret breaks ties."""
    return max(result.games(), key=lambda game: (not game.solved, game.guesses, game.regret or 0))


def show_game(result: Result, game: Game) -> ShownGame:
    board = result.match.board
    ending = f"{'solved in' if game.solved else 'unsolved after'} {plural(game.guesses, 'guess')}"
    title = f"{result.match.agent}: game {game.number}, secret {board.text(game.secret)}, {ending}"
    try:
        rows = result.turns(game)[:_TURNS_SHOWN]
    except (BadInput, Failure):
        return ShownGame(title, [], note="Its moves were not kept, and cannot be played again.")

    spoken = game.transcript is not None
    graded = spoken or result.match.regret
    regrets = _regrets(result, rows) if graded else [""] * len(rows)
    turns = []
    for turn, row in enumerate(rows):
        guess = "unreadable" if row is None else board.text(row.guess)
        reply = "" if row is None else f"{row.black}B {row.white}W"
        said = _ending(game.transcript[turn]["text"]) if game.transcript else ""
        turns.append(ShownTurn(turn + 1, guess, reply, regrets[turn], said))
    left_out = game.guesses - len(rows)
    note = f"And {plural(left_out, 'more turn')}." if left_out else ""
    return ShownGame(title, turns, graded, spoken, note)


def _regrets(result: Result, rows: list[Row | None]) -> list[str]:
    try:
        losses = judge_of(result.match.board).losses(rows)
    except BadInput:  # the board is too large
        return ["-"] * len(rows)
    return [f"{'' if loss.exact else ABOUT}{loss.regret:.3f}" for loss in losses]


def _ending(text: str) -> str:
    return text if len(text) <= _ENDING else "..." + text[-_ENDING:]
