"""The words and signs that games are written in. A legend overrides any of them."""


def among(words: str) -> set[str]:
    return set(words.split())


INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\u20e3\ufe0e\ufe0f\ufeff"))
PLAIN = str.maketrans("‐‒–—―−‘’“”→⇒➔➜➡⟶、。", '------"""">>>>>>,,')
GAPS = {*"\t\n,;:|/=<>()[]{}\"'`"} | among("-> --> ---> => ==>")
SEPARATORS = GAPS | {*"\\-_~+."}

# What a sign or a word can mean.
BLACK, WHITE = "black", "white"
HOLE = "none"  # no key peg
FOUND = "found"  # a right color whose place is not told

# The names that a kind of game has for its key pegs. Each may be cut to its first letter. The
# first family that fits a file's letters is taken.
FAMILIES = [
    {"black": BLACK, "white": WHITE},
    {"bull": BLACK, "cow": WHITE},
    {"red": BLACK, "white": WHITE},
    {"k": BLACK, "white": WHITE},
    {"x": BLACK, "o": WHITE},
    {"a": BLACK, "b": WHITE},
    {"strike": BLACK, "ball": WHITE},
    {"hit": BLACK, "blow": WHITE},
    {"fermi": BLACK, "pico": WHITE, "bagel": HOLE},
    {"fija": BLACK, "pica": WHITE},
    {"fama": BLACK, "toque": WHITE},
]
SIGNS = dict.fromkeys("*+●⚫⬤■⬛•◉★🔴", BLACK) | dict.fromkeys("○⚪◯□⬜◦☆", WHITE)
DOUBTFUL_SIGNS = {*"xo*+•◉★☆◦⬛⬜"}  # games differ on what these mean
EMPTY_HOLES = {*"-._·"}

_SYNONYMS = {
    BLACK: "blackpeg exact schwarz noir negro",
    WHITE: "whitepeg partial misplaced near close weiss blanc blanco",
    HOLE: "miss misses empty",
    "right": "right rightly correct correctly well its their",
    "wrong": "wrong wrongly incorrect incorrectly",
    "place": "place placed position pos spot location",
}
_STEMS = {word: stem for stem, words in _SYNONYMS.items() for word in among(words)}
_STEMS |= {name: kind for family in FAMILIES for name, kind in family.items() if len(name) > 1}
# Each word about key pegs, or its plural -> the one word that stands for its synonyms.
STEMS = {word + ending: stem for word, stem in _STEMS.items() for ending in ("", "s")}
_PHRASES = {
    BLACK: ["black", "right place", "place right"],
    WHITE: ["white", "wrong place", "place wrong", "not place", "not right place"],
}
PHRASES = {"right": BLACK, "wrong": HOLE, HOLE: HOLE} | {
    before + phrase: kind
    for kind, phrases in _PHRASES.items()
    for phrase in phrases
    for before in ("", "right ", f"{kind} ", f"{kind} right ")
}

THINGS = among("color colors colour colours digit digits number numbers is are")
SCORE = among("peg pegs pin pins piece pieces key keys score result feedback reply response answer")
FILLER = GAPS | SCORE | among("! ? & and got gives")
GRAMMAR = among("but in at the of both all it you have match matches")
UNSAID = THINGS | FILLER | GRAMMAR | {*"a.-_#"}
COUNTS = dict(zip(["no", "one", "two", "three", "four", "five", "six"], "0123456", strict=True))
COUNTS |= dict.fromkeys(among("zero none nothing"), "0") | {"another": "1"}
NOTHING = among("none nothing nil no miss empty ∅ bagel bagels out")
WON = among("win won solved youwin youwon youit")  # the last is what is left of "you got it"

GUESS = among("guess guesses code codes combination")
TURN = among("guess turn row try round move attempt clue hint no nr number")
OPENERS = GUESS | TURN | among("* • ? # $ i a me my you your is for give best enter played")
# A code that comes after one of these words was not played.
NO_CAPTIONS = among("secret solution answer example if would could should not never")
PEG_COLUMNS = among("p g c peg pos position slot color colour") | {""}
OTHER_COLUMNS = SCORE | among("# count of note notes comment comments remaining left date time")
COLORS = among("green blue yellow orange purple pink brown")  # that no key peg has
DRAWN_COLORS = "red", "green", "blue", "yellow", "orange", "purple", "cyan", "pink"


def kind_of(words: list[str]) -> str:
    """Return the key peg that a phrase such as "right color, wrong place" names, if any."""
    stems: list[str] = []
    for word in words:
        stem = STEMS.get(word, word)
        if word not in UNSAID and stems[-1:] != [stem]:
            stems.append(stem)
    if stems == ["right"] and THINGS & {*words}:
        return FOUND
    return PHRASES.get(" ".join(stems), "")
