"""Any text as LaTeX that pdflatex sets with no package loaded."""

import re
import unicodedata

_SIGNS = {
    **{sign: f"\\{sign}" for sign in "&%$#_{}"},
    **{sign: f"{{{sign}}}" for sign in "[]*"},  # or the end of the row before would read it
    **{sign: f"${sign}$" for sign in "<>"},
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"$\sim$",
    "|": r"\textbar{}",
    "\N{EN DASH}": "--",
    "\N{EM DASH}": "---",
    "\N{GREATER-THAN OR EQUAL TO}": r"$\geq$",
    "\N{LESS-THAN OR EQUAL TO}": r"$\leq$",
    "\N{MULTIPLICATION SIGN}": r"$\times$",
    "\N{PLUS-MINUS SIGN}": r"$\pm$",
    "\N{RIGHTWARDS ARROW}": r"$\rightarrow$",
    "\N{MINUS SIGN}": "$-$",
    "\N{RIGHT SINGLE QUOTATION MARK}": "'",
}
_LETTERS = {"ł": "l", "Ł": "L", "ø": "o", "Ø": "O", "ß": "ss", "æ": "ae", "Æ": "AE", "œ": "oe"}
_SIGNS |= {letter: f"\\{command}{{}}" for letter, command in _LETTERS.items()}
# Each combining mark's accent. The ogonek exists only in the font encoding T1.
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307", "`'^~=u.", strict=True))
_ACCENTS |= dict(zip("\u0308\u030a\u030b\u030c\u0323\u0327\u0328", '"rHvdck', strict=True))
_GREEK_CAPITALS = "ΓΔΘΛΞΠΣΥΦΨΩ"  # the others look like Latin letters, and have no command


def as_latex(text: str, longest_word: int = 30) -> str:
    """Escape text. A character that the standard fonts lack is written by its number: [U+4E2D].

    A word of more than `longest_word` characters may be broken anywhere at the end of a line.
    """
    words = unicodedata.normalize("NFKC", text).split()
    return " ".join(_word(word, longest_word) for word in words)


def _word(word: str, longest: int) -> str:
    characters = [*map(_character, word)]
    is_long = max(map(len, word.split("-"))) > longest  # LaTeX breaks at a hyphen by itself
    may_break = is_long or any("U+" in it for it in characters)
    return (r"\allowbreak{}" if may_break else "").join(characters)


def _character(character: str) -> str:
    if character in _SIGNS:
        return _SIGNS[character]
    if character.isascii() and character.isprintable():
        return character
    parts = unicodedata.normalize("NFD", character)
    letter, marks = parts[0], parts[1:]
    if marks and letter.isascii() and letter.isalpha() and all(it in _ACCENTS for it in marks):
        for mark in marks:
            letter = f"\\{_ACCENTS[mark]}{{{letter}}}"
        return rf"{{\fontencoding{{T1}}\selectfont{letter}}}" if "\u0328" in marks else letter
    greek = re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(character, ""))
    name = greek[2].lower().replace("lamda", "lambda") if greek else ""
    if character in _GREEK_CAPITALS:
        return f"$\\{name.capitalize()}$"
    if "\N{GREEK SMALL LETTER ALPHA}" <= character <= "\N{GREEK SMALL LETTER OMEGA}" and name:
        return "$o$" if name == "omicron" else f"$\\{name}$"
    return f"{{[}}U+{ord(character):04X}{{]}}"
