"""What is played. A *match* is one agent's games on one board, and a *chunk* is a range of them."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, ClassVar, NamedTuple

import numpy as np

from mm_gym.board import Board, Row
from mm_gym.envs.dealing import Deal, seeded_deal, small_deal
from mm_gym.envs.secret_sets import AGENT_STREAM, ORDER_STREAM, Secrets, drawn_secret, random_stream
from mm_gym.game import MAX_GUESSES, rows_of

# What a language model's game leaves behind.
#
# A *transcript* has one entry a turn: what the model said, the `row` that was read from it as
# [code, black, white] or None, and under `answer` what the game said back.

Transcript = list[dict[str, Any]]


def turns_of(board: Board, transcript: Transcript) -> list[Row | None]:
    """Return each turn's row, or None where the model's message was unreadable."""
    turns: list[Row | None] = []
    for turn in transcript:
        if turn["row"] is None:
            turns.append(None)
        else:
            code, black, white = turn["row"]
            turns.append(Row(board.decode(code), black, white))
    return turns


def usage(transcripts: Iterable[Transcript]) -> dict[str, Any]:
    """Count turns, tokens, finish reasons and the names that the endpoint gave the model.

    Tokens are None if a turn lacks them. Turns from before 0.4.0 have no reasoning tokens, finish
    reason or name.
    """
    kinds = "input_tokens", "output_tokens", "reasoning_tokens"
    counts: dict[str, Any] = dict.fromkeys(["turns", "unreadable", "cut_short", *kinds], 0)
    endings, models = Counter[str](), Counter[str]()
    for transcript in transcripts:
        for turn in transcript:
            counts["turns"] += 1
            counts["unreadable"] += turn["row"] is None
            counts["cut_short"] += turn["cut_short"]
            for tokens in kinds:
                if counts[tokens] is None or turn.get(tokens) is None:
                    counts[tokens] = None
                else:
                    counts[tokens] += turn[tokens]
            endings[turn.get("finish_reason") or "unknown"] += 1
            models[turn.get("model") or ""] += 1
    served_as = sorted(filter(None, models))
    return counts | {"finish_reasons": dict(sorted(endings.items())), "served_as": served_as}


DEFAULT_CAP = 100  # guesses a game, for a policy that is not known to finish
MAX_MOVES_KEPT = DEFAULT_CAP  # a longer game is played again when its moves are asked for

Moves = list[int]  # one game's guesses, by index


@lru_cache(maxsize=4)
def _shuffled(seed: int, games: int) -> np.ndarray:
    return random_stream(seed, 0, ORDER_STREAM).permutation(games)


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
    refusal: str | None = None  # why an endpoint would not go on with a language model's game
    dealt: list[list[int]] | None = None  # the guesses that each game started with
    # For a network that plays in batches, whether each game got calls of its own. None for any
    # other agent, and in the chunks of 0.4.0.
    played_apart: bool | None = None


@dataclass(frozen=True)
class Match:
    """One agent's games on one board. Game i depends on the seed and on i alone."""

    agent: str
    board: Board
    seed: int = 0
    games: int | None = None  # None for each secret once
    max_guesses: int | None = None  # the rows of the board, if the user has set them
    cap: int | None = None  # the agent's own guesses, after which a game is cut off
    regret: bool = False
    rival_caps: tuple[int, ...] = ()  # the other agents' caps, where they are lower
    secrets: Secrets | None = None  # None for all of the board's
    shuffled: bool = False  # the order of play, lest an agent tell a secret from the one before
    seeds_globals: bool = False  # the global random generators, before each game
    dealt: int = 0  # the rows that each game starts with
    most_candidates: int | None = None  # deal only positions that leave so many codes or fewer
    can_end_early: ClassVar[bool] = False  # unsolved, before the cap

    @property
    def count(self) -> int:
        """The number of games."""
        return self.games or self._choices

    @property
    def plays_every_secret(self) -> bool:
        """Whether these are all the games that there are: each secret once, and no row dealt."""
        return self.games is None and self._choices == self.board.size and not self.dealt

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

    def dealt_in(self, chunk: range) -> list[list[int]] | None:
        """Return each game's dealt guesses, as an `Outcome` holds them."""
        if not self.dealt:
            return None
        return [list(self.deal(game).guesses) for game in self.games_in(chunk)]

    def deal(self, game: int) -> Deal:
        """Return a game's secret and its dealt guesses."""
        if self.most_candidates is not None:
            return small_deal(self.board, self.seed, game, self.dealt, self.most_candidates)
        if self.dealt:
            return seeded_deal(self.board, self.seed, game, self.secret(game), self.dealt)
        return Deal(self.secret(game))

    def dealt_rows(self, game: int) -> list[Row]:
        if not self.dealt:
            return []
        secret, guesses = self.deal(game)
        return rows_of(self.board, guesses, secret)

    def secret(self, game: int) -> int:
        if self.most_candidates is not None:
            return self.deal(game).secret
        choice = game if self.games is None else drawn_secret(self.seed, game, self._choices)
        return choice if self.secrets is None else int(self.secrets.codes[choice])

    def rng(self, game: int) -> np.random.Generator:
        """Return the random numbers that the agent gets. They tell nothing of the secret."""
        return random_stream(self.seed, game, AGENT_STREAM)

    def describe(self, game: int) -> str:
        secret = self.board.text(self.secret(game))
        return f"game {game} on {self.board} (seed {self.seed}, secret {secret})"

    def could_give(self, chunk: range, outcome: Outcome) -> bool:
        """Tell whether an outcome that was read from a file could be that of this chunk."""
        if outcome.secrets != self.secrets_in(chunk) or outcome.dealt != self.dealt_in(chunk):
            return False
        moves = outcome.moves or [None] * len(chunk)
        games = zip(outcome.secrets, outcome.guesses, outcome.solved, moves, strict=True)
        return all(self._could_be_a_game(*game) for game in games)

    def _could_be_a_game(self, secret: int, guesses: int, solved: bool, moves: Any) -> bool:
        longest = self.cap or max(self.board.size, MAX_GUESSES)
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
