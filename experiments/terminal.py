"""Rich consoles and progress bars. Results go to stdout, everything else to stderr."""

import sys

from rich import box, progress
from rich.console import Console
from rich.table import Table


def console(stderr: bool = False) -> Console:
    """Return a console that prints text as it is, since names and paths may hold brackets."""
    stream = sys.stderr if stderr else sys.stdout
    width = None if stream.isatty() else 200  # a file or pipe has no edge to wrap at
    return Console(stderr=stderr, markup=False, highlight=False, emoji=False, width=width)


def table(title: str | None, *headers: str, left: int = 1) -> Table:
    """Return a plain table whose first `left` columns are text and whose others are numbers."""
    grid = Table(
        title=title,
        title_justify="left",
        title_style="bold",
        box=box.SIMPLE_HEAD,
        show_edge=False,
        pad_edge=False,
        padding=(0, 1, 0, 0),
    )
    for place, header in enumerate(headers):
        grid.add_column(header, justify="left" if place < left else "right", overflow="fold")
    return grid


def progress_bar() -> progress.Progress:
    """Return a bar that shows only on a terminal and clears itself."""
    return progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeElapsedColumn(),
        console=console(stderr=True),
        transient=True,
        redirect_stdout=False,
        disable=not sys.stderr.isatty(),
    )
