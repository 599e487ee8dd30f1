"""Checks that a proof record and a strategy tree together prove a board's best total.

It shares no code with the search, and imports nothing of mm-gym. It confirms that

1. every line of the record is intact, and no two contradict each other;
2. every opening, reply and second guess is covered, itself or through a symmetry;
3. the tree wins against every secret by the rules, and the record does not contradict it;
4. for every opening, the record's lower bounds add up to at least the tree's total.

It takes the record's bounds on trust. `resolve.py` proves a sample of them again.
"""

import itertools
import math
import re
import zlib
from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np

HEADER = (
    r"mm-gym proof record, format 1: board (\S+), pool (all|consistent), depth ([1-9]\d{0,2}|none)"
)
LINE = r"(\w+) (\d\d?,\d\d?) (>?=) (\d{1,9}|inf): ([\w ]+)"


class Rejected(Exception):
    """The record or the tree is not sound."""


class Rules:
    """The rules. A code is known by its place in `codes`."""

    def __init__(self, board: str, pool: str, depth: str) -> None:
        found = re.fullmatch(
            r"(\d\d?)x(\d\d?)(n?)(z?)(b?)", board.replace("bulls-and-cows", "10x4n")
        )
        if not found:
            raise Rejected(f"there is no board {board}.")
        self.name, self.colors, self.pegs = board, int(found[1]), int(found[2])
        most_pegs = min(self.colors, 15) if found[3] else 15
        if not (1 + bool(found[4]) <= self.colors <= 35 and 1 <= self.pegs <= most_pegs):
            raise Rejected(f"there is no board {board}.")
        self.candidates_only = pool == "consistent"
        self.depth = math.inf if depth == "none" else int(depth)
        if (math.perm(self.colors, self.pegs) if found[3] else self.colors**self.pegs) > 2**17:
            raise Rejected(f"{board} has more codes than a proof can have.")
        if found[3]:
            codes = list(itertools.permutations(range(self.colors), self.pegs))
        else:
            codes = list(itertools.product(range(self.colors), repeat=self.pegs))
        if found[4]:  # no leading zero
            codes = [code for code in codes if code[0] != 0]
        self.has_whites = not found[5]
        from_zero = self.colors == 10 and (found[3] or found[4])
        symbols = "0123456789" if from_zero else "123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ"
        self.texts = ["".join(symbols[color] for color in code) for code in codes]
        self.index = {text: place for place, text in enumerate(self.texts)}
        self.codes = np.array(codes)
        self.counts = (self.codes[:, :, None] == np.arange(self.colors)).sum(axis=1)
        self.everything = np.arange(len(codes))

    def replies(self, guess: int, secrets: np.ndarray) -> np.ndarray:
        """Return 16 * black + white."""
        black = (self.codes[secrets] == self.codes[guess]).sum(axis=1)
        matches = np.minimum(self.counts[secrets], self.counts[guess]).sum(axis=1)
        return 16 * black + (matches - black if self.has_whites else 0)

    def parts(self, guess: int, secrets: np.ndarray) -> dict[str, np.ndarray]:
        """Return the secrets by their reply, such as "1,2". The win is left out."""
        others = secrets[secrets != guess]
        replies = self.replies(guess, others)
        return {f"{r // 16},{r % 16}": others[replies == r] for r in np.unique(replies).tolist()}

    def tells_something(self, guess: int, secrets: np.ndarray) -> bool:
        return guess in secrets or len(self.parts(guess, secrets)) > 1

    def classes(self, opening: int | None = None) -> np.ndarray:
        """Label the codes, so that a symmetry which keeps the opening links two of one label."""
        places, colors = range(self.pegs), range(self.colors)
        swaps = [([a], [b], 0, 0) for a, b in itertools.combinations(places, 2)]
        for a, b in itertools.combinations(colors, 2):
            # Two colors of the opening can only be swapped together with their positions.
            pegs = self.codes[opening] if opening is not None else np.array([])
            swaps.append(
                (np.flatnonzero(pegs == a).tolist(), np.flatnonzero(pegs == b).tolist(), a, b)
            )
        images = [self._images(*swap) for swap in swaps if len(swap[0]) == len(swap[1])]
        images = [to for to in images if len(to) and (opening is None or to[opening] == opening)]
        labels = self.everything
        while True:
            lower = np.minimum.reduce([labels, *(labels[to] for to in images)])
            if (lower == labels).all():
                return labels
            labels = lower

    def _images(self, some: list[int], others: list[int], a: int, b: int) -> np.ndarray:
        """Return where swapping positions, and the colors a and b, sends each code.

        The result is empty if that is no symmetry, since it leads off the board.
        """
        order, names = np.arange(self.pegs), np.arange(self.colors)
        order[some + others], names[[a, b]] = others + some, [b, a]
        digits = self.colors ** np.arange(self.pegs)[::-1]
        before, after = self.codes @ digits, names[self.codes[:, order]] @ digits
        return np.searchsorted(before, after) if (np.sort(after) == before).all() else np.array([])


class Claim(NamedTuple):
    """What a line says of one second guess."""

    guess: int
    total: float
    is_exact: bool


Claims = dict[int, dict[str, list[Claim]]]  # by opening and reply


def read_record(text: str) -> tuple[Rules, Claims]:
    header, *lines = text.strip().splitlines() or [""]
    found = re.fullmatch(HEADER, header, re.ASCII)
    if not found:
        raise Rejected("the first line is not that of a proof record of format 1.")
    rules = Rules(*found.groups())
    claims: Claims = defaultdict(lambda: defaultdict(list))
    for number, line in enumerate(lines, start=2):
        fact, _, checksum = line.partition(" #")
        found = re.fullmatch(LINE, fact, re.ASCII)
        if not found or checksum != f"{zlib.crc32((header + fact).encode()):08x}":
            raise Rejected(f"line {number} has been altered.")
        opening, reply, relation, total, guesses = found.groups()
        if not rules.index.keys() >= {opening, *guesses.split()}:
            raise Rejected(f"line {number} has a code that is not on the board.")
        for guess in guesses.split():
            claim = Claim(rules.index[guess], float(total), relation == "=")
            claims[rules.index[opening]][reply].append(claim)
    return rules, claims


def lower_bounds(rules: Rules, claims: Claims) -> dict[str, float]:
    """Return each opening's lower bound, having checked that no case is missing."""
    kinds = rules.classes()
    for missing in np.setdiff1d(kinds, kinds[list(claims)]):
        raise Rejected(f"it has no line for the opening {rules.texts[missing]}.")
    bounds = {}
    for opening, by_reply in claims.items():
        classes, total = rules.classes(opening), float(len(rules.codes))
        for reply, part in rules.parts(opening, rules.everything).items():
            case = f"{rules.texts[opening]} {reply} and then"
            by_class = np.zeros(len(classes))
            for claim in by_reply[reply]:
                by_class[classes[claim.guess]] = max(by_class[classes[claim.guess]], claim.total)
            for guess, stated, is_exact in by_reply[reply]:
                if is_exact and stated < by_class[classes[guess]]:
                    raise Rejected(
                        f"its lines for {case} {rules.texts[guess]} contradict each other."
                    )
                if stated == rules.depth == math.inf and rules.tells_something(guess, part):
                    raise Rejected(f"it calls {case} {rules.texts[guess]} endless, with no depth.")
            needed = classes[part] if rules.candidates_only else classes
            for missing in needed[by_class[needed] == 0]:
                raise Rejected(f"it has no line for {case} {rules.texts[missing]}.")
            total += by_class[needed].min()
        bounds[rules.texts[opening]] = total
    return bounds


def play(rules: Rules, node: Any, secrets: np.ndarray, turn: int) -> int:
    """Return the guesses that a tree takes from a node on, summed over some secrets."""
    try:
        guess = rules.index[node["guess"]]
        below = [(node["next"][reply], part) for reply, part in rules.parts(guess, secrets).items()]
    except (KeyError, TypeError):
        raise Rejected(f"the tree has no guess for the secret {rules.texts[secrets[0]]}.") from None
    if turn > min(rules.depth, 200) or (rules.candidates_only and guess not in secrets):
        raise Rejected(f"the tree breaks the record's depth or pool with {node['guess']}.")
    return len(secrets) + sum(play(rules, *each, turn + 1) for each in below)


def tree_total(rules: Rules, claims: Claims, document: Any) -> int:
    """Return the total of a strategy file, having checked it against the record's lines."""
    if not isinstance(document, dict) or document.get("board") != rules.name:
        raise Rejected(f"the tree is not one for {rules.name}.")
    root: Any = document.get("tree")
    total = play(rules, root, rules.everything, 1)
    opening = rules.index[root["guess"]]
    for reply, part in rules.parts(opening, rules.everything).items():
        node = root["next"][reply]
        played = play(rules, node, part, 2)
        for claim in claims.get(opening, {}).get(reply, []):
            if claim.guess == rules.index[node["guess"]] and claim.total > played:
                raise Rejected(f"after {root['guess']} {reply}, the tree beats the record's bound.")
    return total


class Verdict(NamedTuple):
    total: int  # the tree's
    bounds: dict[str, float]  # by opening

    @property
    def is_proved(self) -> bool:
        return min(self.bounds.values()) == self.total


def check(rules: Rules, claims: Claims, tree: Any, known: float = math.inf) -> Verdict:
    """Raise `Rejected`, or return what a record shows about a strategy file.

    `known` is the total of the best strategy that anyone is known to have.
    """
    verdict = Verdict(tree_total(rules, claims, tree), lower_bounds(rules, claims))
    if min(verdict.bounds.values()) > verdict.total:
        raise Rejected("the tree's total is below the record's lower bound.")
    if min(verdict.bounds.values()) > known:
        raise Rejected(f"its lower bound is above {known:,}, the total of a known strategy.")
    return verdict
