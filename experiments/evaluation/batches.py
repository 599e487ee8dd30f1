"""Playing many games of a network at once. One call takes about as long for many as for one."""

from collections.abc import Sequence

import numpy as np

from mm_gym import batch
from mm_gym.agents.core.batch_policy import Batch, BatchPolicy
from mm_gym.experiments.evaluation.match import Match, Moves
from mm_gym.observation import DEFAULT_ROWS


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
