"""The SA agent of Rhodes's paper: simulated annealing."""

import math
from functools import lru_cache

from mm_gym.agents.agent import MOST_RIVALS, Reason, Rival, one_of
from mm_gym.agents.strategy import CandidateAgent
from mm_gym.board import Board, Pegs
from mm_gym.envs.bits import pack
from mm_gym.runtime.errors import BadInput
from mm_gym.runtime.wording import plural

# The same codes come up in game after game, so what is worked out for one is kept.
_index_of = lru_cache(maxsize=2**14)(Board.index)
_packed = lru_cache(maxsize=2**14)(pack)


class SimulatedAnnealing(CandidateAgent):
    """Mostly play a code that may be the secret, but at times one that is only close.

    1. Open with a random code.
    2. Keep the *candidates*: the codes that fit every reply so far.
    3. List the *neighbors*: unplayed codes that differ from the last guess in one peg, and that
       are not candidates.
    4. Draw a code from the candidates and the neighbors together.
    5. Play a candidate at once. Play a neighbor with probability alpha / (score + 1), where its
       *score* says how badly it fits the replies. Otherwise draw again.

    Args:
        alpha: The larger, the more often a neighbor is played.
        neighbors: "one" changes a peg that is drawn at random, and "all" changes any peg.
        on_reject: After a rejected neighbor, "redraw" from both, or play a "consistent" code.
        opening: The first guess, as text.
    """

    def __init__(
        self,
        alpha: float = 2.0,
        neighbors: str = "one",
        on_reject: str = "redraw",
        opening: str | None = None,
    ) -> None:
        super().__init__(opening)
        if not 0 <= alpha < math.inf:
            raise BadInput(f"alpha must be a number from 0 up, not {alpha}.")
        self._alpha = alpha
        self._changes_any_peg = one_of("neighbors", neighbors, "one", "all") == "all"
        self._redraws = one_of("on_reject", on_reject, "redraw", "consistent") == "redraw"

    finishes = True
    usual_reason = "It opens with a random code."

    def choose(self) -> int:
        candidates = self.position.candidates
        if not self.rows:
            return self.pick(candidates)
        neighbors = self._neighbors()
        rejected: list[Pegs] = []
        while True:
            draw = int(self.rng.integers(len(candidates) + len(neighbors)))
            if draw < len(candidates):
                guess = int(candidates[draw])
                break
            neighbor = neighbors[draw - len(candidates)]
            if self.rng.random() < self._chance(neighbor):
                guess = _index_of(self.board, neighbor)
                break
            rejected.append(neighbor)
            if not self._redraws:
                guess = self.pick(candidates)
                break
        if self.listener:
            self.listener(self._reason(len(neighbors), [*rejected, self.board.decode(guess)]))
        return guess

    def _chance(self, neighbor: Pegs) -> float:
        return self._alpha / (self._score(neighbor) + 1)

    def _reason(self, neighbors: int, draws: list[Pegs]) -> Reason:
        score, chance = self._findings(draws[-1])
        outcome = "It took a possible code, which it always accepts."
        if score:
            outcome = (
                "It took a neighbor, which cannot win: the replies so far would be off by "
                f"{plural(score, 'key peg')}, which is its score. It accepts that "
                f"with a chance of {chance:.0%}."
            )
        sentence = (
            f"It draws from {plural(len(self.position.candidates), 'possible code')} and "
            f"{plural(neighbors, 'neighbor')} (its last guess with one peg changed). {outcome}"
        )
        if len(draws) > 1:
            sentence += f" It rejected {plural(len(draws) - 1, 'neighbor')} first."
        rivals = []
        for code in draws[-MOST_RIVALS:]:
            score, chance = self._findings(code)
            rivals.append(Rival(self.board.index(code), (str(score), f"{chance:.0%}")))
        return Reason(sentence, ("score", "chance"), rivals)

    def _findings(self, code: Pegs) -> tuple[int, float]:
        """Return a drawn code's score, and the chance that it is accepted."""
        score = self._score(code)
        if score == 0:  # a candidate
            return 0, 1
        return score, min(self._chance(code), 1)

    def _neighbors(self) -> list[Pegs]:
        board, last = self.board, self.rows[-1]
        pegs = range(board.pegs) if self._changes_any_peg else [int(self.rng.integers(board.pegs))]
        played = {row.guess for row in self.rows}
        nearby = [
            code
            for peg in pegs
            for code in _recolored(board, last.guess, peg)
            if code not in played
        ]
        # A code one peg from the last guess can fit only if one peg was all that the guess missed.
        if last.black == board.pegs - 1:
            return [code for code in nearby if self._score(code) > 0]
        return nearby

    def _score(self, code: Pegs) -> int:
        """Return by how many key pegs the replies that `code` would give differ from the real."""
        total, as_secret = 0, _packed(self.board, code)
        for row in self.rows:
            black, white = as_secret.reply_to(_packed(self.board, row.guess))
            total += abs(black - row.black) + abs(white - row.white)
        return total


@lru_cache(maxsize=2**14)
def _recolored(board: Board, guess: Pegs, peg: int) -> list[Pegs]:
    """Return the board's codes that agree with a guess in every peg but this one."""
    rows = [(*guess[:peg], color, *guess[peg + 1 :]) for color in range(board.colors)]
    return [code for code in rows if board.allows(code)]
