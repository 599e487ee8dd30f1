"""Playing a match's games. Each function takes the policy first, so that any process can run it."""

import contextlib
import itertools
import logging
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

from mm_gym.agents.agent import Agent
from mm_gym.agents.batch_policy import BatchPolicy
from mm_gym.agents.declared_inputs import with_declared_inputs
from mm_gym.agents.global_random import generator_states, seed_global_generators
from mm_gym.agents.neural.model_batch import DependsOnBatch, ModelBatch
from mm_gym.agents.neural.saved_model import SavedModel
from mm_gym.agents.paper_random import Random
from mm_gym.agents.planner import Planner
from mm_gym.agents.saved_tree import TreeAgent
from mm_gym.agents.spec import errors_attributed_to, index_of
from mm_gym.agents.strategy import Strategy
from mm_gym.board import Board
from mm_gym.engine.jit import clock
from mm_gym.envs.single import MastermindEnv
from mm_gym.evaluation.batches import play_in_batches, shares_draws
from mm_gym.game import rows_of
from mm_gym.policy import Policy
from mm_gym.results.match import MAX_MOVES_KEPT, Match, Moves, Outcome
from mm_gym.results.regret import grade_games
from mm_gym.results.result import Traits
from mm_gym.runtime.errors import BadInput, Failure
from mm_gym.search.subproblems import Solution, Subproblem
from mm_gym.search.tree import Tree

_log = logging.getLogger(__name__)


def own_board(policy: Policy) -> Board | None:
    """Return the one board that a policy was made for, if there is one."""
    return policy.only_board if isinstance(policy, Agent) else None


def own_boards(policy: Policy) -> list[Board]:
    """Return the boards that a policy was made for. An empty list stands for any board."""
    if isinstance(policy, BatchPolicy) and policy.boards:
        return list(policy.boards)
    return list(filter(None, [own_board(policy)]))


def admit(policy: Policy, board: Board, dealt: int = 0) -> Traits:
    """Return a policy's traits on a board, or raise `BadInput` if it cannot play there."""
    if dealt and isinstance(policy, TreeAgent):
        raise BadInput(
            f"{policy.name} is a saved tree, which holds only the games that begin with its own "
            "opening, so it cannot take over a dealt game. Name the agent that made it."
        )
    traits = _traits_of(policy, board) if isinstance(policy, Agent) else Traits()
    if dealt:  # no tree leads to a dealt position
        traits = traits._replace(has_tree=False, plans_ahead=False)
    return traits._replace(given=with_declared_inputs(traits.given, policy))


def _traits_of(agent: Agent, board: Board) -> Traits:
    agent.admit(board)
    traits = Traits(agent.finishes, agent.deterministic, given=agent.given)
    if agent.given["kind"] == "built-in" and not type(agent).__module__.startswith("mm_gym."):
        traits = traits._replace(given=Traits().given)  # a user's subclass
    if isinstance(agent, Strategy):
        return traits._replace(has_tree=agent.deterministic, plans_ahead=agent.plans_ahead)
    if isinstance(agent, SavedModel):
        return traits._replace(plays_in_batches=agent.plays_in_batches)
    if isinstance(agent, BatchPolicy):
        return traits._replace(plays_in_batches=True, knows_its_board=agent.knows_its_board)
    return traits


class DrawWatch:
    """Notes whether an agent has drawn a random number, from its `rng` or a global generator."""

    def __init__(self, is_on: bool) -> None:
        self.drew = False if is_on else None

    @contextlib.contextmanager
    def during(self, rng: np.random.Generator) -> Iterator[None]:
        before = generator_states(rng) if self.drew is False else None
        yield
        if before is not None:
            self.drew = generator_states(rng)[: len(before)] != before  # it may have loaded PyTorch


def play_chunks(policy: Policy, match: Match, chunks: Sequence[range]) -> list[Outcome]:
    """Play some chunks of a match, and grade them if it asks for that."""
    games = [game for chunk in chunks for game in match.games_in(chunk)]
    start = clock()
    played, about_chance = _play_independent_games(policy, match, games)
    seconds_a_game = (clock() - start) / len(games)

    outcomes, remaining = [], iter(played)
    for chunk in chunks:
        moves = list(itertools.islice(remaining, len(chunk)))
        outcome = _outcome(match, chunk, moves, seconds_a_game * len(chunk))
        outcomes.append(outcome._replace(**about_chance))
    return outcomes


def _play_independent_games(
    policy: Policy, match: Match, games: Sequence[int]
) -> tuple[list[Moves], dict[str, Any]]:
    """Return the games' moves, and the fields of an `Outcome` that say what part chance had."""
    may_share = isinstance(policy, BatchPolicy) and not policy.deterministic
    watch = DrawWatch(is_on=may_share or (match.shuffled and match.plays_every_secret))
    played = play_games(policy, match, games, watch)
    if not may_share:
        return played, {"drew": watch.drew}
    # The test comes after the games, so that it does not change a network's own random numbers.
    drew, shares = check_draws(policy, match, bool(watch.drew))
    if shares:
        played = play_games(policy, match, games, apart=True)
    return played, {"drew": drew or watch.drew, "played_apart": shares}


def check_draws(policy: Policy, match: Match, has_drawn: bool = False) -> tuple[bool, bool]:
    """Tell whether a network draws at random, and whether the games of one call share a draw."""
    if not isinstance(policy, BatchPolicy) or match.count == 1:
        return False, False
    try:
        with errors_attributed_to(match.agent, f"on {match.board}"):
            _reset_network(policy, match, match.rng(0))
            return shares_draws(policy, match, has_drawn)
    except Failure:  # its real games went well, so they stand
        _log.warning(
            f"{match.agent} failed when it was shown some games again, so we cannot tell whether "
            "its games share random numbers. If they do, its intervals are too narrow."
        )
        return True, False


def play_games(
    policy: Policy,
    match: Match,
    games: Sequence[int],
    watch: DrawWatch | None = None,
    apart: bool = False,
) -> list[Moves]:
    """Return the moves of some games. A network plays them together, unless `apart` is set."""
    watch = watch or DrawWatch(is_on=False)
    with errors_attributed_to(match.agent, f"on {match.board}"):
        if isinstance(policy, BatchPolicy):
            rng = match.rng(games[0])
            _reset_network(policy, match, rng)
            with watch.during(rng):
                return play_in_batches(policy, match, games, apart)
        if isinstance(policy, SavedModel):
            policy.dealt = match.dealt
            policy.reset(match.board, match.rng(0))
            if policy.plays_in_batches and len(games) > 1:
                with contextlib.suppress(DependsOnBatch):  # then it plays one move at a time
                    return play_in_batches(ModelBatch(policy), match, games)
    if type(policy) is Random and watch.drew is None and not match.dealt:
        return [_play_blind(policy, match, game) for game in games]
    env = MastermindEnv(**match.board.keywords, max_guesses=match.max_guesses)
    return [_play_game(policy, env, match, game, watch) for game in games]


def _reset_network(policy: BatchPolicy, match: Match, rng: np.random.Generator) -> None:
    policy.name = match.agent
    policy.reset(match.board, rng)
    if not policy.deterministic:
        seed_global_generators(rng)


def _play_game(
    policy: Policy, env: MastermindEnv, match: Match, game: int, watch: DrawWatch
) -> Moves:
    board, cap, rng = match.board, match.cap, match.rng(game)
    when = partial(_when, match, game)
    moves: Moves = []
    observation, _ = env.reset(options=match.deal(game)._asdict())
    over = False
    if match.seeds_globals:
        seed_global_generators(rng)
    with errors_attributed_to(match.agent, when), watch.during(rng):
        policy.reset(board, rng)
        while not over and len(moves) != cap:
            moves.append(index_of(match.agent, policy.act(observation), when, board))
            observation, _, over, _, _ = env.step(moves[-1])
    return moves


def _play_blind(policy: Random, match: Match, game: int) -> Moves:
    """Random ignores the replies, so its game is its order of the codes, as far as the secret."""
    policy.reset(match.board, match.rng(game))
    length = (policy.order == match.secret(game)).argmax() + 1
    return policy.order[:length][: match.cap].tolist()


def _when(match: Match, game: int) -> str:
    return f"in {match.describe(game)}"


def _outcome(match: Match, chunk: range, played: list[Moves], seconds: float) -> Outcome:
    secrets = match.secrets_in(chunk)
    games = list(zip(played, secrets, strict=True))
    grades = None
    if match.regret:
        grades = grade_games(match, chunk, (rows_of(match.board, *game) for game in games))
    return Outcome(
        secrets=secrets,
        guesses=[len(moves) for moves in played],
        solved=[moves[-1] == secret for moves, secret in games],
        seconds=seconds,
        grades=grades,
        moves=[moves if len(moves) <= MAX_MOVES_KEPT else None for moves in played],
        dealt=match.dealt_in(chunk),
    )


def read_off_tree(tree: Tree, match: Match, chunk: range) -> Outcome:
    """Look the games' lengths up in a strategy's tree, which gives what playing them would."""
    secrets = match.secrets_in(chunk)
    needed = tree.lengths[secrets]
    played = np.minimum(needed, match.cap or needed.max())
    return Outcome(secrets, played.tolist(), (played == needed).tolist(), 0.0)


def build_tree(strategy: Strategy, match: Match, *arguments: Any) -> tuple[Tree, float]:
    """Return `strategy.tree(*arguments)`, and the seconds that it took."""
    with errors_attributed_to(match.agent, f"while its tree for {match.board} was being built"):
        start = clock()
        strategy.reset(match.board, match.rng(0))
        tree = strategy.tree(*arguments)
        return tree, clock() - start


def solve_subproblem(planner: Planner, match: Match, subproblem: Subproblem) -> Solution:
    """Solve one piece of the search for a planner's tree."""
    planner.reset(match.board, match.rng(0))
    return planner.solve(subproblem)
