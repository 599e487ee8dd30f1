"""What the text game says. The wording is part of the behavior of its id."""

from collections.abc import Sequence

from mm_gym.board import Board, Pegs, Row
from mm_gym.game import is_won
from mm_gym.runtime.wording import plural

_FORM = "GUESS: <code>"
_TWO_COUNTS = (
    "On each turn you guess a code, and I answer with two counts:\n"
    "- black: the pegs of your guess that have the right color in the right position.\n"
    "- white: the other pegs of your guess that can be paired with a peg of the same color "
    "elsewhere in the secret.\n"
    "Blacks are counted first, and no peg of the guess or of the secret is counted twice. "
    "The counts do not say which pegs they are for."
)
_ONE_COUNT = (
    "On each turn you guess a code, and I answer with one count:\n"
    "- black: the pegs of your guess that have the right color in the right position.\n"
    "The count does not say which pegs it is for, and a right color in a wrong position counts "
    "for nothing."
)

Message = dict[str, str]  # a chat message: its role and its content


def _example(board: Board) -> tuple[Pegs, Pegs]:
    """Return a secret and a guess for the worked example. With repeats, the guess is no good
    opening, and has more of a color than can score."""
    secret = tuple(min(peg, board.colors - 1) for peg in range(board.pegs))
    if board.pegs < 3:
        return secret, (1, int(board.repeats))[: board.pegs]
    if board.repeats:
        return secret, (*[1] * (board.pegs - 1), 0)
    return secret, (0, *secret[2:], board.pegs if board.pegs < board.colors else 1)


def opening_prompt(
    board: Board, max_guesses: int | None, by_tool: bool = False, dealt: Sequence[Row] = ()
) -> str:
    """Return the rules, any dealt rows, and how to guess: in a message, or by calling a tool.

    `max_guesses` counts the player's own turns, and not the dealt rows.
    """
    secret, guess = _example(board)
    if not board.leading_zero:  # every color moves up by one; neither code starts with the last
        secret, guess = (tuple((color + 1) % 10 for color in code) for code in (secret, guess))
    repeats = (
        "A color may appear more than once, in the secret and in a guess."
        if board.repeats
        else "No color appears more than once, in the secret or in a guess."
    )
    if not board.leading_zero:
        repeats += " Neither may start with 0."
    turns = (
        "There is no limit on turns"
        if max_guesses is None
        else f"You have {plural(max_guesses, 'turn')}"
    )
    return (
        "Let's play Mastermind. Find my secret code in as few turns as you can.\n\n"
        f"A code is a row of {plural(board.pegs, 'peg')}. Each peg has one of {board.colors} "
        f"colors, written {', '.join(board.symbols)}. {repeats} Every code is equally likely to be "
        "the secret.\n\n"
        f"{_TWO_COUNTS if board.whites else _ONE_COUNT}\n\n"
        f"An example, unrelated to this game: if the secret were {board.text(secret)}, then "
        f"{board.text(guess)} would score {_in_words(board, *board.reply(guess, secret))}.\n\n"
        f"{_dealt_rows(board, dealt)}"
        f"You win by guessing the secret itself, which scores {board.pegs} black. {turns}. "
        "Any code may be guessed, even one that cannot be the secret. "
        f"{_how_to_guess(board, by_tool)}"
    )


def _dealt_rows(board: Board, dealt: Sequence[Row]) -> str:
    if not dealt:
        return ""
    lines = "".join(f"- {_scored(board, row)}.\n" for row in dealt)
    return (
        "This game has already begun. The guesses below were scored against my secret, and they "
        f"do not use up your turns:\n{lines}\n"
    )


def _scored(board: Board, row: Row) -> str:
    return f"{board.text(row.guess)} scores {_in_words(board, row.black, row.white)}"


def _in_words(board: Board, black: int, white: int) -> str:
    return f"{black} black, {white} white" if board.whites else f"{black} black"


def _how_to_guess(board: Board, by_tool: bool) -> str:
    characters = plural(board.pegs, "character")
    if by_tool:
        return (
            f"An invalid code uses up a turn.\n\nTo guess, call the tool guess with the code's "
            f"{characters}. A reply without a call gives the game up."
        )
    return (
        "A reply without a valid guess uses up a turn.\n\n"
        "You may reason first. End your reply with one line in this form, with the code's "
        f"{characters} in place of <code>:\n{_FORM}"
    )


def _turns_left(max_guesses: int | None, turn: int) -> str:
    if max_guesses is None:
        return "Guess again."
    if turn >= max_guesses:
        return "No turns are left, so you lose."
    return f"You have {plural(max_guesses - turn, 'turn')} left."


def feedback_on(board: Board, max_guesses: int | None, turn: int, row: Row) -> str:
    """Return the observation after a scored guess. Turns count from 1."""
    outcome = "You win." if is_won(board, [row]) else _turns_left(max_guesses, turn)
    return f"Turn {turn}: {_scored(board, row)}. {outcome}"


def not_scored(max_guesses: int | None, turn: int, reason: str, by_tool: bool) -> str:
    """Return the observation after an unreadable message."""
    form = "" if by_tool else f'A reply must end with a line "{_FORM}". '
    turns_left = _turns_left(max_guesses, turn)
    return f"Turn {turn}: your reply was not scored, because {reason} {form}{turns_left}"


def asked_form(code: str) -> str:
    """Return a message in the form that the prompt asks for."""
    return _FORM.replace("<code>", code)


def conversation(
    board: Board, max_guesses: int | None, rows: Sequence[Row], dealt: Sequence[Row] = ()
) -> list[Message]:
    """Return the chat in which these rows were played, with each guess in the form asked for."""
    messages = [{"role": "user", "content": opening_prompt(board, max_guesses, dealt=dealt)}]
    for turn, row in enumerate(rows, start=1):
        messages.append({"role": "assistant", "content": asked_form(board.text(row.guess))})
        messages.append({"role": "user", "content": feedback_on(board, max_guesses, turn, row)})
    return messages
