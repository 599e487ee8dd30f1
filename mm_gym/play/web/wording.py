"""The page's own words for the library's refusals and remarks, made from their kinds and values."""

from mm_gym.board import Board
from mm_gym.notation.palette import UnknownColor
from mm_gym.runtime.errors import BadInput, Failure, Kind, Remark, with_names

# What the page calls the keywords that a message without a kind may name.
_KEYWORDS = {
    "agent": "agent",
    "board": "the board",
    "colors": "the names of the colors",
    "legend": "the legend",
}
_SENTENCES = {
    Kind.UNREADABLE_BOARD: "There is no board called “{text}”.",
    Kind.NEEDS_TEN_DIGITS: "The rule “No leading zero” needs 10 colors, which stand for the digits "
    "0 to 9. This board has {colors}.",
    Kind.TOO_FEW_COLORS: "{colors} colors cannot fill {pegs} pegs without repeats. Add colors, or "
    "allow repeats.",
    Kind.BOARD_TOO_LARGE: "A board of {board.description} has too many codes. Use fewer colors or "
    "pegs.",
    Kind.TOO_MANY_TO_LIST: "This board has {board.size:,} codes, and {who} can take {limit:,} at "
    "most.",
    Kind.TOO_MANY_FOR_THE_RULES: "This board has {board.size:,} codes. With black pegs only or no "
    "leading zero, the limit is {limit:,}.",
    Kind.TOO_MANY_TO_GRADE: "This board has too many codes to grade the game, even roughly.",
    Kind.TOO_SLOW: "On this board, {who} may need hours or far longer. Try the agent lookahead.",
    Kind.UNSUITED_AGENT: "The agent {who} cannot play on a board of {board.description}.",
    Kind.NO_WHITES: "it has white key pegs, and this board has the rule “Black pegs only”.",
    Kind.ZERO_IS_ALLOWED: "Line {number}, {quoted}, is skipped, and the secret may start with 0. "
    "If it may not, give the board the rule “No leading zero”.",
    Kind.ONE_COUNT_IS_BLACK: "A count of “{word}” with no second count is read as black, with no "
    "white. If the game has no white key pegs, give the board the rule “Black pegs only”. If it "
    "has, add a line “{word} = black”.",
}


def sentence_for(said: BadInput | Failure | str) -> str:
    """Word a refusal or a remark. One that has no kind keeps the library's words."""
    if isinstance(said, UnknownColor):
        return "this is no guess on this board. A peg is missing, or has an unknown color."
    if isinstance(said, BadInput | Remark) and said.kind in _SENTENCES:
        return _SENTENCES[said.kind].format_map(said.values)
    return with_names(str(said), _KEYWORDS)


def in_the_pages_words(said: BadInput | Failure | str) -> str:
    """Return `sentence_for` with a capital letter."""
    sentence = sentence_for(said)
    return sentence[:1].upper() + sentence[1:]


def refusal_of(error: BadInput | Failure) -> dict[str, str | None]:
    """Return the answer to a request that has failed. Its cure names a button for the page."""
    if isinstance(error, Failure):
        return {"refusal": in_the_pages_words(error), "cure": "retry"}
    is_about_the_board = isinstance(error.values.get("board"), Board)
    cure = "board" if is_about_the_board and error.kind is not Kind.BOARD_TOO_LARGE else None
    return {"refusal": in_the_pages_words(error), "cure": cure}
