"""The Knuth agent of Rhodes's paper. `knuth-1977` is Knuth's own strategy, which differs."""

from mm_gym.agents.one_step import PartitionStrategy
from mm_gym.board import Board
from mm_gym.search import heuristics


def paper_opening(board: Board) -> int | None:
    """Return 1122, with which the paper's Knuth and MERC open, on a board that has it."""
    if board.pegs == 4 and board.repeats:
        return board.index("1122")
    return None


class Knuth(PartitionStrategy):
    """Play the guess whose worst case is best.

    1. Open with 1122.
    2. Keep the *candidates*: the codes that fit every reply so far.
    3. Try each candidate as a guess. It sorts the candidates into groups, one for each reply that
       it could get. Note the size of its largest group.
    4. Play the candidate whose largest group is smallest. Break a tie at random.

    The arguments are those of `PartitionStrategy`.
    """

    def __init__(
        self, opening: str | None = None, pool: str = "consistent", ties: str = "random"
    ) -> None:
        super().__init__(heuristics.largest_part, opening, pool, ties)

    def usual_opening(self) -> int | None:
        return paper_opening(self.board)
