"""Tables for a paper, in LaTeX and in Markdown. Each caption says how to read its table."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from mm_gym import __version__
from mm_gym.reports import notes, tables, verdict
from mm_gym.reports.latex_text import as_latex
from mm_gym.reports.tables import Cells
from mm_gym.reports.text import ABOUT, AT_LEAST
from mm_gym.results.ranking import Ranking
from mm_gym.results.result import Result

_FIGURES = "runs", "solved", "mean", "regret"
_UNDER = "Under each name is what the agent was given, and under each figure its 95% interval."
_MEASURED = f"Measured with mm-gym {__version__}."


class Cell(NamedTuple):
    """A figure or a name, and what goes with it, such as its interval."""

    main: str
    details: tuple[str, ...] = ()
    is_best: bool = False


class Table(NamedTuple):
    """The first cell of each row is an agent's name, with what the agent was given."""

    headers: list[str]
    agents: list[list[Cell]]
    limits: list[list[Cell]]  # the rows of the best possible means
    caption: str


def latex(rankings: list[Ranking[Result]], wide: bool = False) -> str:
    made = [_wide_table(rankings)] if wide else map(_table_of_board, rankings)
    return "\n".join(map(_in_latex, made))


def markdown(rankings: list[Ranking[Result]], wide: bool = False) -> str:
    if wide:
        return _wide_markdown(_wide_table(rankings))
    return "\n".join(map(_markdown_of_board, rankings))


# What the tables hold.


def _rows(ranking: Ranking[Result], kind: str) -> list[Cells]:
    return [row.cells for row in tables.rows(ranking) if row.kind == kind]


def _name(cells: Cells, is_best: bool = False) -> Cell:
    return Cell(cells["agent"], (cells["given"],) if "given" in cells else (), is_best)


def _table_of_board(ranking: Ranking[Result]) -> Table:
    agents = _rows(ranking, "ours")
    columns = [column for column in _FIGURES if any(column in cells for cells in agents)]

    def row(cells: Cells, is_best: bool = False) -> list[Cell]:
        if ranking.cap is None:
            cells.pop("solved interval", None)
        figures = [(cells.get(it, ""), cells.get(f"{it} interval")) for it in columns]
        return [_name(cells, is_best), *(Cell(it, (ends,) if ends else ()) for it, ends in figures)]

    return Table(
        ["Agent", *(column.capitalize() for column in columns)],
        [row(cells, cells is agents[0] and ranking.best is not None) for cells in agents],
        [row(cells) for cells in _rows(ranking, "best")],
        _caption(ranking, _UNDER),
    )


def _games(ranking: Ranking[Result]) -> str:
    match = ranking.order[0].runs[0].match
    turns = f", {match.max_guesses - match.dealt} turns" if match.max_guesses else ""
    return f"{tables.title(match)}{turns}."


def _caption(ranking: Ranking[Result], layout: str = "") -> str:
    sentences = [
        _games(ranking),
        "The mean is of the agent's guesses in a game.",
        layout,
        *verdict.warnings(ranking),
        *notes.on_models(ranking),
        *notes.on_the_cap(ranking),
        *notes.on_the_best_possible(ranking),
        *notes.on_regret(ranking),
        *notes.on_intervals(ranking),
        verdict.for_a_caption(ranking),
        _MEASURED,
    ]
    return " ".join(filter(None, sentences))


def _wide_table(rankings: list[Ranking[Result]]) -> Table:
    """Return one table for all boards. An agent that sat a board out has a dash there."""
    names: dict[str, Cell] = {}
    columns: list[dict[str, Cell]] = []
    for ranking in rankings:
        columns.append({})
        for agent, cells in zip(ranking.order, _rows(ranking, "ours"), strict=True):
            runs = f" ({cells['runs']} runs)" if "runs" in cells else ""
            names.setdefault(agent.name, _name(cells | {"agent": cells["agent"] + runs}))
            details = tuple(_details_in_wide_table(cells))
            columns[-1][agent.name] = Cell(cells["mean"], details, agent is ranking.best)
    agents = [
        [cell, *(column.get(name, Cell("-")) for column in columns)] for name, cell in names.items()
    ]
    best = [next(iter(_rows(ranking, "best")), {}).get("mean", "-") for ranking in rankings]
    limits = [[Cell("(best possible)"), *map(Cell, best)]] if set(best) != {"-"} else []
    headers = ["Agent", *(str(ranking.board) for ranking in rankings)]
    return Table(headers, agents, limits, " ".join(_wide_caption(rankings)))


def _details_in_wide_table(cells: Cells) -> Iterator[str]:
    yield cells["mean interval"]
    if "regret" in cells:
        yield f"regret {cells['regret']}"
    if cells["mean"].startswith(AT_LEAST):
        yield f"{cells['solved']} solved"


def _wide_caption(rankings: list[Ranking[Result]]) -> Iterator[str]:
    yield "The mean of the agent's guesses in a game, with its 95% interval."
    yield "With each name is what the agent was given."
    yield from map(_games, rankings)
    graded = {run.regret_is_exact for it in rankings for agent in it.order for run in agent.runs}
    if graded != {None}:
        yield "Regret is the guesses that a game lost against the best play."
    if False in graded:
        yield f"{ABOUT} marks regret that is not proved."
    if any(ranking.cap for ranking in rankings):
        yield f"{AT_LEAST} marks a lower bound: an unsolved game counts as its turns and one more."
    if any(ranking.best for ranking in rankings):
        yield "Bold marks an agent whose lead over every other has an interval above 0."
        if boards := [str(ranking.board) for ranking in rankings if ranking.by == "regret"]:
            yield f"On {', '.join(boards)}, that lead is in regret."
    yield from dict.fromkeys(note for ranking in rankings for note in notes.caveats(ranking))
    yield _MEASURED


# How they are written.

_PAGE_WIDTH = 345  # points, in the class `article`
_CHARACTER_WIDTH, _SMALL_CHARACTER_WIDTH, _GAP = 5, 3.9, 6  # points, about


def _in_latex(table: Table) -> str:
    """Details go on further lines, and long names wrap, so that the table fits a page."""
    rows = [[*map(Cell, table.headers)], *table.agents, *table.limits]
    of_names, *of_figures = (max(map(_width, column)) for column in zip(*rows, strict=True))
    room = max(_PAGE_WIDTH - sum(of_figures) - _GAP * len(of_figures), 40)
    columns = f"p{{{min(1.2 * of_names, room):.0f}pt}}" + "r" * len(of_figures)
    longest_word = int(room / _CHARACTER_WIDTH)

    def lines_of(row: list[Cell]) -> Iterator[str]:
        mains = [as_latex(row[0].main, longest_word), *(as_latex(cell.main) for cell in row[1:])]
        bold = [
            rf"\textbf{{{it}}}" if cell.is_best else it for it, cell in zip(mains, row, strict=True)
        ]
        yield _latex_row(bold)
        for line in range(max(len(cell.details) for cell in row)):
            details = [as_latex("".join(cell.details[line : line + 1])) for cell in row]
            yield _latex_row([rf"\scriptsize {it}" if it else "" for it in details])

    lines = [
        r"\begin{table}",
        rf"\centering\small\setlength{{\tabcolsep}}{{{_GAP // 2}pt}}",
        rf"\caption{{{as_latex(table.caption)}}}",
        r"\medskip",
        r"\begin{tabular}{@{}" + columns + "@{}}",
        r"\toprule",
        *lines_of(rows[0]),
        r"\midrule",
        *(line for row in table.agents for line in lines_of(row)),
        *([r"\midrule"] if table.limits else []),
        *(line for row in table.limits for line in lines_of(row)),
        r"\bottomrule",
        r"\end{tabular}",
        r"\end{table}",
    ]
    return "\n".join(lines) + "\n"


def _latex_row(cells: list[str]) -> str:
    return r"\raggedright " + " & ".join(cells) + r" \\"


def _width(cell: Cell) -> float:
    details = (_SMALL_CHARACTER_WIDTH * len(detail) for detail in cell.details)
    return max([_CHARACTER_WIDTH * len(cell.main), *details])


def _markdown_of_board(ranking: Ranking[Result]) -> str:
    """Markdown has no page to fit, so each interval has a column."""
    columns = ["agent", "given", *(it + end for it in _FIGURES for end in ("", " interval"))]
    if ranking.cap is None:
        columns.remove("solved interval")
    rows = [row for row in tables.rows(ranking) if row.kind != "paper"]
    sheet = tables.sheet_of(ranking.order[0].runs[0].match, rows, columns)
    body = [[*map(_as_markdown, cells)] for _, cells in sheet.rows]
    if ranking.best is not None:
        body[0][0] = f"**{body[0][0]}**"
    return _in_markdown([it.capitalize() for it in sheet.headers], body, _caption(ranking))


def _wide_markdown(table: Table) -> str:
    def written(cell: Cell) -> str:
        main = f"**{_as_markdown(cell.main)}**" if cell.is_best else _as_markdown(cell.main)
        return f"{main} ({_as_markdown('; '.join(cell.details))})" if cell.details else main

    body = [
        [_as_markdown(name.main), _as_markdown("".join(name.details)), *map(written, figures)]
        for name, *figures in [*table.agents, *table.limits]
    ]
    return _in_markdown(["Agent", "Given", *table.headers[1:]], body, table.caption)


def _in_markdown(headers: list[str], body: list[list[str]], caption: str) -> str:
    alignment = ["---", "---"] + ["--:"] * (len(headers) - 2)
    lines = [f"| {' | '.join(cells)} |" for cells in [headers, alignment, *body]]
    return "\n".join([*lines, "", _as_markdown(caption), ""])


def _as_markdown(text: str) -> str:
    return re.sub(r"[\\`*_\[\]<>|~$&]", r"\\\g<0>", " ".join(text.split()))
