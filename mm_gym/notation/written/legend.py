"""A writer's own word on what signs mean, such as "+ = black, ? = white" or "white first"."""

import re
from typing import NamedTuple

from mm_gym.notation import vocabulary as v
from mm_gym.notation.tokens import scan
from mm_gym.notation.vocabulary import BLACK, FOUND, HOLE, WHITE
from mm_gym.runtime.errors import BadInput

EXAMPLE = '"X = black, O = white"'
_ORDER = re.compile(r"(?:order [=:] |first [=:] )(\S+).*|(\S+) (?:pegs |count )?(?:first|then \S+)")

Words = tuple[str, ...]


class UnknownSigns(BadInput):
    """A refusal that a legend for `signs` would end."""

    def __init__(self, message: str, *signs: str) -> None:
        super().__init__(message)
        self.signs = [*dict.fromkeys(signs)]


class Legend(NamedTuple):
    meanings: dict[Words, str]  # each sign or phrase -> BLACK, WHITE or HOLE
    first: str = ""  # the word for the first of two bare counts

    def overridden_by(self, other: "Legend") -> "Legend":
        return Legend(self.meanings | other.meanings, other.first or self.first)

    def meaning_of(self, *words: str) -> str:
        """Return what the legend makes of a sign or a phrase, in the singular or the plural."""
        if not words:
            return ""
        *start, last = words
        forms = [last]
        if len(last) > 1 and last.isalpha():
            forms += [last + "s", last + "es", last.removesuffix("s"), last.removesuffix("es")]
        found = (self.meanings.get((*start, form)) for form in forms if form == last or form[1:])
        return next(filter(None, found), "")

    def kind_of(self, words: list[str]) -> str:
        """Return the key peg that a label names, by the legend or else in our own words."""
        said = [word for word in words if word not in v.UNSAID]
        return self.meaning_of(*words) or self.meaning_of(*said) or v.kind_of(words)

    @property
    def order(self) -> list[str]:
        """The order of two bare counts, or nothing if the legend does not give it."""
        kind = self.kind_of([self.first]) if self.first else ""
        return {BLACK: [BLACK, WHITE], WHITE: [WHITE, BLACK]}.get(kind, [])


NO_LEGEND = Legend({})


def legend_flag(text: str | None) -> Legend:
    """Read the value of `--legend`."""
    if text is None:
        return NO_LEGEND
    try:
        legend = read_legend(text, is_certain=True)
    except BadInput as error:
        raise BadInput(f"`legend`: {error}") from None
    if legend is None or (legend.first and not legend.order):
        raise BadInput(f'`legend`: write it as {EXAMPLE}, or as "white first".')
    return legend


def read_legend(line: str, is_certain: bool = False) -> Legend | None:
    """Return the legend that a line is, or None if it is none. Half of one is refused."""
    clauses = _clauses(_without_lead_in([token.key for token in scan(line)]))
    meanings: dict[Words, str] = {}
    first, unread = "", []
    for clause in clauses:
        order = _ORDER.fullmatch(" ".join(clause))
        defined = _definition(clause, is_certain or len(clauses) > 1)
        if order:
            first = order[1] or order[2]
        elif not defined:
            unread.append(clause)
        for sign, kind in defined.items():
            if meanings.setdefault(sign, kind) != kind:
                raise BadInput(f"it gives {' '.join(sign)!r} two meanings. Keep one.")

    if not unread:
        legend = Legend(meanings, first)
        return legend if meanings or legend.order else None
    if is_certain or _is_a_failed_legend(unread, bool(meanings)):
        raise BadInput(
            "in a legend, each part says black, white or none, and this does not: "
            f"{' '.join(unread[0])[:60]}. Write one such as {EXAMPLE}."
        )
    return None


def _is_a_failed_legend(unread: list[list[str]], has_read_others: bool) -> bool:
    for clause in unread:  # as in "1 = red, 2 = teal", or a spreadsheet's "sep=;"
        if v.COLORS & {*clause} or clause[0].isdecimal() or clause[0] == "sep":
            return False
    return any(_tries_to_define(each) or (has_read_others and "=" in each) for each in unread)


def _without_lead_in(keys: list[str]) -> list[str]:
    """Drop the mark of a comment or a list, a word such as "Key:", and brackets around it all."""
    while keys[:1] in (["#"], ["/"], ["-"], ["*"], ["("]) and keys[1:2] not in ([], ["="], [":"]):
        keys = keys[1:]
    if keys[:2] in (["key", ":"], ["legend", ":"]):
        keys = keys[2:]
    if keys[-1:] in (["."], [")"]) and keys[-2:-1] not in (["="], [":"]):
        keys = keys[:-1]
    return keys


def _clauses(keys: list[str]) -> list[list[str]]:
    """Cut at commas, but not inside "right color, wrong place". A sign in quotes stays a sign."""
    stretches: list[list[str]] = [[]]
    for at, key in enumerate(keys):
        is_quoted = at > 0 and keys[at - 1] == keys[min(at + 1, len(keys) - 1)] == '"'
        if key in (",", ";") and not is_quoted:
            stretches.append([])
        elif (
            keys[at + 1 : at + 2] == ["="] and "=" in stretches[-1][:-1]
        ):  # as in "X=black O=white"
            stretches.append([key])
        else:
            stretches[-1].append(f'"{key}' if is_quoted and key in ",;:=" else key)
    clauses: list[list[str]] = []
    for stretch in filter(None, stretches):
        if clauses and not ({"=", ":", "first", "then"} & {*stretch}):
            clauses[-1] += stretch
        else:
            clauses.append(stretch)
    return clauses


def _sides(clause: list[str]) -> tuple[Words, Words] | None:
    link = "=" if "=" in clause else ":"
    if clause.count(link) != 1:
        return None
    left, right = clause[: clause.index(link)], clause[clause.index(link) + 1 :]
    if ":" in left[1:]:  # a title stands before it
        left = left[left.index(":", 1) + 1 :]
    return (_unquoted(left), _unquoted(right)) if left and right else None


def _unquoted(side: list[str]) -> Words:
    if len(side) > 2 and side[0] == side[-1] and side[0] in "\"'`":
        side = side[1:-1]
    return tuple(key[1:] if key[0] == '"' and key[1:] else key for key in side)


def _as_meaning(side: Words) -> tuple[int, str]:
    """Return how plainly a side names a key peg, from 0 (not at all) to 3, and which."""
    words = [word for word in side if word not in v.UNSAID]
    kind = v.kind_of(list(side)).replace(FOUND, WHITE)
    if words in (["none"], ["nothing"], ["no"]):
        return 2, HOLE
    if kind and "place" in map(v.STEMS.get, words):
        return 3, kind
    if kind and words[0] in (BLACK, WHITE, "blacks", "whites"):
        return 2, kind
    return (1 if kind else 0), kind


def _definition(clause: list[str], has_company: bool) -> dict[Words, str]:
    """Read "SIGN = MEANING", either way round."""
    sides = _sides(clause)
    if sides is None:
        return {}
    (left, right), (as_left, as_right) = sides, map(_as_meaning, sides)
    sign, (plainness, kind) = (right, as_left) if as_left[0] > as_right[0] else (left, as_right)
    if any(map(str.isdecimal, sign)) and (sign is right or "=" not in clause or len(sign[0]) > 1):
        return {}  # "black = 1" is a count
    is_a_label = "=" not in clause and len("".join(sign)) > 1 and not has_company
    if not kind or (is_a_label and (plainness < 3 or v.FILLER & {*sign})):
        return {}  # "Result: black" is a reply
    # With "correct color = white", a count of correct colors is one of whites.
    other = right if sign is left else left
    agrees = _as_meaning(sign)[1] == kind and plainness == 3
    return {sign: kind, other: kind} if agrees else {sign: kind}


def _tries_to_define(clause: list[str]) -> bool:
    sides = _sides(clause)
    if sides is None or "=" not in clause or re.search(r"\d", "".join(clause)):
        return False
    return any(len("".join(side)) == 1 or _as_meaning(side)[1] for side in sides)
