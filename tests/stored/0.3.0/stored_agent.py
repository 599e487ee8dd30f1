"""The agent whose object played object-run."""

from mm_gym.agents import make


class Wrapped:
    def __init__(self, spec):
        self.agent = make(spec)

    def reset(self, board, rng):
        self.agent.reset(board, rng)

    def act(self, observation):
        return self.agent.act(observation)
