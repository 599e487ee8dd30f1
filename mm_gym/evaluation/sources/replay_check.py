"""Checking an object by its behavior: it has to play a few games as it did before, or elsewhere."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import replace

from mm_gym.results.match import MAX_MOVES_KEPT, Match, Moves
from mm_gym.results.result import PlayedGame
from mm_gym.runtime.errors import BadInput, Failure

GAMES = 16
_log = logging.getLogger(__name__)

# Plays some games of a match with a new copy of the object, and returns their moves.
Play = Callable[[Match, Sequence[int]], list[Moves]]


def check_worker(match: Match, play_here: Play, play_in_worker: Play) -> None:
    """Refuse an object that plays otherwise in a worker than it does in this process."""
    games = range(min(GAMES, match.count))
    here = play_here(match, games)
    cure = "Leave out `jobs` and `scheduler`, or give it as file.py:Class."
    try:
        there = play_in_worker(match, games)
    except Failure as error:
        raise BadInput(f"{match.agent} plays here, but not in a worker. {cure}\n{error}") from None
    if here != there and _is_reproducible(match, games, here, play_here):
        raise BadInput(
            f"{match.agent} plays other guesses in a worker than here. A worker imports its "
            "modules afresh, without the variables that were set or the code that was loaded "
            f"here. {cure}"
        )


def plays_as_saved(match: Match, saved: Sequence[PlayedGame], play_here: Play) -> bool:
    """Tell whether an object may be the one that played the saved games."""
    games = [game.number for game in saved]
    now = play_here(match, games)
    if all(map(_is_same_game, saved, now)):
        return True
    # 0.2.0 kept no moves, not even those of short games, and left the global generators unseeded.
    seeded = all(game.moves is not None or game.guesses > MAX_MOVES_KEPT for game in saved)
    return not _is_reproducible(replace(match, seeds_globals=seeded), games, now, play_here)


def _is_same_game(saved: PlayedGame, moves: Moves) -> bool:
    if saved.moves is not None:
        return saved.moves == moves
    return (saved.guesses, saved.solved) == (len(moves), moves[-1] == saved.secret)


def _is_reproducible(
    match: Match, games: Sequence[int], played: list[Moves], play_here: Play
) -> bool:
    """Tell whether an object's games depend on the seed alone. If not, a difference is no sign."""
    if play_here(match, games[::-1])[::-1] == played:
        return True
    _log.warning(
        f"{match.agent} does not play a game the same way twice, so its play cannot be checked. "
        "Draw random numbers from the rng that reset is given, and carry nothing over."
    )
    return False
