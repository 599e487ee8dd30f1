"""The scanner: a file's bytes become text, and text becomes words and marks."""

import contextlib
import re
import unicodedata
from typing import NamedTuple

from mm_gym.notation.vocabulary import INVISIBLE, PLAIN, SEPARATORS
from mm_gym.runtime.errors import BadInput

_BYTE_ORDER_MARKS = b"\xff\xfe", b"\xfe\xff", b"\0\0\xfe\xff"


def decode(data: bytes) -> str:
    """Read UTF-8, UTF-16 or UTF-32, with a byte order mark or without, or else Windows-1252."""
    for encoding in _likely_encodings(data):
        with contextlib.suppress(UnicodeDecodeError):
            text = data.decode(encoding)
            if not re.search(r"[\x00-\x08\x0e-\x19\x1b]", text):
                return text.rstrip("\x1a")
    raise BadInput("this is not a text file. Save the game as plain text or CSV.")


def _likely_encodings(data: bytes) -> list[str]:
    if data.startswith(_BYTE_ORDER_MARKS):
        return ["utf-32" if b"\0\0" in data[:4] else "utf-16"]
    if b"\0" not in data:
        return ["utf-8-sig", "cp1252", "latin-1"]  # the last takes a title in any code page
    if 4 * data.count(0) < len(data):
        return []
    order = "le" if data[1::2].count(0) > data[::2].count(0) or data[0] else "be"
    return [f"utf-32-{order}", f"utf-16-{order}"]


# Spaces, a word, an arrow or a mark. The bounds keep the work linear.
_TOKEN = re.compile(r"[^\S\t\n]+|(?:[^\W_][\u0300-\u036f]{0,3})+|[-=]{1,3}>|[\S\t\n]")


class Token(NamedTuple):
    key: str  # without letter case, width or typography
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
            first, *more = _TOKEN.findall(plain.replace(" ", ""))
            known[lead, raw] = [Token(first, lead, raw), *(Token(key, "", "") for key in more)]
        tokens += known[lead, raw]
        lead = ""
    return tokens


def quote(tokens: list[Token]) -> str:
    return repr("".join(token.lead + token.raw for token in tokens).strip()[:60])


def words_of(tokens: list[Token]) -> list[str]:
    return [token.key for token in tokens if token.key not in SEPARATORS]
