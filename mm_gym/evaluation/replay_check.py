"""Checking an object by its behavior: it has to play a few games as it did before, or elsewhere."""

import logging
from collections.abc import Sequence
from dataclasses import replace

from mm_gym.evaluation.backends.this_machine import Place, Task, ThisMachine
from mm_gym.evaluation.play import play_games
from mm_gym.evaluation.sources.agent_source import ObjectSource
from mm_gym.policy import Policy
from mm_gym.results.match import MAX_MOVES_KEPT, Match, Moves
from mm_gym.results.result import PlayedGame
from mm_gym.runtime.errors import BadInput, Failure

GAMES = 16
_log = logging.getLogger(__name__)


def check_worker(agent: ObjectSource, match: Match, machine: ThisMachine, place: Place) -> None:
    """Refuse an object that plays otherwise in a worker than it does in this process."""
    games = range(min(GAMES, match.count))
    task = Task(agent, match.board, play_games, (match, games), fresh=True)
    here = machine.call(task)
    cure = "Leave out `jobs` and `scheduler`, or give it as file.py:Class."
    try:
        [(_, there)] = place.run([task])
    except Failure as error:
        raise BadInput(f"{agent.name} plays here, but not in a worker. {cure}\n{error}") from None
    if here != there and _is_reproducible(agent, match, games, here, machine, seeded=True):
        raise BadInput(
            f"{agent.name} plays other guesses in a worker than here. A worker imports its modules "
            f"afresh, without the variables that were set or the code that was loaded here. {cure}"
        )


def plays_as_saved(
    agent: ObjectSource, match: Match, saved: Sequence[PlayedGame], machine: ThisMachine
) -> bool:
    """Tell whether an object may be the one that played the saved games."""
    games = [game.number for game in saved]
    now = machine.call(Task(agent, match.board, play_games, (match, games), fresh=True))
    if all(map(_is_same_game, saved, now)):
        return True
    # 0.2.0 kept no moves, not even those of short games, and left the global generators unseeded.
    seeded = all(game.moves is not None or game.guesses > MAX_MOVES_KEPT for game in saved)
    return not _is_reproducible(agent, match, games, now, machine, seeded)


def _is_same_game(saved: PlayedGame, moves: Moves) -> bool:
    if saved.moves is not None:
        return saved.moves == moves
    return (saved.guesses, saved.solved) == (len(moves), moves[-1] == saved.secret)


def _is_reproducible(
    agent: ObjectSource,
    match: Match,
    games: Sequence[int],
    played: list[Moves],
    machine: ThisMachine,
    seeded: bool,
) -> bool:
    """Tell whether an object's games depend on the seed alone. If not, a difference is no sign."""
    task = Task(agent, match.board, _play_backward, (match, games, seeded), fresh=True)
    if machine.call(task) == played:
        return True
    _log.warning(
        f"{agent.name} does not play a game the same way twice, so its play cannot be checked. "
        "Draw random numbers from the rng that reset is given, and carry nothing over."
    )
    return False


def _play_backward(policy: Policy, match: Match, games: Sequence[int], seeded: bool) -> list[Moves]:
    return play_games(policy, replace(match, seeds_globals=seeded), games[::-1])[::-1]
