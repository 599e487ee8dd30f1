"""What is played. A *match* is one agent's games on one board, and a *chunk* is a range of them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, ClassVar, NamedTuple

import numpy as np

from mm_gym.board import Board
from mm_gym.env_options import MAX_ROWS
from mm_gym.experiments.evaluation.secrets import Secrets
from mm_gym.experiments.evaluation.transcripts import Transcript

DEFAULT_CAP = 100  # guesses a game, for a policy that is not known to finish
MAX_MOVES_KEPT = DEFAULT_CAP  # a longer game is played again when its moves are asked for
_SECRET_STREAM, _AGENT_STREAM, _ORDER_STREAM = range(3)

Moves = list[int]  # one game's guesses, by index


def _stream(seed: int, game: int, which: int) -> np.random.Generator:
    """Return one of a game's independent streams of random numbers."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(game, which)))


@lru_cache(maxsize=2**14)  # every agent of a run meets the same secrets
def drawn_secret(seed: int, game: int, codes: int) -> int:
    return int(_stream(seed, game, _SECRET_STREAM).integers(codes))


@lru_cache(maxsize=4)
def _shuffled(seed: int, games: int) -> np.ndarray:
    return _stream(seed, 0, _ORDER_STREAM).permutation(games)


class Outcome(NamedTuple):
    """How a chunk's games went, with one item a game in each list. The fields are stored as is."""

    secrets: list[int]
    guesses: list[int]  # how many
    solved: list[bool]
    seconds: float
    grades: dict[str, Any] | None = None  # see `regret.grade_games`
    transcripts: list[Transcript] | None = None  # of a language model
    moves: list[Moves | None] | None = None
    drew: bool | None = None  # whether the agent drew a random number, if that was watched


@dataclass(frozen=True)
class Match:
    """One agent's games on one board. Game i depends on the seed and on i alone."""

    agent: str
    board: Board
    seed: int = 0
    games: int | None = None  # None for each secret once
    max_guesses: int | None = None  # the rows of the board, if the user has set them
    cap: int | None = None  # the guesses after which a game is cut off; None plays to the win
    regret: bool = False
    rival_caps: tuple[int, ...] = ()  # the other agents' caps, where they are lower
    secrets: Secrets | None = None  # None for all of the board's
    shuffled: bool = False  # the order of play, lest an agent tell a secret from the one before
    seeds_globals: bool = False  # the global random generators, before each game
    can_end_early: ClassVar[bool] = False  # unsolved, before the cap

    @property
    def count(self) -> int:
        """The number of games."""
        return self.games or self._choices

    @property
    def plays_every_secret(self) -> bool:
        """Whether each of the board's secrets is played once."""
        return self.games is None and self._choices == self.board.size

    @property
    def _choices(self) -> int:
        return self.board.size if self.secrets is None else len(self.secrets.codes)

    @property
    def chunk_size(self) -> int:
        """Small enough to share out and to lose, and large enough for at most 1,000 chunks."""
        usual = min(100, math.ceil(self.count / 16))
        return max(usual, math.ceil(self.count / 1000))

    def chunks(self) -> list[range]:
        """Divide the order of play."""
        places = range(self.count)
        return [places[start : start + self.chunk_size] for start in places[:: self.chunk_size]]

    def games_in(self, chunk: range) -> Sequence[int]:
        if not self.shuffled:
            return chunk
        return _shuffled(self.seed, self.count)[chunk.start : chunk.stop].tolist()

    def secrets_in(self, chunk: range) -> list[int]:
        return [self.secret(game) for game in self.games_in(chunk)]

    def secret(self, game: int) -> int:
        choice = game if self.games is None else drawn_secret(self.seed, game, self._choices)
        return choice if self.secrets is None else int(self.secrets.codes[choice])

    def rng(self, game: int) -> np.random.Generator:
        """Return the random numbers that the agent gets. They tell nothing of the secret."""
        return _stream(self.seed, game, _AGENT_STREAM)

    def describe(self, game: int) -> str:
        secret = self.board.text(self.secret(game))
        return f"game {game} on {self.board} (seed {self.seed}, secret {secret})"

    def could_give(self, chunk: range, outcome: Outcome) -> bool:
        """Tell whether an outcome that was read from a file could be that of this chunk."""
        if outcome.secrets != self.secrets_in(chunk):
            return False
        moves = outcome.moves or [None] * len(chunk)
        games = zip(outcome.secrets, outcome.guesses, outcome.solved, moves, strict=True)
        return all(self._could_be_a_game(*game) for game in games)

    def _could_be_a_game(self, secret: int, guesses: int, solved: bool, moves: Any) -> bool:
        longest = self.cap or max(self.board.size, MAX_ROWS)
        has_ended = solved or guesses == self.cap or self.can_end_early
        if not (1 <= guesses <= longest and has_ended):
            return False
        if moves is None:
            return True
        return (
            isinstance(moves, list)
            and len(moves) == guesses
            and all(type(guess) is int and 0 <= guess < self.board.size for guess in moves)
            and (moves[-1] == secret) == solved
        )
