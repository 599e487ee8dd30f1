"""Figures and tables, written out in characters."""

import math

from rich import box
from rich.cells import cell_len
from rich.console import Console, ConsoleOptions, RenderResult
from rich.table import Table

from mm_gym.results.lengths import Lengths
from mm_gym.results.ranking import Standing
from mm_gym.results.statistics import Estimate

AT_LEAST = "\N{GREATER-THAN OR EQUAL TO}"
AT_MOST = "\N{LESS-THAN OR EQUAL TO}"
ABOUT = "~"  # for regret that is not proved
_TO = "\N{EN DASH}"


def number(value: float | None, like: float | None = None) -> str:
    """Write a statistic with the decimals that give it, or the mean `like`, about four figures."""
    if value is None:
        return "-"
    decimals = 1 if abs(like or value) >= 100 else 3
    return f"{value:z.{decimals}f}"


def interval(estimate: Estimate, like: float | None = None) -> str:
    if estimate.ci95 is None:
        return "-"
    low, high = (number(end, like or estimate.mean) for end in estimate.ci95)
    return f"{low} to {high}" if estimate.low < 0 else f"{low}{_TO}{high}"


def percent_interval(share: Estimate) -> str:
    """Write an interval of a share, rounded outward."""
    if share.ci95 is None:
        return "-"
    return f"{math.floor(1000 * share.low) / 10:g}{_TO}{math.ceil(1000 * share.high) / 10:g}%"


def percent(share: float) -> str:
    """Write a share so that 100% means all, and 0% means none."""
    if share in (0, 1):
        return f"{share:.0%}"
    tenths = math.floor(1000 * share + 1e-9)
    return f"{min(tenths, 999) / 10:.1f}%" if tenths else "<0.1%"


def bound(lengths: Lengths) -> str:
    """Return the mark for a figure of these games: it is a lower bound if any is unsolved."""
    return AT_LEAST if lengths.unsolved else ""


def share_solved(lengths: Lengths) -> str:
    return percent(lengths.solved / lengths.games)


def label(agent: Standing) -> str:
    """Return an agent's name, with its share of games solved if it or a rival left one unsolved."""
    if agent.shared_cap is None and not agent.lengths.unsolved:
        return agent.name
    within = f" within {agent.lengths.cap}" if agent.lengths.unsolved else ""
    return f"{agent.name} ({share_solved(agent.lengths)} solved{within})"


_TEXT = 11  # characters, below which a column of text is not squeezed


class _Table(Table):
    """Folds its text to fit, but never a number: it runs over the edge instead."""

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        widths = [
            max(cell_len(str(cell)) for cell in (column.header, *column.cells)) + 2
            for column in self.columns
        ]
        least = sum(
            width if column.no_wrap else min(width, _TEXT)
            for column, width in zip(self.columns, widths, strict=True)
        )
        is_tight = least > options.max_width
        self.padding = (0, 0 if is_tight else 1, 0, 0)
        least -= is_tight * (len(widths) + 1)
        return super().__rich_console__(
            console, options.update_width(max(options.max_width, least))
        )


def table(*headers: str, left: int = 1) -> Table:
    """Return a plain table whose first `left` columns are text and whose others are numbers."""
    grid = _Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
    for place, header in enumerate(headers):
        is_text = place < left
        grid.add_column(
            header, justify="left" if is_text else "right", overflow="fold", no_wrap=not is_text
        )
    return grid
