"""Matplotlib, apart from the user's settings: theirs do not reach a chart, nor ours theirs."""

import contextlib
import os
import sys
import warnings
from collections.abc import Iterator

# A notebook hands its backend on to every command, and Matplotlib will not load if that is missing.
_backend = None if "matplotlib" in sys.modules else os.environ.pop("MPLBACKEND", None)
try:
    import matplotlib
    from matplotlib import ticker
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
finally:
    if _backend is not None:
        os.environ["MPLBACKEND"] = _backend
if _backend:
    with contextlib.suppress(ValueError):
        matplotlib.rcParams["backend"] = _backend

__all__ = ["Axes", "Figure", "matplotlib", "own_style", "ticker"]


@contextlib.contextmanager
def own_style() -> Iterator[None]:
    """Draw with Matplotlib's defaults, whatever a matplotlibrc or the caller has set."""
    with matplotlib.rc_context(), warnings.catch_warnings(action="ignore"):
        matplotlib.rcdefaults()
        matplotlib.rcParams["svg.hashsalt"] = "mm-gym"
        yield
