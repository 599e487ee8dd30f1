"""Tables laid out in characters, for a terminal or a string."""

from rich import box
from rich.cells import cell_len
from rich.console import Console, ConsoleOptions, RenderResult
from rich.table import Table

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
