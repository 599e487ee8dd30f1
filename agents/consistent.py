"""`consistent`: the simplest agent that uses the replies."""

from mm_gym.agents.strategy import CandidateAgent


class Consistent(CandidateAgent):
    """Guess a random code that fits every reply. Any smarter agent has to beat this control."""

    finishes = True
    usual_reason = "It draws one of the codes that are still possible."

    def choose(self) -> int:
        return self.pick(self.position.candidates)
