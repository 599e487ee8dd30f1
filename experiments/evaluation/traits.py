"""What the evaluator has to know of a policy, which may live in another process."""

from typing import Any, NamedTuple

from mm_gym.agents.core.agent import Agent, what_is_given
from mm_gym.agents.core.batch_policy import BatchPolicy
from mm_gym.agents.core.strategy import Strategy
from mm_gym.agents.neural.saved_model import SavedModel
from mm_gym.board import Board
from mm_gym.policy import Policy


class Traits(NamedTuple):
    """The defaults are those of a policy of which nothing is known."""

    finishes: bool = False  # it wins every game in the end, so it needs no cap
    deterministic: bool = False
    has_tree: bool = False  # it can give its whole strategy
    plans_ahead: bool = False  # its first guess costs as much as that tree
    plays_in_batches: bool = False
    given: dict[str, Any] = what_is_given("policy", rules=True)  # `reset` hands it the board


def own_board(policy: Policy) -> Board | None:
    """Return the one board that a policy was made for, if there is one."""
    return policy.only_board if isinstance(policy, Agent) else None


def admit(policy: Policy, board: Board) -> Traits:
    """Return a policy's traits on a board, or raise `BadInput` if it cannot play there."""
    if not isinstance(policy, Agent):
        return Traits()
    policy.admit(board)
    traits = Traits(policy.finishes, policy.deterministic, given=policy.given)
    if isinstance(policy, Strategy):
        return traits._replace(has_tree=policy.deterministic, plans_ahead=policy.plans_ahead)
    if isinstance(policy, SavedModel):
        return traits._replace(plays_in_batches=policy.plays_in_batches)
    return traits._replace(plays_in_batches=isinstance(policy, BatchPolicy))
