r"""Reading the guess in a language model's message.

When in doubt a message is unreadable, since a guess that the model did not mean would be scored as
its play. These rules are part of the id MastermindText-v0:

1. Reasoning is left out: all between <think> tags and their like, before a lone closing tag, or
   after a lone opening one.
2. The *asked form* counts most: GUESS: in capitals, \boxed{} or <answer>. Only the last one and
   what follows it are read. Markup, and spaces or commas between the pegs, do not matter.
3. Another code is *put forward* if it stands alone on a line, or within four words after guess,
   answer, move, turn, try, play, pick, choose, go, stick, wait or actually. With no asked form,
   secret, code, number and solution do that too.
4. A code is passed over if its score follows it; if its sentence has if, unless, suppose, maybe,
   perhaps, might, could or example before it; or within four words of its clause after not, n't,
   than, was, previous, last, from or against.
5. The guess is the code put forward on which the message ends. If it ends on none, there must be
   only one. Then, unless it is in the asked form, the message may not break off in mid-sentence or
   end on another code. The asked form only has to end its line without one.
6. Anything else is unreadable: two codes that compete, a list of codes, or a guess that is no code
   of the board. An earlier guess is never played in its place: outside the asked form, a code that
   the game has already scored is a recollection, and is not put forward.
"""

import re
from collections import deque
from collections.abc import Collection, Iterator, Sequence
from enum import Enum
from itertools import pairwise, takewhile
from typing import NamedTuple

from mm_gym.board import Board, Pegs, Row
from mm_gym.notation.palette import Palette
from mm_gym.notation.tokens import scan
from mm_gym.runtime.errors import BadInput

_TAGS = r"(?:seed:)?(?:think|thinking|thought|reasoning|scratchpad)"
# What opens and what closes the reasoning, in the formats that models write.
MARKERS = [
    (rf"<{_TAGS}>", rf"</{_TAGS}>"),
    (r"\[THINK\]", r"\[/THINK\]"),
    (r"◁think▷", r"◁/think▷"),
    (r"<\|begin_of_thought\|>", r"<\|end_of_thought\|>"),
    (r"<\|START_THINKING\|>", r"<\|END_THINKING\|>"),
    (r"<\|channel>thought", r"<channel\|>"),
    (r"<\|channel\|>analysis<\|message\|>", r"<\|channel\|>final<\|message\|>"),
    (r"\A(?-i:analysis)(?=[^\s:,.])", r"assistantfinal"),  # the same, with its tokens left out
]
_OPENING, _CLOSING = ("|".join(markers) for markers in zip(*MARKERS, strict=True))
_MARKER = re.compile(f"{_OPENING}|(?P<closing>{_CLOSING})", re.IGNORECASE)


def without_reasoning(text: str) -> str:
    """Return what is outside the reasoning, which may lack its opening or its closing marker."""
    spoken: list[str] = []
    start, is_reasoning = 0, False
    for marker in _MARKER.finditer(text):
        if not is_reasoning and marker["closing"]:  # the prompt opened it
            spoken.clear()
        elif not is_reasoning:
            spoken.append(text[start : marker.start()])
        start, is_reasoning = marker.end(), not marker["closing"]
    if not is_reasoning:
        spoken.append(text[start:])
    return "\n".join(spoken).strip()


# The rules at the top list these words in full.
PLAYING = re.compile(r"guess\w*|answer|move|turn|try\w*|play|pick|choose|go|stick|wait|actually")
NAMING = re.compile(r"secret|code|number|solution")
SUPPOSING = re.compile(r"if|unless|suppose|maybe|perhaps|might|could|example")
DISMISSING = re.compile(r"not|t|than|was|previous|last|from|against")

_KEY_PEG = re.compile(r"(?:^| )(?:\d+|no|one|two|three|four) ?(?:black|white|bull|cow|b ?\d|b$)")
_BOXES = "boxed", "fbox"
_TEX = "text", "textbf", "texttt", "mathbf", "mathrm", "mathtt", "quad"
_NEARBY = 4  # words
_REACH = 40  # the most tokens that a rule looks past, which keeps the work linear
MOST_WEIGHED = 1000  # codes, counted from the end


class Role(Enum):
    ASKED = "in the form that the prompt asks for, or in a box"
    OFFERED = "alone on a line, or after a word for playing"
    NAMED = "called the secret"
    MENTIONED = "none of those, or the guess of an earlier row"
    DISMISSED = "supposed, denied, or gone over with its score"


class Mention(NamedTuple):
    """Something written like a code, or whatever stands in the asked form."""

    pegs: tuple[str, ...]
    start: int  # in tokens
    end: int
    role: Role = Role.MENTIONED


class Message:
    """A message as tokens: words, marks and line ends."""

    def __init__(self, board: Board, text: str, played: Collection[Pegs]) -> None:
        self._played = played
        self._symbols, self._size = Palette(board).symbols, board.pegs
        self._tokens = [token for token in scan(f"\n{text}\n") if token.key not in _TEX]
        self._keys = [token.key for token in self._tokens]

    def mentions(self) -> list[Mention]:
        """Return the last guess in the asked form, if there is one, and the codes after it."""
        asked = self._last_asked()
        previous_end = asked.end if asked else 0
        codes = deque(self._codes(previous_end), MOST_WEIGHED)
        mentions = [asked] if asked and len(codes) < MOST_WEIGHED else []
        for code in codes:
            mentions.append(code._replace(role=self._role(code, previous_end)))
            previous_end = code.end
        return mentions

    def ends_on(self, mention: Mention) -> bool:
        return not any(key[0].isalnum() for key in self._keys[mention.end :])

    def between(self, first: Mention, second: Mention) -> list[str]:
        return self._keys[first.end : second.start]

    def breaks_off_after(self, mention: Mention) -> bool:
        """Tell whether the message goes on and stops in mid-sentence."""
        rest = self._keys[mention.end : -1]
        goes_on = sum(key[0].isalnum() for key in rest) > _NEARBY
        last = self._tokens[-2]
        opens_a_quote = bool(last.lead) and last.key in '`"'
        return goes_on and (last.key[0].isalnum() or last.key in ",:-([{'" or opens_a_quote)

    def _role(self, code: Mention, previous_end: int) -> Role:
        sentence = self._words_before(code.start, 0)
        nearby = self._words_before(code.start, previous_end)[:_NEARBY]
        clause = self._words_before(code.start, previous_end, "\n.!?,;")[:_NEARBY] or nearby
        if any(map(SUPPOSING.fullmatch, sentence)) or any(map(DISMISSING.fullmatch, clause)):
            return Role.DISMISSED
        if self._is_scored(code):
            return Role.DISMISSED
        if tuple(map(self._symbols.get, code.pegs)) in self._played:
            return Role.MENTIONED
        is_alone = not self._words_before(code.start, 0, "\n") and self._ends_its_line(code.end)
        if is_alone or any(map(PLAYING.fullmatch, nearby)):
            return Role.OFFERED
        return Role.NAMED if any(map(NAMING.fullmatch, nearby)) else Role.MENTIONED

    def _last_asked(self) -> Mention | None:
        keys = self._keys
        for at in reversed(range(1, len(keys) - 1)):
            if keys[at] in _BOXES or keys[at - 1 : at + 2] == ["<", "answer", ">"]:
                return self._asked_at(at)
            if keys[at].endswith("guess") and ":" in keys[at + 1 : self._next_word(at + 1)]:
                asked = self._asked_at(at)
                if self._tokens[at].raw.endswith("GUESS"):
                    return asked
                # In small letters it is common in recaps. But a faulty one must not be passed over.
                if not self._words_before(at, 0, "\n") and not self._is_like_code(asked):
                    return asked._replace(role=Role.OFFERED)
        return None

    def _asked_at(self, label: int) -> Mention:
        pegs, start, end, _ = self._code_at(self._next_word(label + 1, across_lines=True))
        at = self._next_word(end)
        is_figure = len(self._keys[at]) == 1 and self._keys[at].isdecimal() and at - end < 2
        if is_figure and (self._ends_its_line(at + 1) or not self._tokens[at].lead):
            pegs, end = (*pegs, self._keys[at]), at + 1  # as in "1234 5", which is then refused
        return Mention(pegs, start, end, Role.ASKED)

    def _codes(self, start: int) -> Iterator[Mention]:
        for at, (key, _, raw) in enumerate(self._tokens):
            is_plain_word = raw.isalpha() and (raw[1:].islower() or not raw.isascii())
            if at >= start and key[0].isalnum() and not is_plain_word:
                mention = self._code_at(at)
                start = mention.end
                if self._is_like_code(mention):
                    yield mention

    def _code_at(self, at: int) -> Mention:
        """Return a word's characters, or a run of single pegs with the same gap between them."""
        keys = self._keys
        if not self._is_peg(at):
            # Some languages put no space after a number.
            spelled = re.fullmatch(r"([0-9a-z]+)[^\0-\x7f\d]*", keys[at][: 4 * _REACH])
            return Mention(tuple(spelled[1] if spelled else keys[at][:_REACH]), at, at + 1)
        if self._is_label(at):
            return Mention((keys[at],), at, at + 1)
        places, gaps = [at], set()
        while len(places) < _REACH:
            following = self._next_word(places[-1] + 1)
            gaps.add("".join(keys[places[-1] + 1 : following]))
            if following == places[-1] or not self._is_peg(following) or len(gaps) > 1:
                break
            places.append(following)
        return Mention(tuple(keys[place] for place in places), at, places[-1] + 1)

    def _is_label(self, at: int) -> bool:
        """Tell the 2 of "Turn 2: 1 3 4 4" from the first peg of "2:1:3:4"."""
        first = self._next_word(at + 1)
        second = self._next_word(first + 1)
        gap, next_gap = self._keys[at + 1 : first], self._keys[first + 1 : second]
        if gap[:1] not in ([":"], ["."], [")"]) or gap == next_gap:
            return False
        return second < len(self._keys) and self._is_peg(first) and self._is_peg(second)

    def _is_peg(self, at: int) -> bool:
        key = self._keys[at]
        if len(key) == 1:
            return key in self._symbols or key.isdecimal()
        return key in self._symbols and self._size != 2  # a color's number, such as 12

    def _is_like_code(self, mention: Mention) -> bool:
        """Tell a code, even a faulty one, from a word or a count."""
        figures = sum(peg.isdecimal() for peg in mention.pegs)
        if figures >= max(self._size - 1, min(self._size, 3)):
            return True
        is_code = len(mention.pegs) == self._size and all(p in self._symbols for p in mention.pegs)
        return is_code and (figures > 0 or self._tokens[mention.start].raw.isupper())

    def _is_scored(self, mention: Mention) -> bool:
        """Tell whether key pegs follow closely on the same line."""
        line = takewhile("\n".__ne__, self._keys[mention.end : mention.end + _REACH])
        words = [key for key in takewhile(".".__ne__, line) if key[0].isalnum()]
        return bool(_KEY_PEG.search(" ".join(words[:_NEARBY])))

    def _next_word(self, at: int, across_lines: bool = False) -> int:
        """Return the place of the next word, or of the end of the line or the reach."""
        last = min(at + _REACH, len(self._keys) - 1)
        while at < last and not self._keys[at][0].isalnum():
            if self._keys[at] == "\n" and not across_lines:
                break
            at += 1
        return min(at, last)

    def _ends_its_line(self, at: int) -> bool:
        return self._keys[self._next_word(at)] == "\n"

    def _words_before(self, at: int, first: int, stops: str = "\n.!?") -> list[str]:
        """Return the words before a place, nearest first, back to `first` or one of the marks."""
        keys = reversed(self._keys[max(first, at - _REACH) : at])
        return [key for key in takewhile(lambda key: key not in stops, keys) if key[0].isalnum()]


MAX_MESSAGE = 2**21  # characters
_NO_GUESS = "no guess was found in it."
_UNSETTLED = "it does not settle on one guess."


def read_guess(
    board: Board, text: str | None, cut_short: bool | None = False, rows: Sequence[Row] = ()
) -> Pegs:
    """Return the code that a message commits to, or raise `BadInput` to say why it is unreadable.

    The reasons are part of the text game's observations, and quote nothing of the message.

    Args:
        board: The board.
        text: The whole message.
        cut_short: Whether a token limit ended it. With None, it is taken to have if the message
            stops in mid-sentence.
        rows: The game so far.
    """
    text = text or ""
    if len(text) > MAX_MESSAGE:
        raise BadInput(f"it is longer than {MAX_MESSAGE:,} characters.")
    if not text.strip():
        raise BadInput("it is empty.")
    spoken = without_reasoning(text)
    if not spoken:
        raise BadInput("it has nothing outside its reasoning.")

    message = Message(board, spoken, {row.guess for row in rows})
    guess = _chosen(message)
    if cut_short is None:
        cut_short = message.breaks_off_after(guess)
    if cut_short and not message.ends_on(guess):
        raise BadInput("it was cut off before its guess.")
    return _as_code(board, guess)


def _chosen(message: Message) -> Mention:
    mentions = [each for each in message.mentions() if each.role is not Role.DISMISSED]
    roles = {Role.ASKED, Role.OFFERED}
    if not any(each.role is Role.ASKED for each in mentions):
        roles.add(Role.NAMED)
    contenders = [each for each in mentions if each.role in roles]
    if not contenders:
        raise BadInput(_NO_GUESS)
    last = contenders[-1]
    if any(last in pair and _side_by_side(message, *pair) for pair in pairwise(mentions)):
        raise BadInput(_UNSETTLED)
    if message.ends_on(last):
        return last
    has_a_rival = any(each.pegs != last.pegs for each in contenders)
    if has_a_rival or _is_superseded(message, last, mentions[-1]):
        raise BadInput(_UNSETTLED)
    if contenders[0].role is not Role.ASKED and message.breaks_off_after(last):
        raise BadInput(_NO_GUESS)
    return last


def _is_superseded(message: Message, guess: Mention, ending: Mention) -> bool:
    """Tell whether the message ends on another code. In the asked form, only its line counts."""
    if ending.pegs == guess.pegs or not message.ends_on(ending):
        return False
    return guess.role is not Role.ASKED or "\n" not in message.between(guess, ending)


def _side_by_side(message: Message, first: Mention, second: Mention) -> bool:
    """Tell whether two different codes stand in a list, or around an "or"."""
    if first.pegs == second.pegs or len(first.pegs) != len(second.pegs):
        return False
    between = message.between(first, second)
    words = [key for key in between if key[0].isalnum()]
    if words[:1] == ["or"]:
        return len(words) <= 3
    is_apart = "(" in between or "." in between or between.count("\n") > 1
    return words in ([], ["and"]) and not is_apart


def _as_code(board: Board, guess: Mention) -> Pegs:
    symbols = Palette(board).symbols
    if len(guess.pegs) != board.pegs or not all(peg in symbols for peg in guess.pegs):
        colors = f"{board.symbols[0]} to {board.symbols[-1]}"
        raise BadInput(f"its guess is not a code of length {board.pegs} in the colors {colors}.")
    code = tuple(symbols[peg] for peg in guess.pegs)
    if not board.allows(code):
        raise BadInput(f"its guess {board.broken_rule(code)}.")
    return code
