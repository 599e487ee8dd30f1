"""Reading a line: a caption, a guess and its key pegs, a faulty row, or a title to skip."""

import difflib
import re
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from mm_gym.board import Board, Pegs, Row
from mm_gym.notation import vocabulary as v
from mm_gym.notation.palette import Palette
from mm_gym.notation.tokens import Token, quote, scan, words_of
from mm_gym.notation.written.key_pegs import KeyPegs
from mm_gym.notation.written.legend import NO_LEGEND, Legend
from mm_gym.notation.written.signs import Piece, Signs, families_of, pieces_of
from mm_gym.runtime.errors import BadInput

_BOARD = (
    r"\b(\d\d?)(?: ?[x×] ?| (?:colou?rs|pegs)\W+(?:and )?(?=\d+ (?:colou?r|peg)))(\d\d?)(n?z?b?)\b"
)
_GAME_NAME = (
    r"(bull|cow)s (and|&) (bull|cow)s|picas y fijas|hit (and|&) blow|pico,? fermi,? bagels?"
    r"|bagels? game|game of bagels"
)
_DATE_OR_RULE = (
    r"\b(20\d\d([-/.]\d\d){2}|(\d\d?[-/.]){2}20\d\d|\d\d?(:\d\d)+)\b|(?<=[a-z,] )(?<!ss )20\d\d$"
    r"|^\*\*+ | \*{3,}$"
)
# Each word becomes one letter for its class, and `_REPLY` matches those letters. The classes are
# a count (n), a larger number (N), a count in words (m), a word for nothing (o), a key peg's
# name (k) or sign (s), grammar (g), and any other word (w).
_REPLY = r"og*k$|[nm]g*k|kg*n|ns|sn|ss|[nN]{2}$|n-n$|kk$|o$|^[nNsk]$"
_CLASSES = {"o": v.NOTHING - {"out"}, "m": v.COUNTS, "k": v.STEMS, "-": "-", "g": v.UNSAID}
_PEG = "|".join([*v.COLORS, r"red|black|white|[a-z]|[^\w\0-\u24ff]"])  # a name, a letter, an emoji
_KNOWN = {*v.GUESS, *v.TURN, *v.STEMS, *v.OTHER_COLUMNS}


def check_board(board: Board, title: str) -> None:
    """Refuse a title that names another board."""
    own = str(board).replace("bulls-and-cows", "n")
    for *sides, letters in re.findall(_BOARD, title.lower()):
        if {*map(int, sides)} != {board.colors, board.pegs} or not {*letters} <= {*own}:
            raise BadInput(f"it names a board other than {board.description}. Set `board`.")


def like_guess(palette: Palette, words: list[str]) -> bool:
    """Tell whether some words hold anything shaped like a guess, even a faulty one."""
    plain = [word for word in words if word not in _KNOWN and word.isalpha()]
    if any(_like_initials(palette, word, word == plain[0]) for word in plain):
        return True
    figures = [count for word in words if (count := sum(map(str.isdigit, word)))]
    pegs = [word for word in words if len(palette.matches(word)) == 1 or re.fullmatch(_PEG, word)]
    colors = [peg for peg in pegs if peg not in {*v.STEMS, *"abw"}]
    # Without a sure color among them, one of the names may be a key peg's or a column's.
    names = len(pegs) if v.COLORS & {*pegs} else len(pegs) - 1
    nearly_enough = max(2, palette.board.pegs - 1)
    return len(figures) > 2 or max([*figures, len(colors), names]) >= nearly_enough


def _like_initials(palette: Palette, word: str, is_first: bool) -> bool:
    size = palette.board.pegs
    known = sum(bool(palette.matches(letter)) or letter in "rgbyopwk" for letter in word)
    has_a_typo = is_first and abs(len(word) - size) <= 1 and known >= max(3, len(word) - 1)
    return has_a_typo or known == len(word) == size > 3


def like_turn(palette: Palette, tokens: list[Token], legend: Legend = NO_LEGEND) -> bool:
    """Tell whether a line holds anything shaped like a guess or like key pegs."""
    tokens = _without_titles(tokens)
    pieces = pieces_of([token for token in tokens if token.key != "a"], legend)
    shape = "".join(_class_of(piece, palette.board.pegs) for piece in pieces)
    return bool(re.search(_REPLY, shape)) or like_guess(palette, words_of(tokens))


def talks_of_key_pegs(tokens: list[Token], legend: Legend) -> bool:
    words = [token.key for token in _without_titles(tokens)]
    stems = {v.STEMS.get(word) for word in words if word not in ("its", "their", "well")}
    names = {v.BLACK, v.WHITE, "place"} & stems or ("right" in stems and v.THINGS & {*words})
    return bool(names) or any(legend.meaning_of(word) for word in words if word[1:])


def _without_titles(tokens: list[Token]) -> list[Token]:
    text = "".join(token.lead[:1] + token.key for token in tokens).strip()
    return scan(re.sub(f"{_BOARD}|{_GAME_NAME}|{_DATE_OR_RULE}", "", text))


def _class_of(piece: Piece, pegs: int) -> str:
    text = piece.text
    if piece.meaning:
        return "k" if text[1:] else "s"
    if piece.is_number:
        return "N" if int(text) > pegs else "n"
    letters = {*text} - {*v.SIGNS}
    is_a_word = text in v.UNSAID
    if piece.spaced and text == "s":  # as in "Sunday's"
        return "w"
    if (
        all(map(Signs.is_a_letter, letters))
        and families_of(letters)
        and not (text[1:] and is_a_word)
    ):
        return "s" * len(text)
    return next((name for name, words in _CLASSES.items() if text in words), "w")


MAX_LINE = 1000
_EMPHASIS = re.compile(r"(?<![\w*])(\*{1,3})([^\s*][^*]*?)(?<!\s)\1(?!\w)")
_COLOR_NAMES = {*v.COLORS, *v.DRAWN_COLORS}
_OTHER_BOARD = " For another number of pegs, set `board`."
_LONGEST_CAPTION = 60  # tokens
_ENDS_A_PROMPT = v.among(": > ? = -> => ] )")


class _Start(NamedTuple):
    """One way in which a line may begin with a guess."""

    pegs: list[Token]
    end: int
    is_sure: bool  # or else it may be a part of something longer


def clean(palette: Palette, line: str, legend: Legend = NO_LEGEND) -> list[Token]:
    """Return a line's tokens, without a comment or Markdown's stars."""
    if len(line) > MAX_LINE:
        raise BadInput(f"it is longer than {MAX_LINE:,} characters. Write one guess a line.")
    if not legend.meaning_of("/"):
        line = re.split(r"(?<!\S)//", line)[0]
    tokens = palette.join_names(scan(_EMPHASIS.sub(_without_stars, line)))
    for at, (token, after) in enumerate(pairwise(tokens + scan(" ."))):
        if token.key == "#" and not (at and legend.meaning_of("#")):
            is_a_number = after.key.isdecimal() and len(after.key) < 3 and (at or not after.lead)
            numbers_a_turn = is_a_number and all(map(str.isalpha, words_of(tokens[:at])))
            if not numbers_a_turn:
                return tokens[:at]
    return tokens


def _without_stars(emphasis: re.Match[str]) -> str:
    """Stars are also black pegs, as in "*o*". So they are Markdown only around more than signs."""
    stars, text = emphasis.groups()
    is_bold_beginning = len(stars) > 1 and not re.search(r"\w", emphasis.string[: emphasis.start()])
    has_a_word = re.search(r"\w{3}", text) and len({*text}) > 1
    return text if is_bold_beginning or has_a_word or re.search(r"\d", text) else emphasis[0]


def read_row(palette: Palette, keys: KeyPegs, tokens: list[Token]) -> Row | Pegs:
    """Read a guess with its key pegs, or a guess alone. It need not be a code of the board."""
    if not any(start.is_sure and _is_spelled(palette, start) for start in _starts(palette, tokens)):
        tokens = tokens[_caption_length(palette, keys, tokens) :]
    return _read_after_caption(palette, keys, tokens)


def _is_spelled(palette: Palette, start: _Start) -> bool:
    return all(palette.matches(peg.key) for peg in start.pegs)


def _caption_length(palette: Palette, keys: KeyPegs, tokens: list[Token]) -> int:
    """Return how many tokens stand before the guess and are no part of it, as "Player 1:" does."""
    found = [*_captions(palette, keys, tokens)]
    spelled = [(length, start) for length, start in found if _is_spelled(palette, start)]
    return (spelled or found)[0][0] if found else 0


def _captions(palette: Palette, keys: KeyPegs, tokens: list[Token]) -> Iterator[tuple[int, _Start]]:
    """Yield the length of each caption that a line may have, with the guess that follows it.

    A caption ends in a mark, or it is a word or two before a whole row whose guess is a number, or
    none of its words could belong to the row.
    """
    for at in range(1, min(len(tokens), _LONGEST_CAPTION)):
        words = words_of(tokens[:at])
        said = [word for word in words if not (word.isdecimal() and len(word) < 3)]
        if v.NO_CAPTIONS & {*words} or like_guess(palette, said) or _has_a_count(keys, words):
            return
        if not any(map(str.isalpha, words)):
            continue
        is_marked = tokens[at - 1].key in _ENDS_A_PROMPT
        for start in _starts(palette, tokens[at:]):
            end = at + start.end
            if not (start.is_sure and like_guess(palette, words_of(tokens[at:end]))):
                continue
            is_a_number = start.end == 1 and tokens[at].key.isdecimal() and palette.board.pegs > 2
            is_short = len(words) <= 2 and is_a_number and _has_key_pegs(keys, tokens[end:])
            is_plain = _is_plainly_a_guess(palette, start, after_a_letter=len(words[-1]) == 1)
            if is_marked or is_short or (is_plain and _is_no_part(palette, keys, tokens, at)):
                yield at, start


def _is_plainly_a_guess(palette: Palette, start: _Start, after_a_letter: bool) -> bool:
    """Tell whether pegs are all symbols or all names. A letter before names may be one more."""
    pegs = [peg.key for peg in start.pegs]
    if all(peg in palette.symbols or peg.isdecimal() for peg in pegs):
        return True
    return not after_a_letter and all(
        not peg.isdecimal() and (len(peg) == 1 or peg in _COLOR_NAMES or palette.matches(peg))
        for peg in pegs
    )


def _is_no_part(palette: Palette, keys: KeyPegs, tokens: list[Token], at: int) -> bool:
    """Tell whether the words before `at` are neither pegs, even mistyped ones, nor key pegs."""
    words = words_of(tokens[:at])
    names = {*_COLOR_NAMES, *map(str.lower, palette.names)}
    return (
        words[-1].isalpha()
        and not any(palette.matches(word) for word in words if not word.isdecimal())
        and not difflib.get_close_matches(words[-1], names, cutoff=0.75)
        and not talks_of_key_pegs(tokens[:at], keys.legend)
        and like_turn(palette, tokens, keys.legend)  # unlike a title that ends in a year
        and not (len(words[-1]) == 1 and _may_follow_a_first_peg(palette, keys, tokens[at:]))
    )


def _may_follow_a_first_peg(palette: Palette, keys: KeyPegs, tokens: list[Token]) -> bool:
    """Tell whether some tokens could be a row less its first peg, as in "l 1 2 2 1 0"."""
    places = [at for at, token in enumerate(tokens) if token.key not in v.SEPARATORS]
    pegs = places[: palette.board.pegs - 1]
    if not pegs or any(len(tokens[at].key) > 1 for at in pegs):
        return False
    try:
        KeyPegs(palette.board, keys.legend).read(tokens[pegs[-1] + 1 :])
    except BadInput:
        return False
    return True


def _has_a_count(keys: KeyPegs, words: list[str]) -> bool:
    pairs = pairwise(words)
    return any(number.isdecimal() and keys.legend.kind_of([word]) for number, word in pairs)


def _starts(palette: Palette, tokens: list[Token]) -> Iterator[_Start]:
    """Yield each way to find a guess after a row's number and words such as "my guess is".

    "1 1 2 2 3" may be row 1 with the guess 1223, or a guess of five pegs.
    """
    size = palette.board.pegs
    places = [at for at, token in enumerate(tokens) if token.key not in v.SEPARATORS]
    marks = [t.lead + (t.key if t.key in v.SEPARATORS else "") for t in tokens]
    gaps = ["".join(marks[a + 1 : b + 1]) for a, b in pairwise(places)]
    row_number = None  # its place among the words
    for word, at in enumerate(places[:10]):
        key, _, raw = tokens[at]
        if len(key) == size:  # as in 1122
            shown = raw if len(raw) == size else key
            yield _Start(
                [Token(*peg) for peg in zip(key, [""] * size, shown, strict=True)], at + 1, True
            )

        pegs, between = places[word : word + size], gaps[word : word + size - 1]
        if len(pegs) == size and _are_even(between):  # as in 1 1 2 2
            runs_on = row_number == word - 1 and gaps[word - 1] in between and key.isdecimal()
            is_glued = gaps[word + size - 2 : word + size] == ["", ""]
            yield _Start([tokens[peg] for peg in pegs], pegs[-1] + 1, not (runs_on or is_glued))

        if row_number is None and _is_row_number(key, size):
            row_number = word
        elif not _is_opener(palette, key, is_first=word == 0):
            return


def _are_even(gaps: list[str]) -> bool:
    return len({gap.replace(" ", "") or gap[:1] for gap in gaps}) == 1


def _is_row_number(key: str, pegs: int) -> bool:
    number = re.fullmatch(r"(?:guess|turn|row)?(\d+)(st|nd|rd|th)?", key)
    return number is not None and len(number[1]) <= (3 if pegs > 3 else 2)


def _is_opener(palette: Palette, key: str, is_first: bool) -> bool:
    may_be_a_color = len(key) < 3 and palette.matches(key)
    return key in v.OPENERS and (is_first or key != "*") and not may_be_a_color


def _read_after_caption(palette: Palette, keys: KeyPegs, tokens: list[Token]) -> Row | Pegs:
    readings: dict[Row | Pegs, _Start] = {}
    refusals = [(0, _no_guess(palette, tokens))]  # each with how much of its guess was understood
    for start in _starts(palette, tokens):
        rest = tokens[start.end :]
        try:
            guess = tuple(map(palette.color, start.pegs))
            if _has_key_pegs(keys, rest):
                _refuse_a_peg_as_a_caption(palette, keys, rest)
                readings[Row(guess, *keys.read(rest))] = start
            elif start.is_sure and not readings:
                readings[guess] = start
        except BadInput as error:
            if start.is_sure and _is_meant_as_a_guess(palette, start.pegs):
                refusals.append((1 + _known_pegs(palette, start.pegs), error))

    if palette.board.whites:  # "1 1 2 2 1 0" is not row 1, with the guess 1221 and a lone 0
        fuller = {it: at for it, at in readings.items() if words_of(tokens[at.end :]) != ["0"]}
        readings = fuller if any(start.is_sure for start in fuller.values()) else readings
    if not any(start.is_sure for start in readings.values()):
        raise max(refusals, key=lambda refusal: refusal[0])[1]
    if len(readings) > 1:
        guesses = (tuple(map(palette.color, start.pegs)) for start in readings.values())
        choices = " or ".join(map(palette.write, guesses))
        raise BadInput(f"the guess could be {choices}. Put a colon between it and its key pegs.")
    return next(iter(readings))


def _refuse_a_peg_as_a_caption(palette: Palette, keys: KeyPegs, rest: list[Token]) -> None:
    """With four pegs, "red red green green blue: 1 2" is no row with the caption "blue"."""
    caption = words_of(keys.caption_in(rest))
    if caption and (palette.matches(caption[0]) or caption[0] in _COLOR_NAMES):
        raise BadInput(f"the guess has more than {palette.board.pegs} pegs.{_OTHER_BOARD}")


def _has_key_pegs(keys: KeyPegs, rest: list[Token]) -> bool:
    pieces = keys.pieces(rest)
    is_full_stop = [piece[::2] for piece in pieces] == [(".", "")] and keys.board.pegs > 1
    return bool(pieces) and not is_full_stop


def _known_pegs(palette: Palette, pegs: list[Token]) -> int:
    return sum(bool(palette.matches(peg.key)) for peg in pegs)


def _is_meant_as_a_guess(palette: Palette, pegs: list[Token]) -> bool:
    text = "".join(peg.key for peg in pegs)
    is_a_word = text in v.STEMS or {text, pegs[0].key} & v.OPENERS - {"a"}
    is_spelled = text.isalpha() or not text.isascii() or 2 * _known_pegs(palette, pegs) >= len(pegs)
    return is_spelled and not is_a_word


def _no_guess(palette: Palette, tokens: list[Token]) -> BadInput:
    wanted = f"a guess of {palette.board.pegs} pegs, such as {palette.example()}"
    has_a_number = any(token.key.isdecimal() and len(token.key) > 2 for token in tokens[:1])
    cure = _OTHER_BOARD if has_a_number else ""
    return BadInput(f"{quote(tokens)} does not begin with {wanted}.{cure}")


def read_code(palette: Palette, text: str, any_guess: bool = False) -> Pegs:
    """Read text that holds a code and nothing else. With `any_guess`, the board may forbid it."""
    board = palette.board
    code = _read_after_caption(palette, KeyPegs(board), clean(palette, text))
    if isinstance(code, Row):
        raise BadInput(f"{text[:60]!r} has more than {board.pegs} pegs.")
    if not (any_guess or board.allows(code)):
        raise BadInput(
            f"{palette.write(code)} {board.broken_rule(code)}, which {board} does not allow."
        )
    return code
