"""The scripts that a researcher runs, and the public names of the code behind them."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from mm_gym.evaluation.compare import compare
    from mm_gym.evaluation.comparison import Comparison

__all__ = ["Comparison", "compare"]


def __getattr__(name: str) -> Any:
    """Load the evaluator on first use, so that the rest of this package starts without it."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from mm_gym.evaluation import compare

    return getattr(compare, name)
