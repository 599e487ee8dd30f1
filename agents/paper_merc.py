"""The MERC agent of Rhodes's paper: maximum expected reduction in consistency."""

import numpy as np

from mm_gym.agents.agent import MOST_RIVALS, Reason, Rival, drawn_from, few_left, one_of
from mm_gym.agents.paper_knuth import paper_opening
from mm_gym.agents.strategy import CandidateAgent
from mm_gym.runtime.errors import BadInput
from mm_gym.search.position import Position


class Merc(CandidateAgent):
    """Suppose a secret, and play a candidate whose reply from it would be the rarest.

    1. Open with 1122, on a board of four pegs with repeats. Elsewhere, choose as below.
    2. Keep the *candidates*: the codes that fit every reply so far.
    3. Draw one of them as the supposed secret, which the paper calls the *master* code.
    4. Score each candidate against the master. Its *count* is the number of candidates that get
       the same reply from the master, itself included.
    5. Play the candidate with the lowest count. Break a tie at random.

    In the paper's symbols, with S the candidates, m' the master and q the reply: guess the c in S
    with the fewest c' in S such that q(m', c') = q(c, m'). The master always has a count of 1.
    So MERC plays the master, or any other candidate whose reply from it no second one shares.

    Args:
        masters: "one" draws a master. "all" adds up the counts with every candidate as the master.
        opening: The first guess, as text.
        pool: Only "consistent", which guesses candidates.
        ties: "random", or "first" for the lowest code.
    """

    finishes = True

    def __init__(
        self,
        masters: str = "one",
        opening: str | None = None,
        pool: str = "consistent",
        ties: str = "random",
    ) -> None:
        super().__init__(opening)
        self._all_masters = one_of("masters", masters, "one", "all") == "all"
        self._random_ties = one_of("ties", ties, "first", "random") == "random"
        if one_of("pool", pool, "all", "consistent") == "all":
            raise BadInput(
                "merc has no pool=all: it would keep playing codes that cannot win, since those "
                "can have a count of 0. Try the agent expected-size."
            )
        self.deterministic = self._all_masters and not self._random_ties
        if self._all_masters:
            self.max_codes = 2**16  # a move scores every pair of candidates

    def usual_opening(self) -> int | None:
        return paper_opening(self.board)

    def choose(self) -> int:
        position = self.position
        candidates = position.candidates
        if len(candidates) == 1:
            if self.listener:
                self.listener(Reason(few_left(1)))
            return int(candidates[0])

        masters = candidates.tolist() if self._all_masters else [self.pick(candidates)]
        counts = _counts(position, masters[0])
        for master in masters[1:]:
            counts += _counts(position, master)

        lowest = candidates[counts == counts[counts.argmin()]]  # `min` is slower on a few numbers
        guess = self.pick(lowest) if self._random_ties else int(lowest[0])
        if self.listener:
            self.listener(self._reason(guess, masters[0], counts, len(lowest)))
        return guess

    def _reason(self, guess: int, master: int, counts: np.ndarray, tied: int) -> Reason:
        candidates = self.position.candidates
        # The guess first, the master, and then one candidate for each higher count.
        named = [guess] if self._all_masters else [guess, master]
        _, examples = np.unique(counts, return_index=True)
        places = list(dict.fromkeys([*candidates.searchsorted(named), *examples[1:]]))
        rivals = []
        for place in places[:MOST_RIVALS]:
            reply = "{}B {}W".format(*self.board.score(int(candidates[place]), master))
            findings = (
                (f"{counts[place]:,}",) if self._all_masters else (reply, f"{counts[place]:,}")
            )
            rivals.append(Rival(int(candidates[place]), findings))
        if self._all_masters:
            sentence = "With each possible code as the secret in turn, its reply is the rarest."
            return Reason(sentence, ("count",), rivals)
        tie = "A tie goes to the lowest code."
        if self._random_ties:
            tie = drawn_from(tied)
        sentence = (
            "It supposes that the secret is {}, and counts how many possible codes would get each "
            "reply. It plays a code whose reply is the rarest. The supposed secret is always one "
            f"of those, since no other code would win. {tie}"
        )
        if len(examples) > 1:
            sentence += " The other rows show one code for each higher count."
        return Reason(sentence, ("reply", "count"), rivals, about=master)


def _counts(position: Position, master: int) -> np.ndarray:
    """Return, for each candidate, how many candidates get the same reply from the master."""
    replies = position.replies(position.pegs_of(master))  # a reply is the same either way round
    candidates_by_reply = np.bincount(replies)
    return candidates_by_reply.take(replies)
