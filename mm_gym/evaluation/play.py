"""Playing a match's games. Each function takes the policy first, so that any process can run it."""

import contextlib
import itertools
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

from mm_gym import batch
from mm_gym.agents.agent import Agent
from mm_gym.agents.batch_policy import Batch, BatchPolicy
from mm_gym.agents.global_random import generator_states, seed_global_generators
from mm_gym.agents.neural.model_batch import DependsOnBatch, ModelBatch
from mm_gym.agents.neural.saved_model import SavedModel
from mm_gym.agents.paper_random import Random
from mm_gym.agents.planner import Planner
from mm_gym.agents.spec import errors_attributed_to, index_of
from mm_gym.agents.strategy import Strategy
from mm_gym.board import Board
from mm_gym.engine.jit import clock
from mm_gym.envs.observation import DEFAULT_ROWS
from mm_gym.envs.single import MastermindEnv
from mm_gym.game import rows_of
from mm_gym.policy import Policy
from mm_gym.results.match import MAX_MOVES_KEPT, Match, Moves, Outcome
from mm_gym.results.regret import grade_games
from mm_gym.results.result import Traits
from mm_gym.search.subproblems import Solution, Subproblem
from mm_gym.search.tree import Tree


def own_board(policy: Policy) -> Board | None:
    """Return the one board that a policy was made for, if there is one."""
    return policy.only_board if isinstance(policy, Agent) else None


def admit(policy: Policy, board: Board) -> Traits:
    """Return a policy's traits on a board, or raise `BadInput` if it cannot play there."""
    if not isinstance(policy, Agent):
        return Traits()
    policy.admit(board)
    traits = Traits(policy.finishes, policy.deterministic, given=policy.given)
    if policy.given["kind"] == "built-in" and not type(policy).__module__.startswith("mm_gym."):
        traits = traits._replace(given=Traits().given)  # a user's subclass
    if isinstance(policy, Strategy):
        return traits._replace(has_tree=policy.deterministic, plans_ahead=policy.plans_ahead)
    if isinstance(policy, SavedModel):
        return traits._replace(plays_in_batches=policy.plays_in_batches)
    return traits._replace(plays_in_batches=isinstance(policy, BatchPolicy))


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
    watch = DrawWatch(is_on=match.shuffled and match.plays_every_secret)
    start = clock()
    played = iter(play_games(policy, match, games, watch))
    seconds_a_game = (clock() - start) / len(games)

    outcomes = []
    for chunk in chunks:
        moves = list(itertools.islice(played, len(chunk)))
        outcome = _outcome(match, chunk, moves, seconds_a_game * len(chunk))
        outcomes.append(outcome._replace(drew=watch.drew))
    return outcomes


def play_games(
    policy: Policy, match: Match, games: Sequence[int], watch: DrawWatch | None = None
) -> list[Moves]:
    """Return the moves of some games. A network plays them together."""
    watch = watch or DrawWatch(is_on=False)
    with errors_attributed_to(match.agent, f"on {match.board}"):
        if isinstance(policy, BatchPolicy):
            rng = match.rng(games[0])
            policy.name = match.agent
            policy.reset(match.board, rng)
            if not policy.deterministic:
                seed_global_generators(rng)
            with watch.during(rng):
                return play_in_batches(policy, match, games)
        if isinstance(policy, SavedModel) and policy.plays_in_batches and len(games) > 1:
            policy.reset(match.board, match.rng(0))
            with contextlib.suppress(DependsOnBatch):  # then it plays one move at a time
                return play_in_batches(ModelBatch(policy), match, games)
    if type(policy) is Random and watch.drew is None:
        return [_play_blind(policy, match, game) for game in games]
    env = MastermindEnv(**match.board.keywords, max_guesses=match.max_guesses)
    return [_play_game(policy, env, match, game, watch) for game in games]


def _play_game(
    policy: Policy, env: MastermindEnv, match: Match, game: int, watch: DrawWatch
) -> Moves:
    board, cap, rng = match.board, match.cap, match.rng(game)
    when = partial(_when, match, game)
    moves: Moves = []
    observation, _ = env.reset(options={"secret": match.secret(game)})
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
    length = policy.order.index(match.secret(game)) + 1
    return policy.order[:length][: match.cap]


def _when(match: Match, game: int) -> str:
    return f"in {match.describe(game)}"


def _outcome(match: Match, chunk: range, played: list[Moves], seconds: float) -> Outcome:
    secrets = match.secrets_in(chunk)
    games = list(zip(played, secrets, strict=True))
    grades = None
    if match.regret:
        grades = grade_games(match, (rows_of(match.board, *game) for game in games))
    return Outcome(
        secrets=secrets,
        guesses=[len(moves) for moves in played],
        solved=[moves[-1] == secret for moves, secret in games],
        seconds=seconds,
        grades=grades,
        moves=[moves if len(moves) <= MAX_MOVES_KEPT else None for moves in played],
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


def play_in_batches(policy: BatchPolicy, match: Match, games: Sequence[int]) -> list[Moves]:
    """Return the moves of some games."""
    secrets = np.array([match.secret(game) for game in games])
    places = np.arange(len(secrets))
    if policy.deterministic:  # it plays a secret the same way each time
        secrets, places = np.unique(secrets, return_inverse=True)
    played: list[Moves] = []
    for start in range(0, len(secrets), policy.batch_size):
        played += _play_together(policy, match, secrets[start : start + policy.batch_size])
    return [played[place] for place in places.tolist()]


def _play_together(policy: BatchPolicy, match: Match, secrets: np.ndarray) -> list[Moves]:
    """A game that has ended repeats its last guess, unasked, until all have ended."""
    assert match.cap is not None
    board = match.board
    games = Batch(policy, len(secrets), match.max_guesses)
    secret_pegs = batch.decode(board, secrets)
    playing = np.arange(len(secrets))
    lengths = np.full(len(secrets), match.cap)
    guesses = np.zeros_like(secrets)
    turns: list[np.ndarray] = []
    while True:
        guesses[playing] = games.choose(playing)
        turns.append(guesses.copy())
        won = guesses[playing] == secrets[playing]
        lengths[playing[won]] = len(turns)
        playing = playing[~won]
        if policy.deterministic and match.max_guesses is None:
            playing = playing[~_repeats_for_ever(turns)[playing]]
        if len(turns) == match.cap or not len(playing):
            break
        games.advance(guesses, *batch.score(board, batch.decode(board, guesses), secret_pegs))

    played = zip(np.transpose(turns).tolist(), lengths.tolist(), strict=True)
    return [moves[:length] + moves[-1:] * (length - len(moves)) for moves, length in played]


def _repeats_for_ever(turns: list[np.ndarray]) -> np.ndarray:
    """Once one guess fills all the rows that a game shows, the observation no longer changes."""
    newest = np.array(turns[-DEFAULT_ROWS - 1 :])
    return (newest == newest[0]).all(axis=0) & (len(turns) > DEFAULT_ROWS)
