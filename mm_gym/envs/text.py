"""Mastermind in words, for language models, as a Gymnasium environment."""

import string
from collections.abc import Iterable, Sequence
from typing import Any

import gymnasium
from gymnasium.error import ResetNeeded
from gymnasium.vector.utils import read_from_shared_memory

from mm_gym.board import Board, Code, Row
from mm_gym.envs import prompts, viewer
from mm_gym.envs.observation import DEFAULT_ROWS
from mm_gym.envs.options import METADATA, PlainSpec, Setting
from mm_gym.game import Game, rows_of
from mm_gym.notation.model_message import read_guess
from mm_gym.runtime.errors import BadInput

_MAX_OBSERVATION = 2048  # characters
_MAX_DEALT_ROW = 64  # more characters, for each dealt row


class TextGame(Game):
    """One game in words."""

    def hear(self, text: str | None, cut_short: bool = False, by_tool: bool = False) -> str:
        """Play a message's turn, and return what the game says back."""
        turn = len(self.turns) + 1
        try:
            guess = read_guess(self.board, text, cut_short, self.rows)
        except BadInput as reason:
            self.turns.append(None)
            return prompts.not_scored(self.max_guesses, turn, str(reason), by_tool)
        return prompts.feedback_on(self.board, self.max_guesses, turn, self.play(guess))

    def last_row(self) -> list[Any] | None:
        """Return the last turn as it is stored: [code, black, white], or None."""
        row = self.turns[-1]
        return None if row is None else [self.board.text(row.guess), row.black, row.white]


class AnyText(gymnasium.spaces.Text):
    """Holds every string, and samples short printable ones."""

    def __init__(self) -> None:
        super().__init__(80, min_length=0, charset=string.printable)

    def contains(self, x: Any) -> bool:
        return isinstance(x, str)


class ObservedText(gymnasium.spaces.Text):
    """`Text` that also works in `AsyncVectorEnv`.

    That reads its shared memory once, and expects a view of it. For `Text` Gymnasium decodes the
    still empty memory, and every observation is then a string of zeros (its issue 1164).
    """


@read_from_shared_memory.register(ObservedText)
class _SharedTexts(Sequence[str]):
    """A view of the texts in shared memory. A copy of it is a plain tuple."""

    def __init__(self, space: ObservedText, memory: Any, n: int = 1) -> None:
        self._space, self._memory, self._count = space, memory, n

    def _decoded(self) -> tuple[str, ...]:
        as_any_text = read_from_shared_memory.dispatch(gymnasium.spaces.Text)
        return tuple(as_any_text(self._space, self._memory, self._count))

    def __len__(self) -> int:
        return self._count

    def __getitem__(self, place: Any) -> Any:
        return self._decoded()[place]

    def __deepcopy__(self, _: Any) -> tuple[str, ...]:
        return self._decoded()


class MastermindTextEnv(PlainSpec, gymnasium.Env[str, str | None]):
    """Find a secret code in as few turns as possible, in a conversation.

    ## Action space
    Any `str`: the player's whole message. `None` counts as an empty one. The rules by which its
    guess is read are in `notation/model_message.py`. A message with no guess, or with one that is
    no code of the board, is unreadable and costs a turn.

    ## Observation space
    `Text`. The first observation gives the rules and any dealt rows. Each later one is about the
    last message only.

    ## Rewards
    -1 a turn, and a further -1 for using every turn without a win.

    ## Episode end
    Terminated on a win or after the last turn; never truncated. A further step raises
    `ResetNeeded`.

    ## Information
    `guess` on each step: the code that was read, as text, or `None`. `black` and `white` if there
    was a guess. `is_success` and `secret` (an index) on the last step only.

    ## Arguments
    Those of `MastermindEnv` but `action_mode`, with the same seeds and options of `reset`.

    ## Example
    >>> env = gymnasium.make("MastermindText-v0")
    >>> prompt, info = env.reset(options={"secret": "1234"})
    >>> env.step("Two colors first. GUESS: 1122")[0]
    'Turn 1: 1122 scores 1 black, 1 white. You have 11 turns left.'
    """

    metadata = METADATA.copy()
    guessed = True  # every step plays its action

    def __init__(
        self,
        colors: int = 6,
        pegs: int = 4,
        repeats: bool = True,
        max_guesses: int | None = DEFAULT_ROWS,
        render_mode: str | None = None,
        secrets: Iterable[Code] | None = None,
        whites: bool = True,
        leading_zero: bool = True,
        dealt: int = 0,
    ) -> None:
        self.board = Board(colors, pegs, repeats, whites, leading_zero)
        self.render_mode = render_mode
        self._setting = Setting(self.board, max_guesses, "index", render_mode, secrets, dealt)
        longest = _MAX_OBSERVATION + _MAX_DEALT_ROW * self._setting.dealt
        self.observation_space = ObservedText(longest, charset=string.printable)
        self.action_space = AnyText()
        self._game: TextGame | None = None

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[str, dict[str, Any]]:
        chosen = self._setting.read_options(options)
        super().reset(seed=seed)
        secret, guesses = self._setting.deal(self.np_random, *chosen)
        dealt, rows = rows_of(self.board, guesses, secret), self._setting.max_guesses
        turns = None if rows is None else rows - len(dealt)
        self._game = TextGame(self.board, secret, turns, dealt=dealt)
        if self.render_mode == "human":
            self.render()
        return prompts.opening_prompt(self.board, turns, dealt=dealt), {}

    def step(self, action: str | None) -> tuple[str, float, bool, bool, dict[str, Any]]:
        game = self._game
        if game is None or game.over:
            raise ResetNeeded("No game is in progress. Call reset() before step().")
        if not isinstance(action, str | None):
            raise BadInput(f"an action is the text of a message, not {type(action).__name__}.")
        observation = game.hear(action)
        info: dict[str, Any] = dict(
            zip(["guess", "black", "white"], game.last_row() or [None], strict=False)
        )
        reward = -1.0
        if game.over:
            info.update(is_success=game.solved, secret=game.secret)
            if not game.solved:
                reward = -2.0
        if self.render_mode == "human":
            self.render()
        return observation, reward, game.over, False, info

    def rows(self) -> list[Row]:
        """Return the guesses that have been scored, with their replies."""
        if self._game is None:
            raise ResetNeeded("No game has begun. Call reset() first.")
        return self._game.rows

    def render(self) -> Any:
        rows = self.rows()
        secret = self._game.secret if self._game and self._game.over else None
        return viewer.render(self.render_mode, self.board, rows, self._setting.height, secret)
