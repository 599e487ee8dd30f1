"""An agent that is a function over many games, as a network is."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from gymnasium.vector import VectorEnv

from mm_gym import batch
from mm_gym.agents.agent import Agent, what_is_given
from mm_gym.agents.batch_games import BatchGames, cells_of
from mm_gym.board import Board
from mm_gym.envs.observation import DEFAULT_ROWS
from mm_gym.runtime.errors import BadInput

CELLS_AT_ONCE = 2**22  # games times the numbers that each takes, about
_MOST_SCORES = 2**14  # on a larger board, a network is unlikely to score every code


class BatchPolicy(Agent):
    """Makes an agent of a function that chooses the guesses of many games in one call.

    The function is called as `function(observations)`, with the further arguments that the keywords
    below ask for: `function(observations, masks, state, board=board)` at most. `observations` is a
    NumPy array with one row for each game that is still going on, as the vector environment gives
    it. A game that ends leaves the batch, so the number of rows falls from call to call.

    The function returns one action a game, as indices or as rows of colors counted from 0, in a
    NumPy array, a PyTorch tensor or a JAX array. PyTorch's gradients are off while it runs.

    A function that samples should draw from the global generator of NumPy, PyTorch or `random`,
    which `compare` seeds. If the games of one call share a random number, as in the `predict` of
    Stable-Baselines3's DQN, `compare` calls the function for one game at a time. Otherwise the
    games would not be independent, and the intervals would be too narrow.

    Args:
        function: Chooses the guesses.
        masks: Whether the function takes a second argument: booleans shaped (games, codes), true
            for the codes that can still be the secret.
        wrappers: Vector wrappers for the observations to pass through, the innermost first.
        recurrent: Whether the function takes a last argument `state`, and returns
            `(actions, state)`. The state is None at the start of the games. After that it is what
            the function returned, less the games that have ended. It is an array or a tensor, or a
            tuple or dict of those, with the games on the first axis. In a dealt game, the function
            is called on each dealt row in turn, and only its action after the last row is played.
        boards: The only boards that the function plays, such as `["4x4"]`.
        pass_board: Whether the function also gets the keyword `board`, a `Board`.

    Example:
        >>> from mm_gym import compare
        >>> lowest = BatchPolicy(lambda observations, masks: masks.argmax(axis=1), masks=True)
        >>> compare({"lowest": lowest}, ["6x4"], all_secrets=True).results[0]["total"]
        7471
    """

    max_codes = None
    recurrent = False
    pass_board = False
    boards: tuple[Board, ...] = ()

    def __init__(
        self,
        function: Callable[..., Any],
        masks: bool = False,
        wrappers: Iterable[Callable[[VectorEnv], VectorEnv]] = (),
        recurrent: bool = False,
        boards: Iterable[str | Board] | None = None,
        pass_board: bool = False,
    ) -> None:
        super().__init__()
        self.function, self.masks = function, bool(masks)
        self.wrappers = [*wrappers] if isinstance(wrappers, Iterable) else [wrappers]
        if not callable(function):
            raise BadInput(f"BatchPolicy takes a function of the observations, not {function!r}.")
        if not all(map(callable, self.wrappers)):
            raise BadInput("give `wrappers` as classes or functions, such as [VectorNewestRow].")
        names = [getattr(wrapper, "__name__", type(wrapper).__name__) for wrapper in self.wrappers]
        self.given = what_is_given(
            "function", view="wrapped" if names else "rows", masks=self.masks
        )
        self.given |= {"wrappers": names, "assumed": ["rules"]}

        # A saved run knows an object by its attributes. These are set only if they are asked for,
        # so that the runs of 0.4.0, which had none of them, still know their objects.
        if recurrent:
            self.recurrent = self.given["memory"] = True
        if pass_board:
            self.pass_board = True
            self.given |= {"rules": True, "assumed": []}
        if boards is not None:
            self.boards = _read_boards(boards)
            self.only_board = self.boards[0] if len(self.boards) == 1 else None

    @property
    def knows_its_board(self) -> bool:
        """Whether it cannot take one board for another whose observations have the same shape."""
        return self.pass_board or bool(self.boards)

    def admit(self, board: Board) -> None:
        if self.boards and board not in self.boards:
            names = " and ".join(map(str, self.boards))
            raise BadInput(f"{self.name} plays only {names}, by its `boards`, and not {board}.")
        super().admit(board)
        if self.masks:
            batch.check_listable(board, f"the mask of {self.name}", "Use a smaller board.")

    @property
    def batch_size(self) -> int:
        """How many games fit in a modest amount of memory."""
        scores = self.board.size if self.masks else min(self.board.size, _MOST_SCORES)
        return max(1, CELLS_AT_ONCE // max(scores, 1024))

    def answer(self, observations: Any, masks: np.ndarray | None, state: Any) -> Any:
        """Call the function with the arguments that it takes."""
        arguments = [observations, masks] if self.masks else [observations]
        if self.recurrent:
            arguments.append(state)
        keywords = {"board": self.board} if self.pass_board else {}
        return self.function(*arguments, **keywords)

    def act(self, observation: np.ndarray) -> int:
        self._height = np.size(observation) // (self.board.pegs + 2)
        return super().act(observation)

    def begin(self) -> None:
        super().begin()
        self._alone: BatchGames | None = None

    def choose(self) -> int:
        """Play a single game, as a batch of one.

        For a recurrent function, any rows that the game has at its first move count as dealt.
        """
        rows, game = cells_of(self.board, self.rows)[None], np.array([0])
        if self._alone is None:
            max_guesses = None if self._height == DEFAULT_ROWS else self._height
            self._alone = BatchGames(self, max_guesses, rows if self.recurrent else rows[:, :0])
        self._alone.show(rows[:, self._alone.rows_shown :])
        return int(self._alone.choose(game)[0])


def _read_boards(given: Any) -> tuple[Board, ...]:
    names = [given] if isinstance(given, str) or not isinstance(given, Iterable) else list(given)
    if not names:
        raise BadInput('`boards` is empty. List the boards that the function plays: ["6x4"].')
    return tuple(dict.fromkeys(Board.parse(str(name)) for name in names))
