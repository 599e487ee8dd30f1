"""`shapiro`: the simplest deterministic strategy (Shapiro 1983)."""

from mm_gym.agents.strategy import Strategy
from mm_gym.search.position import Position


class Shapiro(Strategy):
    """Guess the first code, in lexical order, that fits every reply."""

    finishes = True
    usual_reason = "It is the first code that is still possible."

    def decide(self, position: Position) -> int:
        return int(position.candidates[0])
