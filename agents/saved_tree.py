"""The agent that a spec such as `trees/optimal-6x4.json` names."""

from pathlib import Path

from mm_gym.agents.agent import Agent
from mm_gym.batch import pack_reply
from mm_gym.runtime.errors import BadInput
from mm_gym.search.tree import GUESS, Tree


class TreeAgent(Agent):
    """Plays a strategy tree, or the file of one."""

    finishes = True
    deterministic = True

    def __init__(self, source: Tree | Path) -> None:
        super().__init__()
        self.tree = source if isinstance(source, Tree) else Tree.load(source)
        self.only_board = self.tree.board

    def choose(self) -> int:
        guesses, children = self.tree.nodes[:, GUESS], self.tree.children
        node = 0
        for row in self.rows:
            step = node, pack_reply(self.board, row.black, row.white)
            if self.board.decode(guesses[node]) != row.guess or step not in children:
                raise BadInput(
                    f"this game has left the strategy in {self.name}. "
                    "A built-in agent can continue from any position."
                )
            node = children[step]
        return int(guesses[node])
