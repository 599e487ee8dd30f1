"""How the page draws a board's colors, under the board's symbols or a person's own names."""

from PIL import ImageColor

from mm_gym.envs.viewer import RGB, ink_on, peg_colors
from mm_gym.notation.vocabulary import DRAWN_COLORS

_COLOR_NAMES = *DRAWN_COLORS, "brown", "gray"
_UNKNOWN_FILL = 185, 188, 192
_LONGEST_LABEL = 3  # letters that fit on a peg


def describe_colors(symbols: list[str], own_names: list[str] | None) -> list[dict[str, str]]:
    """Return each color's symbol, name, label, key, fill and ink, which types.js explains."""
    names = own_names or [*_COLOR_NAMES, *[""] * len(symbols)][: len(symbols)]
    labels = _labels(own_names) or symbols if own_names else symbols
    are_colors = own_names is not None and any(map(_fill_of, own_names))
    colors = []
    for color, key in enumerate(_keys(symbols, labels)):
        fill = _fill_of(names[color]) or _UNKNOWN_FILL if are_colors else peg_colors(color)[0]
        words = {"symbol": symbols[color], "name": names[color], "label": labels[color], "key": key}
        colors.append(words | {"fill": _in_hex(fill), "ink": _in_hex(ink_on(fill))})
    return colors


def _labels(names: list[str]) -> list[str] | None:
    """Return short names as they are, and else the shortest beginnings that tell them apart."""
    if max(map(len, names)) < _LONGEST_LABEL:
        return names
    # A name of several words, such as "light blue", begins with its initials.
    joined = ["".join(word[0] for word in name.split()[:-1]) + name.split()[-1] for name in names]
    for length in range(1, _LONGEST_LABEL + 1):
        labels = [name[:length].capitalize() for name in joined]
        if len({*labels}) == len(labels):
            return labels
    return None


def _keys(symbols: list[str], labels: list[str]) -> list[str]:
    """Return the key that types each color. It is never the label of another color."""
    if all(len(label) == 1 and label.isascii() for label in labels):
        return [label.upper() for label in labels]
    if {label.upper() for label in labels} & {*symbols}:
        return [label.upper() if len(label) == 1 else "" for label in labels]
    return symbols


def _fill_of(name: str) -> RGB | None:
    """Return the color that a name means, if it is one of ours or of CSS."""
    name = name.lower().replace(" ", "")
    if name in _COLOR_NAMES:
        return peg_colors(_COLOR_NAMES.index(name))[0]
    return ImageColor.getrgb(name)[:3] if name in ImageColor.colormap else None


def _in_hex(color: RGB) -> str:
    return f"#{bytes(color).hex()}"
