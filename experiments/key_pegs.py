"""Reading a reply as people write it: "1 2", "1B2W", "one black", "BWW.", "1A2B", "none"."""

import re

from mm_gym.board import Board
from mm_gym.errors import BadInput

BLACK, WHITE, HOLE = 0, 1, 2
_WORDS = {
    BLACK: "black red bull exact correct hit strike schwarz noir negro",
    WHITE: "white cow partial misplaced near close blow ball weiss blanc blanco",
}
KINDS = {word + s: kind for kind in _WORDS for word in _WORDS[kind].split() for s in ("", "s")}
_DRAWN = {
    BLACK: "akr*+\u25cf\u26ab\u2b24\u25a0\u2b1b\u2022\u25c9\u2605\U0001f534",
    WHITE: "wco\u25cb\u26aa\u25ef\u25a1\u2b1c\u25e6\u2606",
}
_SIGNS = {sign: kind for kind in _DRAWN for sign in _DRAWN[kind]}
_HOLES = "-._\u00b7"
_NUMBERS = {word: n for n, word in enumerate(["no", "one", "two", "three", "four", "five", "six"])}
_NUMBERS["zero"] = 0
_FILLER = re.compile(r"\b(and|pegs?|pins?|keys?|score|result|feedback|reply|response|got|gives)\b")
_LEADING = re.compile(r"^[\s,;:|/\"')\]]*(-*>|=+>?|\u2192|\u21d2|-(?=\s[^-._]|\s-\s*$|\w))?")
_GAP = r"""[\s,;:|/=&()\[\]{}<>"'`\u2192\u21d2]"""
_PLACE = r"[ _](place|position|pos|spot)s?\b"
_COLOR = r"(right|correct)[ _]colou?rs?( (and|but|in|the))*"
_PHRASES = {
    rf"({_COLOR} )?(right|correct){_PLACE}": "black",
    rf"({_COLOR} )?wrong{_PLACE}|{_COLOR}": "white",
}
_LETTERS = [set(pair) for pair in ("bw", "rw", "kw", "xo", "ab", "bc")]  # that go together
_FORMS = 'Write black then white, as in "1 2", "1B2W" or "BWW".'


def name_kinds(text: str) -> str:
    """Replace phrases such as "right place" and "wrong position" by black and white."""
    for phrase, name in _PHRASES.items():
        text = re.sub(phrase, name, text)
    return text


class KeyPegs:
    """Reads folded replies, and remembers what a game's doubtful signs have turned out to mean."""

    def __init__(self, board: Board) -> None:
        self.board = board
        self.first: int | None = BLACK  # of two bare numbers; None if a heading casts doubt on it
        self.assumed: set[str] = set()  # signs that were read by convention
        self._stated: dict[str, int] = {}
        self._seen: set[str] = set()  # signs in the game's replies

    def define(self, signs: dict[str, int]) -> None:
        """Take the meanings that a legend gives."""
        self._stated |= signs

    def read(self, text: str) -> tuple[int, int]:
        """Return (black, white)."""
        black, white = self._counts(text)
        pegs = self.board.pegs
        if black + white > pegs or (black, white) == (pegs - 1, 1):
            why = "" if black + white > pegs else ": the last peg has no other place to be"
            raise BadInput(
                f"{black} black and {white} white cannot happen with {pegs} pegs{why}. "
                "Count the key pegs again."
            )
        return black, white

    def _counts(self, written: str) -> tuple[int, int]:
        if signed := re.fullmatch(r"\W*?([-+]\d\d?)[ ,]*([-+]\d\d?)\W*", written):
            plus, minus = sorted(signed.groups())
            if plus[0] != minus[0]:
                return int(plus), -int(minus)
        if re.search(r"[\s,;]-\d", written):
            raise BadInput(f"a count of key pegs cannot be negative. {_FORMS}")
        text = written if "-" in self._stated else _LEADING.sub("", written)
        text = re.sub(f"{_GAP}+", " ", _FILLER.sub(" ", name_kinds(text))).strip().rstrip("!")
        text = re.sub(r"(?<=\d)\.$|(?<=[a-z]{3})\.$", "", text)
        if not text:
            raise BadInput(f'the key pegs are missing. {_FORMS} For none, write "0 0".')
        if text in ("none", "nothing", "nil", "no", "miss", "empty", "\u2205"):
            return 0, 0
        if text in ("win", "won", "solved"):
            return self.board.pegs, 0
        pair = re.fullmatch(r"(\d\d?)(?: | ?[-+] ?)(\d\d?)", text)
        if pair := pair or (2 < self.board.pegs < 10 and re.fullmatch(r"(\d)(\d)", text)) or None:
            if self.first is None and int(pair[1]) != int(pair[2]):
                raise BadInput(
                    "a line above leaves it unclear which number is black. "
                    'Add a line "guess black white" or "guess white black", or write "1B2W".'
                )
            return (int(pair[2]), int(pair[1])) if self.first else (int(pair[1]), int(pair[2]))
        tokens = [str(_NUMBERS.get(t, t)) for t in re.findall(r"\d{1,9}|[a-z]+|\S", text)]
        counted = any(token.isdecimal() for token in tokens)
        if counts := self._labeled(tokens) if counted else self._drawn(tokens):
            return counts[BLACK], counts[WHITE]
        raise BadInput(f"cannot read {text!r} as key pegs. {_FORMS}")

    def _labeled(self, tokens: list[str]) -> list[int] | None:
        """Read counts that have a label each, before or after: "1b 2w", "white 2"."""
        tokens = [token for token in tokens if token not in ("-", "+")]
        numbers, labels = tokens[::2], tokens[1::2]
        if not tokens[0].isdecimal():
            numbers, labels = labels, numbers
        if len(numbers) != len(labels) or not all(map(str.isdecimal, numbers)):
            return None
        if (kinds := self._kinds(labels)) is None or len(set(kinds)) < len(kinds):
            return None
        counts = dict(zip(kinds, map(int, numbers), strict=True))
        return [counts.get(BLACK, 0), counts.get(WHITE, 0)]

    def _drawn(self, tokens: list[str]) -> list[int] | None:
        """Read one sign or word for each key peg, with or without the empty holes."""
        signs = [sign for token in tokens for sign in ([token] if token in KINDS else token)]
        pegs = [sign for sign in signs if sign in self._stated or sign not in _HOLES]
        letters = {sign for sign in pegs if len(sign) == 1 and sign.isalpha()} - self._stated.keys()
        if not any(letters <= pair for pair in _LETTERS) or (kinds := self._kinds(pegs)) is None:
            return None
        dashes = signs.count("-") - pegs.count("-")
        cut_short = not pegs and signs != ["-"] and len(signs) != self.board.pegs
        if dashes and ("+" in self._seen or cut_short):
            raise _doubtful("-", "a white peg or an empty hole")
        if cut_short:
            return None
        return [kinds.count(BLACK), kinds.count(WHITE)]

    def _kinds(self, labels: list[str]) -> list[int] | None:
        known = KINDS | _SIGNS | self._stated
        if not all(label in known or label in ("b", "x") for label in labels):
            return None
        self._seen.update(labels)
        self.assumed |= {"x", "o"} & set(labels) - self._stated.keys()
        return [known[label] if label in known else self._settle(label, labels) for label in labels]

    def _settle(self, sign: str, beside: list[str]) -> int:
        """Tell B (black, bull, or the cow of 1A2B) and X (black, or a miss) by their company."""
        if sign == "x":
            if "o" not in self._seen:
                raise _doubtful("X", "a black peg or a miss")
            return BLACK
        for company in (set(beside), self._seen):
            as_white, as_black = "a" in company, bool({"w", "c"} & company)
            if as_white != as_black:
                return WHITE if as_white else BLACK
        if "a" in self._seen or str(self.board) == "bulls-and-cows":
            raise _doubtful("B", "a bull or the cow of 1A2B")
        return BLACK


def _doubtful(sign: str, readings: str) -> BadInput:
    return BadInput(
        f'{sign} could be {readings}. Write two numbers, or add a line such as "{sign} = white".'
    )
