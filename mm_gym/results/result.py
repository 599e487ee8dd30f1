"""The result of a match: its games, kept as they come and then read as a `basis.Run`."""

import math
import pickle
import zlib
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from mm_gym.agents.agent import what_is_given
from mm_gym.board import Row
from mm_gym.game import rows_of
from mm_gym.results import paper
from mm_gym.results.lengths import Lengths
from mm_gym.results.match import Match, Moves, Outcome, Transcript, turns_of, usage
from mm_gym.results.regret import Regret, regrets_under
from mm_gym.runtime.errors import Failure

AGREES_BELOW = 3  # |z|
_FEW_GAMES = 30  # fewer give too rough a standard deviation for `z`


class Traits(NamedTuple):
    """What has to be known of a policy, which may live in another process.

    The defaults are those of a user's own class.
    """

    finishes: bool = False  # it wins every game in the end, so it needs no cap
    deterministic: bool = False
    has_tree: bool = False  # it can give its whole strategy
    plans_ahead: bool = False  # its first guess costs as much as that tree
    plays_in_batches: bool = False
    knows_its_board: bool = True  # False for a function that is given observations alone
    given: dict[str, Any] = what_is_given("policy", rules=True)  # `reset` hands it the board


class PlayedGame(NamedTuple):
    """One game of a match."""

    number: int
    secret: int
    guesses: int
    solved: bool
    regret: float | None
    transcript: Transcript | None
    moves: Moves | None  # None if they were not kept


class Result:
    """A match's games. They are kept compressed, at a few bytes each.

    Read its figures only once every chunk has been added.
    """

    def __init__(
        self,
        match: Match,
        traits: Traits,
        spec: str = "",
        method: str | None = None,
        source: str = "",
    ) -> None:
        self.match = match
        self.name, self.cap = match.agent, match.cap
        self.traits = traits
        self.always_wins = traits.finishes
        self.spec = spec  # empty for an object
        self.method = method  # the name of the list of training runs that it is one of
        self.source = source  # where the agent came from, in words
        # These two change only if a test finds chance in the saved games of an earlier release.
        self.was_seen_to_draw = False
        self.independent = True  # no random number was shared by several games
        self.played = 0  # games so far
        self.tree_seconds = 0.0
        self.regret: Regret | None = None
        self.replay: Callable[[int], Moves] | None = None  # plays a game whose moves were not kept
        self.unfinished: dict[int, Outcome] = {}  # a language model's games in progress, by number
        self._regrets: dict[int | None, np.ndarray] = {}  # by cap
        self._compressed: dict[int, bytes] = {}  # outcomes, by their first game

    def add(self, chunk: range, outcome: Outcome) -> None:
        """Keep a chunk's outcome, in place of any earlier one."""
        if not self.has(chunk):
            self.played += len(chunk)
        self.unfinished.pop(chunk.start, None)
        self._compressed[chunk.start] = zlib.compress(pickle.dumps(outcome), 1)

    def has(self, chunk: range) -> bool:
        return chunk.start in self._compressed

    def missing_chunks(self) -> list[range]:
        return [chunk for chunk in self.match.chunks() if not self.has(chunk)]

    def outcome(self, chunk: range) -> Outcome:
        return pickle.loads(zlib.decompress(self._compressed[chunk.start]))

    def outcomes(self) -> Iterator[Outcome]:
        return map(self.outcome, filter(self.has, self.match.chunks()))

    def games(self) -> Iterator[PlayedGame]:
        """Yield the games by their numbers."""
        chunks = filter(self.has, self.match.chunks())
        games = (game for chunk in chunks for game in self._games_in(chunk))
        return iter(sorted(games)) if self.match.shuffled else games

    def game(self, number: int) -> PlayedGame:
        place = int(self._places[number])
        index, place = divmod(place, self.match.chunk_size)
        return self._games_in(self.match.chunks()[index])[place]

    def turns(self, game: PlayedGame) -> list[Row | None]:
        """Return a game's rows. None is a turn that a language model lost without a guess."""
        if game.transcript is not None:
            return turns_of(self.match.board, game.transcript)
        moves = game.moves
        if moves is None and self.replay is not None:
            moves = self.replay(game.number)
        if moves is None or (len(moves), moves[-1] == game.secret) != (game.guesses, game.solved):
            raise Failure(
                f"the moves of {self.match.describe(game.number)} were not kept, and "
                f"{self.match.agent} does not play it the same way again."
            )
        return [*rows_of(self.match.board, moves, game.secret)]

    @cached_property
    def secrets(self) -> np.ndarray:
        return self._column(lambda outcome: outcome.secrets)

    @property
    def played_apart(self) -> bool:
        """Whether a network was called for one game at a time, since it shares its draws."""
        is_network = self.traits.plays_in_batches
        return is_network and any(outcome.played_apart for outcome in self.outcomes())

    @cached_property
    def guesses(self) -> np.ndarray:
        return self._column(lambda outcome: outcome.guesses)

    @cached_property
    def solved(self) -> np.ndarray:
        return self._column(lambda outcome: outcome.solved)

    def regrets(self, cap: int | None) -> np.ndarray:
        """Return each game's regret in its first `cap` turns."""
        if cap not in self._regrets:
            self._regrets[cap] = self._column(lambda outcome: regrets_under(outcome, cap))
        return self._regrets[cap]

    @property
    def regret_is_exact(self) -> bool | None:
        return None if self.regret is None else self.regret.exact

    @cached_property
    def exact(self) -> bool:
        """Whether a deterministic agent played every secret, so that the mean has no error."""
        if not self.match.plays_every_secret:
            return False
        return self.traits.deterministic or self._has_played_as_if_deterministic()

    def _has_played_as_if_deterministic(self) -> bool:
        """Tell whether it drew no random number, and always gave the same rows the same guess."""
        if self.was_seen_to_draw or any(outcome.drew is not False for outcome in self.outcomes()):
            return False
        tree: dict[Any, Any] = {}  # a node has its guess, and a node for each reply
        for game in self.games():
            if game.moves is None:
                return False
            node = tree
            for guess, black, white in rows_of(self.match.board, game.moves, game.secret):
                if node.setdefault("guess", guess) != guess:
                    return False
                node = node.setdefault((black, white), {})
        return True

    @cached_property
    def lengths(self) -> Lengths:
        return Lengths.of(self.guesses, self.solved, self.cap)

    @cached_property
    def seconds(self) -> float:
        return sum((outcome.seconds for outcome in self.outcomes()), self.tree_seconds)

    @cached_property
    def usage(self) -> dict[str, Any] | None:
        """A language model's turns and tokens."""
        counts = usage(each for outcome in self.outcomes() for each in outcome.transcripts or ())
        if not counts["turns"]:
            return None
        ended_early = sum(not it.solved and it.guesses != self.cap for it in self.games())
        refused = [outcome for outcome in self.outcomes() if outcome.refusal]
        counts |= {"out_of_context": ended_early - len(refused), "refused": len(refused)}
        if refused:  # at best, each would have been won with its next guess
            assert self.cap is not None
            saved = sum(self.cap - outcome.guesses[0] for outcome in refused)
            counts["least_capped_mean"] = self.lengths.mean - saved / self.played
        return counts

    @cached_property
    def paper(self) -> dict[str, Any] | None:
        """The paper's row for this agent, with `z`: our difference from it in standard errors."""
        row = paper.paper_row(self.spec, self.match.board)
        if row is None or self.match.dealt:
            return None
        ours = self.lengths
        is_comparable = self.match.secrets is None and ours.games > 1 and not ours.unsolved
        if not is_comparable:
            return row | {"z": None}
        std = ours.std if ours.games >= _FEW_GAMES else row["std"]
        our_error = std / math.sqrt(ours.games)
        their_error = row["std"] / math.sqrt(paper.PAPER_GAMES)
        return row | {"z": (ours.mean - row["mean"]) / math.hypot(our_error, their_error)}

    @cached_property
    def _places(self) -> np.ndarray:
        """Where each game stands in the order of play."""
        return np.argsort(self.match.games_in(range(self.match.count)))

    def _column(self, of_chunk: Callable[[Outcome], list[Any]]) -> np.ndarray:
        """Return a value for each game, by its number."""
        as_played = np.concatenate([of_chunk(outcome) for outcome in self.outcomes()])
        return as_played[self._places] if self.match.shuffled else as_played

    def _games_in(self, chunk: range) -> list[PlayedGame]:
        outcome = self.outcome(chunk)
        nothing = [None] * len(chunk)
        columns = (
            self.match.games_in(chunk),
            outcome.secrets,
            outcome.guesses,
            outcome.solved,
            regrets_under(outcome, None) if self.match.regret else nothing,
            outcome.transcripts or nothing,
            outcome.moves or nothing,
        )
        return [PlayedGame(*game) for game in zip(*columns, strict=True)]
