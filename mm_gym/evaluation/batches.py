"""Playing many games at once, for a network.

An interval takes each game as an independent draw. That fails if a network draws one random number
for all the games of a call. `shares_draws` finds such a network, and its games are played apart.
"""

from collections.abc import Sequence

import numpy as np

from mm_gym import batch
from mm_gym.agents.batch_games import BatchGames
from mm_gym.agents.batch_policy import BatchPolicy
from mm_gym.board import Board
from mm_gym.envs.observation import DEFAULT_ROWS
from mm_gym.results.match import Match, Moves


def play_in_batches(
    policy: BatchPolicy, match: Match, games: Sequence[int], apart: bool = False
) -> list[Moves]:
    """Return the moves of some games. With `apart`, each call of the network is for one game."""
    deals = _deals_of(match, games)
    places = np.arange(len(deals))
    if policy.deterministic:  # it plays the same deal the same way each time
        deals, places = np.unique(deals, axis=0, return_inverse=True)
    played: list[Moves] = []
    for start in range(0, len(deals), policy.batch_size):
        played += _play_together(policy, match, deals[start : start + policy.batch_size], apart)
    return [played[place] for place in places.ravel().tolist()]


def _deals_of(match: Match, games: Sequence[int]) -> np.ndarray:
    """Return one line for each game: its secret, and then any dealt guesses."""
    return np.array([(secret, *guesses) for secret, guesses in map(match.deal, games)])


def _play_together(
    policy: BatchPolicy, match: Match, deals: np.ndarray, apart: bool
) -> list[Moves]:
    """A game that has ended repeats its last guess, unasked, until all have ended."""
    assert match.cap is not None
    board, secrets = match.board, deals[:, 0]
    games = BatchGames(policy, match.max_guesses, _dealt_rows(board, deals), apart)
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


def _dealt_rows(board: Board, deals: np.ndarray) -> np.ndarray:
    """Return the dealt rows, shaped (games, rows, colors and reply)."""
    codes = batch.decode(board, deals.ravel()).reshape(board.pegs, *deals.shape)
    secrets, guesses = codes[..., :1], codes[..., 1:]
    black, white = batch.score(board, guesses, secrets)
    return np.stack([*guesses, black, white], axis=-1).astype(np.int32)


def _repeats_for_ever(turns: list[np.ndarray]) -> np.ndarray:
    """Once one guess fills all the rows that a game shows, the observation no longer changes."""
    newest = np.array(turns[-DEFAULT_ROWS - 1 :])
    return (newest == newest[0]).all(axis=0) & (len(turns) > DEFAULT_ROWS)


# The test for shared random numbers.
#
# It plays a few games, and then shows the network the same games many times over. Every call has
# several copies of each game. If the games draw on their own, then shuffling each copy's guesses
# among the repeats changes nothing but by chance.

_GAMES, _COPIES, _REPEATS, _TURNS = 8, 4, 48, 6
_SHUFFLES = 40
_BEYOND_CHANCE = 5  # standard deviations
_ONE_COINCIDENCE = 8, 0.5  # about the most that it adds to each sign, if draws are very rare


def shares_draws(policy: BatchPolicy, match: Match, has_drawn: bool) -> tuple[bool, bool]:
    """Tell whether a network was seen to draw at random, and whether a call's games shared a draw.

    It watches the guesses, so it also finds a generator that the network keeps to itself.
    `has_drawn` says that the network has used a global generator.
    """
    if not has_drawn:  # most such networks are deterministic, which a smaller test shows
        answers = _repeated_answers(policy, match, copies=1)
        if (answers == answers[:1]).all():
            return False, False
    answers = _repeated_answers(policy, match, _COPIES)
    if (answers == answers[:1]).all():
        # If its guesses have varied, but too rarely to vary again, we take the safe side.
        return True, not has_drawn
    rng = np.random.default_rng(0)
    usual = _most_common(answers)
    observed = _signs_of_sharing(answers, usual)
    by_chance = [_signs_of_sharing(rng.permuted(answers, axis=0), usual) for _ in range(_SHUFFLES)]
    limits = np.mean(by_chance, axis=0) + _BEYOND_CHANCE * np.std(by_chance, axis=0)
    return True, bool((observed > limits + _ONE_COINCIDENCE).any())


def _repeated_answers(policy: BatchPolicy, match: Match, copies: int) -> np.ndarray:
    """Return guesses, shaped (repeats, turns, games, copies). A game that has ended has only 0s."""
    board = match.board
    numbers = np.linspace(0, match.count - 1, _GAMES).astype(int).tolist()
    deals = _deals_of(match, numbers).repeat(copies, axis=0)
    secrets, dealt = deals[:, 0], _dealt_rows(board, deals)
    answers = np.zeros((_REPEATS, min(_TURNS, match.cap or _TURNS), len(deals)), np.int64)
    # The rows of the first copies in the first repeat, which all the others are shown too.
    rows: list[tuple[np.ndarray, ...]] = []
    for repeat in answers:
        games, playing = BatchGames(policy, match.max_guesses, dealt), np.arange(len(deals))
        for turn, guesses in enumerate(repeat):
            guesses[playing] = games.choose(playing)
            if turn == len(rows):
                played = guesses[::copies].repeat(copies)
                codes = batch.decode(board, played), batch.decode(board, secrets)
                rows.append((played, *batch.score(board, *codes)))
            playing = playing[rows[turn][0][playing] != secrets[playing]]
            if not len(playing) or turn == len(repeat) - 1:
                break
            games.advance(*rows[turn])
    return answers.reshape(_REPEATS, -1, _GAMES, copies)


def _most_common(answers: np.ndarray) -> np.ndarray:
    """Return each game's most common guess at each turn, in a shape that broadcasts."""
    common = np.zeros((1, *answers.shape[1:3], 1), np.int64)
    for turn, game in np.ndindex(answers.shape[1:3]):
        guesses, counts = np.unique(answers[:, turn, game], return_counts=True)
        common[0, turn, game] = guesses[counts.argmax()]
    return common


def _signs_of_sharing(answers: np.ndarray, usual: np.ndarray) -> np.ndarray:
    """Return two figures that a shared random number raises.

    The first is how often two copies agree in one call. The second is how much the number of usual
    guesses varies from call to call, as it does if a whole call explores.
    """
    agreeing = np.count_nonzero(answers[..., :, None] == answers[..., None, :])
    return np.array([agreeing, (answers == usual).sum(axis=(2, 3)).var(axis=0).sum()])
