"""Strategies that look one step ahead: they play the guess whose parts a heuristic likes best."""

import contextlib
from collections.abc import Hashable, Iterator

import numpy as np

from mm_gym.agents.agent import MOST_RIVALS, Reason, Rival, drawn_from, few_left, one_of
from mm_gym.agents.strategy import Strategy
from mm_gym.engine import greedy
from mm_gym.engine.jit import NotCompiled, without_compiling
from mm_gym.engine.space import MAX_SEARCHED, table_of
from mm_gym.search import heuristics
from mm_gym.search.heuristics import Heuristic, cheapest_guesses, costs_of_guesses, partitions
from mm_gym.search.position import Position
from mm_gym.search.reply_table import MAX_TABULATED
from mm_gym.search.tree import Report, Tree

_CACHED_MOVES = 2  # on a large board, only the first moves come up often enough to keep
_MAX_CACHED = 2**13


class PartitionStrategy(Strategy):
    """Guess the code to which a heuristic gives the lowest cost.

    A guess sorts the candidates into parts, one for each reply that it could get. A guess that
    leaves them all in one part is never played, so any heuristic finishes every game.

    Args:
        rule: The heuristic. It takes an integer array of part sizes, shaped (guesses, replies)
            with its columns in the order of `theory.legal_replies`, and returns one cost a guess.
        opening: The first guess, as text. By default it is chosen like any other.
        pool: "all" to guess any code, or "consistent" to guess candidates only.
        ties: A tie goes to a candidate, and then to the lowest code ("first") or by "random".

    Example:
        >>> from mm_gym.experiments import compare
        >>> minimax = PartitionStrategy(lambda sizes: sizes.max(axis=-1))
        >>> compare({"minimax": minimax}, ["6x4"], all_secrets=True).results[0]["total"]
        5801
    """

    finishes = True
    max_codes = MAX_SEARCHED
    # On a small board, it plays in NumPy unless the engine is already compiled. Set this to compile
    # the engine there too, which pays when very many trees are built.
    waits_for_compiler = False

    def __init__(
        self, rule: Heuristic, opening: str | None = None, pool: str = "all", ties: str = "first"
    ) -> None:
        super().__init__(opening)
        self.heuristic = rule
        self.candidates_only = one_of("pool", pool, "all", "consistent") == "consistent"
        self.deterministic = one_of("ties", ties, "first", "random") == "first"
        if not self.deterministic:  # every tie has to be found, so symmetry cannot thin the guesses
            self.max_codes = 2**17

    def best_guesses(self, position: Position) -> np.ndarray:
        """Return the guesses that tie for the lowest cost. This defines the strategy."""
        candidates = position.candidates
        if len(candidates) == 1:
            return candidates
        if len(candidates) == 2 and self.heuristic in heuristics.COMPILED:
            return candidates  # either wins or leaves the other, which those all like best
        sizes = partitions(position, self.candidates_only, skip_symmetric=self.deterministic)
        return cheapest_guesses(self.heuristic, sizes)

    def choose(self) -> int:
        if self.deterministic:
            guess = self.decide(self.position)
        else:
            guess = self.pick(self._cached_best_guesses())
        if self.listener:
            self.listener(self._reason_for(guess))
        return guess

    def _reason_for(self, guess: int) -> Reason:
        """Show the guess beside one rival for each of the next costs."""
        size = len(self.position.candidates)
        if size <= 2:
            return Reason(few_left(size))
        sizes = partitions(self.position, self.candidates_only, skip_symmetric=self.deterministic)
        guesses, costs, _ = costs_of_guesses(self.heuristic, sizes)
        levels, examples = np.unique(costs, return_index=True)
        codes = [guess, *guesses[examples[1:MOST_RIVALS]].tolist()]
        meaning = heuristics.MEANINGS.get(self.heuristic, heuristics.ANY_COST)
        rivals = [
            Rival(code, (meaning.show(cost, size),))
            for code, cost in zip(codes, levels.tolist(), strict=False)
        ]
        tried = "each of them" if self.candidates_only else "every code of the board"
        tie = "A tie goes to a code that can win, and then to the lowest."
        if not self.deterministic:
            tie = drawn_from(len(self._cached_best_guesses()))
        sentence = (
            f"{size:,} codes can still be the secret. It tries {tried} as the guess, which sorts "
            f"them into groups by reply, and plays one {meaning.aim}. {tie}"
        )
        if len(rivals) > 1:
            sentence += " The other rows show one code for each of the next best values."
        return Reason(sentence, (meaning.column,), rivals)

    def decide(self, position: Position) -> int:
        if self._compiled is not None:
            with self._engine_if_at_hand():
                space, table = position.space, table_of(self.board)
                played, candidates = position.played, position.candidates
                return greedy.best_guess(space, table, self._compiled, played, candidates)
        return int(self.best_guesses(position)[0])

    # The rest gives the same guesses faster.

    def prepare(self) -> None:
        super().prepare()
        self._best_in: dict[Hashable, np.ndarray] = {}
        self._compiled = self.compiled_heuristic()

    def compiled_heuristic(self) -> greedy.Greedy | None:
        """Return the heuristic in the engine's form, if it has one."""
        if self.heuristic not in heuristics.COMPILED:
            return None
        costs = heuristics.cost_by_size(self.heuristic, self.board.size)
        is_minimax = self.heuristic is heuristics.largest_part
        return greedy.Greedy(costs, is_minimax, self.candidates_only)

    def tree(self, jobs: int = 1, report: Report | None = None) -> Tree:
        if (heuristic := self._compiled) is not None:
            opening = self.guess_in(self.start)
            with self._engine_if_at_hand():
                return Tree.grow_compiled(self.start, opening, heuristic, jobs, report)
        return super().tree()

    @contextlib.contextmanager
    def _engine_if_at_hand(self) -> Iterator[None]:
        """On a small board, give up a block that would wait for the compiler. NumPy takes over."""
        if self.waits_for_compiler or self.board.size > MAX_TABULATED:
            yield
            return
        try:
            with without_compiling():
                yield
        except NotCompiled:
            self._compiled = None

    def _cached_best_guesses(self) -> np.ndarray:
        """On a small board, many games reach the same candidates by different rows."""
        position = self.position
        is_small = position.table is not None
        key = position.candidates.tobytes() if is_small else tuple(self.rows)
        best = self._best_in.get(key)
        if best is None:
            best = self.best_guesses(position)
            if (is_small or len(self.rows) < _CACHED_MOVES) and len(self._best_in) < _MAX_CACHED:
                self._best_in[key] = best
        return best
