"""The options of `compare` that say which games are played."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

from mm_gym import batch
from mm_gym.board import Board
from mm_gym.envs.dealing import valid_dealt
from mm_gym.envs.secret_sets import MAX_SECRETS, Chosen, chosen_secrets
from mm_gym.evaluation.suites import games_of_suite
from mm_gym.game import valid_max_guesses
from mm_gym.results.match import Match
from mm_gym.runtime.errors import BadInput, valid_seed, whole_number

DEFAULT_GAMES = 5000
MAX_GAMES = 10**8
_FIXED_BY_A_SUITE = "boards", "games", "max_guesses", "secrets", "all_secrets", "seed", "dealt"


@dataclass(frozen=True)
class Options:
    """The keywords of `compare`, which explains them."""

    boards: list[Board]
    games: int | None
    all_secrets: bool
    seed: int
    max_guesses: int | None
    regret: bool
    secrets: Chosen | None
    suite: str | None
    dealt: int

    def checked(self) -> Self:
        """Return the options with each number as an int, or refuse the first that is wrong."""
        if self.all_secrets and self.games is not None:
            raise BadInput("`all_secrets` sets the number of games. Leave out `games`.")
        secrets = self.secrets
        if isinstance(secrets, Iterator):  # each board reads it
            secrets = list(itertools.islice(secrets, MAX_SECRETS + 1))
        max_guesses = valid_max_guesses(self.max_guesses)
        options = replace(
            self,
            games=None if self.games is None else whole_number("`games`", self.games, 1, MAX_GAMES),
            seed=valid_seed("`seed`", self.seed),
            max_guesses=max_guesses,
            regret=bool(self.regret),
            secrets=secrets,
            dealt=valid_dealt(self.dealt, max_guesses),
        )
        for keyword in _FIXED_BY_A_SUITE if self.suite is not None else ():
            value = getattr(options, keyword)
            if value is not None and (keyword == "secrets" or value):
                raise BadInput(f"`suite` fixes everything but the agents. Leave out `{keyword}`.")
        return options

    @property
    def says_how_many_games(self) -> bool:
        chosen = self.games, self.secrets, self.suite
        return self.all_secrets or any(option is not None for option in chosen)

    @property
    def random_games(self) -> int | None:
        """How many secrets are drawn at random. None if each is played once, or a suite decides."""
        return self.games if self.says_how_many_games else DEFAULT_GAMES

    def games_on(self, boards: list[Board]) -> list[Match]:
        """Return the match that every agent plays on each board, with no agent filled in.

        A suite has boards of its own.
        """
        if self.suite is None:
            return [self._games_on(board) for board in dict.fromkeys(boards)]
        return [replace(it, regret=it.regret or self.regret) for it in games_of_suite(self.suite)]

    def _games_on(self, board: Board) -> Match:
        if self.random_games is None and isinstance(self.secrets, str | None):
            who = "`all_secrets`" if self.secrets is None else "playing each of `secrets` once"
            batch.check_listable(board, who, "Use `games` instead.")
        return Match(
            "",
            board,
            self.seed,
            self.random_games,
            self.max_guesses,
            regret=self.regret,
            secrets=None if self.secrets is None else chosen_secrets(board, self.secrets),
            dealt=self.dealt,
        )
