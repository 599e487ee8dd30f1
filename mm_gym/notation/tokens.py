"""The scanner, which cuts text into words and marks."""

import re
import unicodedata
from typing import NamedTuple

from mm_gym.notation.vocabulary import INVISIBLE, PLAIN, SEPARATORS

_PLURAL = r"(?<=[^\W\d_]{2})\((?i:e?s)\)"  # as in "peg(s)"
_WORD = r"(?:[^\W_][\u0300-\u036f]{0,3})+"
# Spaces, a word, an arrow or a mark. The bounds keep the work linear.
_TOKEN = re.compile(rf"[^\S\t\n]+|{_WORD}(?:{_PLURAL})?|[-=]{{1,3}}>|[\S\t\n]")


class Token(NamedTuple):
    key: str  # without letter case, width, typography or a plural in brackets
    lead: str  # the spaces before it
    raw: str


def scan(text: str) -> list[Token]:
    tokens, lead, known = list[Token](), "", dict[tuple[str, str], list[Token]]()
    for raw in _TOKEN.findall(text.translate(INVISIBLE)):
        if raw.isspace() and raw not in "\t\n":
            lead = raw
            continue
        if (lead, raw) not in known:
            plain = unicodedata.normalize("NFKC", raw).casefold().translate(PLAIN)
            first, *more = _TOKEN.findall(re.sub(f" |{_PLURAL}", "", plain))
            known[lead, raw] = [Token(first, lead, raw), *(Token(key, "", "") for key in more)]
        tokens += known[lead, raw]
        lead = ""
    return tokens


def quote(tokens: list[Token]) -> str:
    return repr("".join(token.lead + token.raw for token in tokens).strip()[:60])


def words_of(tokens: list[Token]) -> list[str]:
    return [token.key for token in tokens if token.key not in SEPARATORS]
