"""What the author of an agent declares that it is given.

We cannot see what a user's code makes of its inputs. A `Policy` is handed the board, and so is
listed with the rules, even if it is a network that never looks at them. Its author can say so:

    class MyNetwork:
        declared_inputs = ["rows"]
"""

from typing import Any

from mm_gym.runtime.errors import BadInput, unknown

VIEWS = "rows", "newest-row", "candidates", "color-shares"
# Each further word, and its key in a result's `given`.
EXTRAS = {"rules": "rules", "masks": "masks", "symmetries": "symmetric", "memory": "memory"}


def with_declared_inputs(given: dict[str, Any], policy: object) -> dict[str, Any]:
    """Return a result's `given`, with what the policy's attribute `declared_inputs` says.

    Wrappers, masks and a memory that we provide ourselves stay listed, whatever is declared.
    """
    words = getattr(policy, "declared_inputs", None)
    if words is None:
        return given
    if not isinstance(words, list | tuple) or sum(word in VIEWS for word in words) != 1:
        raise BadInput(
            f'declared_inputs must be a list such as ["rows", "masks"], with exactly one of '
            f"{', '.join(VIEWS)}. It is {words!r}."
        )
    declared = given | {"rules": False, "assumed": [], "declared": True}
    for word in words:
        if word in VIEWS:
            declared["view"] = word
        elif word in EXTRAS:
            declared[EXTRAS[word]] = True
        else:
            raise unknown("declared input", word, [*VIEWS, *EXTRAS])
    return declared
