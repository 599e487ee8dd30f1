"""What `compare` returns."""

import io
from functools import cached_property
from typing import TYPE_CHECKING, Any

from rich.console import Console, Group

from mm_gym.board import Board, Row
from mm_gym.evaluation.store import all_versions
from mm_gym.reports import export, publication, tables
from mm_gym.results.result import Result
from mm_gym.results.summary import Summary
from mm_gym.runtime.errors import BadInput, unknown, whole_number

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Comparison:
    """What `compare` found. It prints as tables, and a notebook shows it with charts.

    Attributes:
        results: One dict for each agent and board: the list that `--json` prints. Its `mean` is
            over the solved games alone, so compare agents by `rankings`.
        rankings: One dict for each board, with the agents' `order` and the `best` if there is one.

    Example:
        >>> from mm_gym import compare
        >>> compare(["shapiro", "knuth-1977"], ["6x4"], all_secrets=True).rankings[0]["best"]
        'knuth-1977'
    """

    def __init__(self, summary: Summary) -> None:
        self._summary, self._results = summary, summary.results
        self.results = summary.entries
        self.rankings = [ranking.document() for ranking in summary.rankings]

    @cached_property
    def table(self) -> list[dict[str, Any]]:
        """`results` with nothing nested, and each agent's `rank`, for `pandas.DataFrame`.

        Plot `capped_mean`. The figures that leave unsolved games out are named `solved_mean`,
        `solved_total` and so on.
        """
        return export.flat_rows(self.results, self.rankings)

    def to_latex(self, wide: bool = False) -> str:
        """Return tables with captions, for a paper that uses the package booktabs.

        Args:
            wide: Make one table, with a row an agent and a column a board, in place of one for
                each board.
        """
        return publication.latex(self._summary.rankings, wide)

    def to_markdown(self, wide: bool = False) -> str:
        """Return the tables of `to_latex` as Markdown."""
        return publication.markdown(self._summary.rankings, wide)

    def figure(self) -> "Figure":
        """Return a Matplotlib figure of the share of games solved by each turn, a panel a board."""
        from mm_gym.reports.charts import figure_for_a_paper  # Matplotlib takes a while to load

        return figure_for_a_paper(self._summary.rankings)

    @cached_property
    def games(self) -> list[dict[str, Any]]:
        """One dict a game, with the columns of games.csv, for `pandas.DataFrame`."""
        return list(export.game_rows(self._results))

    def moves(
        self, agent: str, game: int, board: str | Board | None = None
    ) -> list[tuple[str, int, int] | None]:
        """Return an agent's own moves in one game, in the form that `Judge.grade` takes.

        Args:
            agent: The agent's name. The runs in a list are named "ppo[0]", "ppo[1]" and so on.
            game: The game's number, from 0, as in `games`.
            board: Needed only if several boards were played.

        Returns:
            (guess, black, white) for each turn, or None where a language model made no guess.

        Example:
            >>> from mm_gym import compare
            >>> compare(["shapiro"], ["3x2"], all_secrets=True).moves("shapiro", 4)
            [('11', 0, 0), ('22', 2, 0)]
        """
        result = self._result_of(agent, board)
        number = whole_number("game", game, 0, result.match.count - 1)
        turns = result.turns(result.game(number))
        return [row and _written(result.match.board, row) for row in turns]

    def dealt_rows(self, game: int, board: str | Board | None = None) -> list[tuple[str, int, int]]:
        """Return the rows that a game started with, in the form of `moves`. All agents met them.

        Args:
            game: The game's number, from 0, as in `games`.
            board: Needed only if several boards were played.
        """
        match = _on_board(self._results, board, "The agents").match
        number = whole_number("game", game, 0, match.count - 1)
        return [_written(match.board, row) for row in match.dealt_rows(number)]

    def _result_of(self, agent: str, board: str | Board | None) -> Result:
        results = [result for result in self._results if result.name == agent]
        if not results:
            raise unknown("agent", agent, dict.fromkeys(result.name for result in self._results))
        return _on_board(results, board, agent)

    def __rich__(self) -> Group:
        return tables.layout(self._summary.rankings)

    def __repr__(self) -> str:
        text = io.StringIO()
        Console(file=text, width=200, color_system=None, force_jupyter=False).print(self)
        return text.getvalue().rstrip("\n")

    def _repr_html_(self) -> str:
        from mm_gym.reports.page import page  # Matplotlib takes a while to load

        return page(self._summary.rankings, [all_versions()], whole=False)


def _on_board(results: list[Result], board: str | Board | None, who: str) -> Result:
    by_board = {str(result.match.board): result for result in results}
    if board is None and len(by_board) > 1:
        raise BadInput(f"{who} played {', '.join(by_board)}. Give `board` too.")
    name = next(iter(by_board)) if board is None else str(Board.parse(str(board)))
    if name not in by_board:
        raise unknown("board", name, by_board)
    return by_board[name]


def _written(board: Board, row: Row) -> tuple[str, int, int]:
    return board.text(row.guess), row.black, row.white
