"""A reward and a whole game, in the forms that TRL's `GRPOTrainer` takes."""

import json
from collections.abc import Sequence
from typing import Any

from mm_gym.board import Board
from mm_gym.envs import prompts
from mm_gym.envs.observation import DEFAULT_ROWS
from mm_gym.envs.text import TextGame
from mm_gym.game import checked_dealt_rows, checked_turns, fits
from mm_gym.language import referee
from mm_gym.language.referee import text_of
from mm_gym.notation.model_message import read_guess
from mm_gym.runtime.errors import BadInput


def regret_reward(
    completions: Sequence[Any],
    board: Sequence[str] | None = None,
    rows: Sequence[str] | None = None,
    completion_ids: Sequence[Sequence[int]] | None = None,
    **_: Any,
) -> list[float]:
    """Return minus the regret of each completion's guess. An unreadable one loses a turn: -1.

    Args:
        completions: Each is text, or a list of chat messages.
        board: That column of `mastermind dataset --form positions`.
        rows: That column too: the game so far, any dealt rows included, as JSON text.
        completion_ids: TRL does not say which completions its limit cut off. One is taken to be
            if it stops in mid-sentence, and no other has more tokens.

    Example:
        >>> regret_reward(["GUESS: 1123", "no idea"], board=["6x4"] * 2, rows=["[]"] * 2)
        [0.0, -1.0]
    """
    from mm_gym.search.judge import judge_of  # Inspect loads this package for any task

    if board is None or rows is None:
        raise BadInput(
            "regret_reward needs the columns board and rows. Make the data with "
            "mastermind dataset --form positions, and keep those columns."
        )
    rewards = []
    lengths = [len(ids) for ids in completion_ids or [()] * len(completions)]
    for completion, length, name, played in zip(completions, lengths, board, rows, strict=True):
        judge = judge_of(Board.parse(name))
        content = completion if isinstance(completion, str) else completion[-1].get("content")
        cut_short = None if length == max(lengths) else False
        turns = checked_turns(judge.board, json.loads(played))
        try:
            guess = read_guess(judge.board, text_of(content), cut_short, [*filter(None, turns)])
        except BadInput:
            guess = None
        rewards.append(0.0 - judge.loss(turns, guess).regret)
    return rewards


class TrainingGame:
    """Mastermind through one tool. The model never sees the secret or its regret.

    TRL makes a tool of every public method but `reset` and `get_reward`, so there is no other.

    Example:
        >>> game = TrainingGame()
        >>> rules = game.reset(board="6x4", secret="1123")
        >>> game.guess("1123")
        'Turn 1: 1123 scores 4 black, 0 white. You win.'
        >>> game.get_reward()
        0.0
    """

    def __init__(self) -> None:
        self._game: TextGame | None = None

    def reset(
        self,
        board: str | None = None,
        secret: str | None = None,
        max_guesses: int | None = DEFAULT_ROWS,
        dealt_rows: str | None = None,
        **other_columns: Any,
    ) -> str | None:
        """Start the game that a dataset's row names, so that a group of rollouts shares a secret.

        `max_guesses` counts the model's own turns. `dealt_rows` is JSON text.

        Returns:
            The rules, which TRL adds to the prompt; or None if the row's `prompt` has them.
        """
        if board is None or not isinstance(secret, str):
            raise BadInput(
                "TrainingGame needs the columns board and secret, as text. Make the data with "
                "mastermind dataset --form secrets."
            )
        parsed = Board.parse(str(board))
        turns = DEFAULT_ROWS if max_guesses is None else max_guesses
        dealt = checked_dealt_rows(parsed, json.loads(dealt_rows or "[]"))
        if not fits(parsed, dealt, parsed.decode(secret)):
            raise BadInput(f"the dealt rows {dealt_rows} do not fit the secret {secret}.")
        self._game = TextGame(parsed, parsed.index(secret), turns, dealt=dealt)
        rules = prompts.opening_prompt(parsed, turns, by_tool=True, dealt=dealt)
        prompt = other_columns.get("prompt") or ""
        contents = [prompt] if isinstance(prompt, str) else [each["content"] for each in prompt]
        return None if rules in referee.text_of(contents) else rules

    def guess(self, code: str) -> str:
        """Guess the secret code. This uses up a turn.

        Args:
            code: The colors of the pegs in order, one character each.

        Returns:
            The black and white counts, and the turns that are left.
        """
        game = self._begun()
        if game.over:
            return "The game is over."
        return game.hear(prompts.asked_form(str(code)), by_tool=True)

    def get_reward(self) -> float:
        """Return minus the game's regret. In an unsolved game, each turn that is left costs 1.

        No guess costs more than that, so giving up never pays.
        """
        from mm_gym.search.judge import judge_of, total_regret  # it loads Numba

        game = self._begun()
        losses = judge_of(game.board).losses(game.turns, game.max_guesses, game.dealt)
        return 0.0 - total_regret(losses)

    def _begun(self) -> TextGame:
        if self._game is None:
            raise BadInput("no game has begun. Call reset first.")
        return self._game
