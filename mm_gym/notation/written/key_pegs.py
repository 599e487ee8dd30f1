"""Reading a reply: "1 2", "1B2W", "+1 -2", "BWW.", "one digit is right but misplaced"."""

import re
from enum import StrEnum
from itertools import groupby

from mm_gym.board import Board
from mm_gym.notation import vocabulary as v
from mm_gym.notation.tokens import Token, quote
from mm_gym.notation.vocabulary import BLACK, FOUND, HOLE, WHITE
from mm_gym.notation.written.legend import EXAMPLE, NO_LEGEND, Legend, UnknownSigns
from mm_gym.notation.written.signs import Piece, Signs, pieces_of, relatives
from mm_gym.runtime.errors import BadInput, Kind, Remark

Counts = dict[str, int]
_FORMS = 'Write black then white, as in "1 2", "1B2W" or "BWW". For none, write "0 0".'
_MOST_SIGNS = 3  # on one line: black, white and none
_KNOWN = {*v.STEMS, *v.UNSAID, *v.COUNTS, *v.SIGNS, *v.EMPTY_HOLES, "not"}
_SIGNED = re.compile(r"( ?- )? ?(\+\d+( ?-\d+)?|-\d+ ?\+\d+)\.?|( -)? -\d+\.?")


class Assumption(StrEnum):
    """The assumptions on which a later decision depends. Each is also its own sentence."""

    BLACK_FIRST = (
        'The first of two bare numbers is read as black. If not, add a line "white first".'
    )
    FIRST_COW_IS_WHITE = (
        "Cows are read as white, though they come first. In some games a cow is in the right "
        'place: if so, add a line "cow = black, bull = white".'
    )


class ImpossibleReply(BadInput):
    """Counts that no secret could give, at least in the way that they were read."""


class KeyPegs:
    """Reads a game's replies, each in the first of five forms that fits.

    Attributes:
        order: Of two bare numbers, if a legend or a heading has given it.
        doubt: Why that order cannot be taken to be black first, if there is a reason.
        assumed: A sentence for each thing that has been taken for granted.
    """

    def __init__(self, board: Board, legend: Legend = NO_LEGEND) -> None:
        self.board, self.legend = board, legend
        self.signs = Signs(legend)
        self.start_again()

    def start_again(self) -> None:
        """Forget all but which signs the game uses."""
        self.order = self.legend.order
        self.doubt = ""
        self.assumed = self.signs.assumed = dict[str, None]()

    def pieces(self, tokens: list[Token]) -> list[Piece]:
        return pieces_of(tokens, self.legend)

    def read(self, tokens: list[Token]) -> tuple[int, int]:
        """Return black and white."""
        pieces = self.pieces(tokens)
        if not pieces:
            raise BadInput(f"the key pegs are missing. {_FORMS}")
        caption = self.caption_in(tokens)
        after_caption = self.pieces(tokens[len(caption) :]) if caption else []
        for written in pieces, after_caption:
            for form in self._one_word, self._signed, self._bare, self._labeled, self._drawn:
                counts = form(written) if written else None
                if counts is not None:
                    return self._checked(counts)
        raise _unreadable(tokens, after_caption or pieces)

    def caption_in(self, tokens: list[Token]) -> list[Token]:
        """Return any caption in unknown words, such as the "Grade" of "Grade: 1 2"."""
        for at, token in enumerate(tokens):
            caption = self.pieces(tokens[:at]) if token.key == ":" else []
            if any(map(_is_strange, caption)):
                is_plain = all(_is_strange(piece) or piece.text in v.UNSAID for piece in caption)
                return tokens[:at] if is_plain else []
        return []

    def _one_word(self, pieces: list[Piece]) -> Counts | None:
        """Read "none", "0" or "solved"."""
        word = "".join(piece.text for piece in pieces).lstrip("-").rstrip(".")
        if _any_named(pieces) or word not in {*v.NOTHING, *v.WON, "0"}:
            return None
        return {BLACK: self.board.pegs if word in v.WON else 0}

    def _signed(self, pieces: list[Piece]) -> Counts | None:
        """Read "+1 -2"."""
        if _any_named(pieces):
            return None
        text, seen = _as_written(pieces), self.signs.seen
        if not _SIGNED.fullmatch(text):
            if re.search(r" -\d|\.\d", text):
                raise BadInput(f"a count of key pegs cannot be negative or a fraction. {_FORMS}")
            return None
        counts = dict(re.findall(r"([+-])(\d+)", text))
        seen.update(f"{sign}1" for sign in counts)
        if "+1" not in seen:
            self._assume('A count with a minus is read as white. If not, add a line "- = black".')
        return {BLACK if sign == "+" else WHITE: int(count) for sign, count in counts.items()}

    def _bare(self, pieces: list[Piece]) -> Counts | None:
        """Read "1 2" or "12", or one number on a board with black pegs only."""
        shape = "".join("9" if piece.is_number else piece.text for piece in pieces)
        shape = "" if _any_named(pieces) else shape.lstrip("-").rstrip(".")
        numbers = [piece.text for piece in pieces if piece.is_number]
        if shape == "9" and len(numbers[0]) == 2 and 2 < self.board.pegs < 10:
            shape, numbers = "99", [*numbers[0]]
        if shape == "9" and not self.board.whites:
            return {BLACK: int(numbers[0])}
        if shape not in ("99", "9-9", "9+9"):
            return None
        first, second = map(int, numbers)
        if self.order or first == second:
            return dict(zip(self.order or [BLACK, WHITE], (first, second), strict=True))
        if self.doubt:
            raise BadInput(
                f'{self.doubt} leaves it unclear which number is black. Write "1B2W", or add a '
                'line "black first" or "white first".'
            )
        if self.can_happen(second, first):
            self._assume(Assumption.BLACK_FIRST)
        return {BLACK: first, WHITE: second}

    def _labeled(self, pieces: list[Piece]) -> Counts | None:
        """Read counts with a label each: "1b 2w", "white 2", "bulls, cows? 1, 2"."""
        pieces = self._with_figures(pieces)
        numbers = [int(piece.text) for piece in pieces if piece.is_number]
        runs = [(is_number, [*run]) for is_number, run in groupby(pieces, lambda p: p.is_number)]
        labels = [run for is_number, run in runs if not is_number]
        if len(runs) == len(numbers) == 2:
            labels = [[piece] for piece in labels[0]]
        elif not numbers or len(runs) != 2 * len(numbers):
            return None
        kinds = self.signs.kinds_of(labels)
        if not len({*kinds}) == len(kinds) == len(numbers):
            return None
        if kinds == [BLACK] and _only_says_right(labels[0]):
            self._assume_no_whites(next(p.text for p in labels[0] if p.text in v.STEMS))
        if len({*numbers}) == 2 and kinds[0] == WHITE and _is_a_plain_cow(labels[0]):
            self._assume(Assumption.FIRST_COW_IS_WHITE)
        return dict(zip(kinds, numbers, strict=True))

    def _with_figures(self, pieces: list[Piece]) -> list[Piece]:
        """Turn counts in words into figures, and leave out what only joins words."""
        if _as_written(pieces).lstrip(" -").startswith("all ") and not _any_named(pieces[:2]):
            pieces = [Piece(str(self.board.pegs), True), *pieces]
        kept = [p for p in pieces if p.meaning or p.text not in {*v.GRAMMAR, *"-+."}]
        return [p if p.meaning else p._replace(text=v.COUNTS.get(p.text, p.text)) for p in kept]

    def _drawn(self, pieces: list[Piece]) -> Counts | None:
        """Read one sign or word for each key peg, with or without the empty holes."""
        if any(piece.is_number for piece in pieces):
            return None
        signs = _one_sign_each(_without_leading_dash(pieces))
        pegs = [sign for sign in signs if sign.meaning or sign.text not in v.EMPTY_HOLES]
        holes = [sign.text for sign in signs if sign not in pegs]
        is_cut_short = not pegs and holes != ["-"] and len(holes) != self.board.pegs
        if "-" in holes:
            self._question_dash(pegs, is_cut_short)
        if is_cut_short or _only_says_right(pegs):  # "correct" alone is no count
            return None
        kinds = self.signs.kinds_of([[peg] for peg in pegs])
        if len(kinds) < len(pegs):
            return None
        if "-" in holes and WHITE not in kinds and self.board.whites:
            self._assume('A dash is read as no key peg. If it is white, add a line "- = white".')
            self.signs.read_as["-"] = HOLE
        counts = {BLACK: kinds.count(BLACK), WHITE: kinds.count(WHITE)}
        if any(peg.text == "miss" and not peg.meaning for peg in pegs):
            counts[HOLE] = kinds.count(HOLE)  # it is white in some games, so it has to add up
        return counts

    def _question_dash(self, pegs: list[Piece], is_cut_short: bool) -> None:
        if is_cut_short or "+" in self.signs.seen or "+" in _as_written(pegs):
            cure = 'Add a line "- = white" or "- = none".'
            raise UnknownSigns(f"- could be a white peg or an empty hole. {cure}", "-")

    def _checked(self, counts: Counts) -> tuple[int, int]:
        pegs, black, white = self.board.pegs, counts.get(BLACK, 0), counts.get(WHITE, 0)
        if counts.keys() == {FOUND} and not self.board.whites:
            black = counts[FOUND]
        elif counts.keys() == {FOUND, BLACK}:
            white = self._white_among(counts[FOUND], black)
        elif counts.get(FOUND, black + white) != black + white or (
            counts.get(HOLE) not in (None, pegs - black - white)
        ):
            raise BadInput(f"it does not tell black key pegs from white. {_FORMS}")
        if white and not self.board.whites:
            error = BadInput(f"{self.board} has black pegs only. Leave the b out of `board`.")
            raise error.of_kind(Kind.NO_WHITES)
        if not self.can_happen(black, white):
            reply = f"{black} black and {white} white"
            raise ImpossibleReply(f"{reply} cannot happen with {pegs} pegs. Count them again.")
        return black, white

    def _white_among(self, right_colors: int, black: int) -> int:
        """Return the whites in "2 right colors, 1 right place", if only one reading can happen."""
        if right_colors >= black > self.board.pegs - right_colors:
            return right_colors - black
        if 0 < black <= right_colors:
            both = f"{black}B{right_colors - black}W or {black}B{right_colors}W"
            raise BadInput(f"one count may include the other. Write {both}.")
        return right_colors

    def can_happen(self, black: int, white: int) -> bool:
        pegs = self.board.pegs
        has_room = black + white <= pegs and (black, white) != (pegs - 1, 1)
        return has_room and (self.board.whites or not white)

    def _assume(self, sentence: str) -> None:
        self.assumed[sentence] = None

    def _assume_no_whites(self, word: str) -> None:
        if self.board.whites:
            name = str(self.board).replace("bulls-and-cows", "10x4n")
            remark = Remark(
                f'A count of "{word}" with no second count is read as black, with no white. '
                f"If the game tells no whites, use `board` {name}b. If it does, add a line "
                f'"{word} = black".'
            )
            self._assume(remark.of_kind(Kind.ONE_COUNT_IS_BLACK, word=word))


def _unreadable(tokens: list[Token], pieces: list[Piece]) -> BadInput:
    """Name what is not understood. A sentence or many strange words are a remark."""
    strange = [piece.text for piece in pieces if _is_strange(piece)]
    if not any(piece.is_number for piece in pieces):  # "ggy" is three signs, and "toro" one
        strange = [sign for text in strange for sign in (text if _is_drawn(text) else [text])]
    cannot = f'cannot read {quote(tokens)} as key pegs. {_FORMS} For a win, write "solved".'
    is_a_sentence = any(piece.text in v.GRAMMAR or piece.text == "not" for piece in pieces)
    if 0 < len({*strange}) <= _MOST_SIGNS and max(map(len, strange)) <= 20 and not is_a_sentence:
        return UnknownSigns(cannot, *strange, *relatives(strange, (it.text for it in pieces)))
    return BadInput(f"{cannot} Or add a legend such as {EXAMPLE}.")


def _is_drawn(text: str) -> bool:
    return len({*text}) <= min(_MOST_SIGNS, len(text) - 1) and not re.search(
        "[aeiou].*[^aeiou]|[^aeiou].*[aeiou]", text
    )


def _is_strange(piece: Piece) -> bool:
    is_known = piece.is_number or piece.meaning or Signs.is_a_letter(piece.text)
    return not (is_known or piece.text in _KNOWN)


def _is_a_plain_cow(label: list[Piece]) -> bool:
    return not _any_named(label) and any(piece.text in ("cow", "cows") for piece in label)


def _any_named(pieces: list[Piece]) -> bool:
    return any(piece.meaning for piece in pieces)


def _only_says_right(label: list[Piece]) -> bool:
    """Tell a label such as "correct", which does not say that the place is right."""
    said = [piece for piece in label if piece.text not in v.UNSAID]
    return len(said) == 1 and v.STEMS.get(said[0].text) == "right" and not said[0].meaning


def _as_written(pieces: list[Piece]) -> str:
    return "".join(f" {piece.text}" if piece.spaced else piece.text for piece in pieces)


def _without_leading_dash(pieces: list[Piece]) -> list[Piece]:
    """Drop a dash that only sets the key pegs off from the guess."""
    first, *others = pieces
    if not others or first.text not in "-:|=>/,":
        return pieces
    if first.meaning:
        if others[0].spaced and not others[-1].spaced:
            raise BadInput(
                f"{first.text} could be one of the key pegs, or stand before them. "
                "Close the gap, or leave it out."
            )
        return pieces
    sets_off = others[0].spaced and (others[0].text not in "+-._" or _as_written(others) == " -")
    return others if sets_off or others[0].text.isalpha() else pieces


def _one_sign_each(pieces: list[Piece]) -> list[Piece]:
    """Cut "bbw" into its letters, but leave a word such as "fermi" whole."""
    signs = []
    for piece in pieces:
        if piece.meaning or piece.text in v.STEMS:
            signs.append(piece)
        else:
            signs += [Piece(letter, False) for letter in piece.text]
    return signs
