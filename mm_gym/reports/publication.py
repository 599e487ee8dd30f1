"""Each board's table for a paper, in LaTeX and in Markdown. Its caption says how to read it."""

import re

from mm_gym import __version__
from mm_gym.reports import notes, tables, verdict
from mm_gym.reports.text import AT_LEAST
from mm_gym.results.ranking import Ranking
from mm_gym.results.result import Result

_COLUMNS = [
    *("agent", "given", "runs", "solved", "solved interval"),
    *("mean", "mean interval", "regret", "regret interval"),
]
_TEXT_COLUMNS = 2
_IN_LATEX = {
    **{sign: f"\\{sign}" for sign in "&%$#_{}"},
    **{sign: f"{{{sign}}}" for sign in "[]*"},  # or the end of the row before would read it
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"$\sim$",
    "<": r"$<$",
    ">": r"$>$",
    "|": r"\textbar{}",
    AT_LEAST: r"$\geq$",
    "\N{EN DASH}": "--",
}


def latex(rankings: list[Ranking[Result]]) -> str:
    return "\n".join(map(_latex_table, rankings))


def markdown(rankings: list[Ranking[Result]]) -> str:
    return "\n".join(map(_markdown_table, rankings))


def _sheet(ranking: Ranking[Result]) -> tables.Sheet:
    rows = [row for row in tables.rows(ranking) if row.kind != "paper"]
    columns = [it for it in _COLUMNS if it != "solved interval" or ranking.cap is not None]
    sheet = tables.sheet_of(ranking.order[0].runs[0].match, rows, columns)
    return sheet._replace(headers=[header.capitalize() for header in sheet.headers])


def _caption(ranking: Ranking[Result], title: str) -> str:
    turns = ranking.order[0].runs[0].match.max_guesses
    return " ".join(
        [
            f"{title}{f', {turns} turns' if turns else ''}. The mean is of the guesses in a game.",
            *verdict.warnings(ranking),
            *notes.on_the_cap(ranking),
            *notes.on_regret(ranking),
            *notes.on_intervals(ranking),
            *([verdict.headline(ranking)] if ranking.leads else []),
            f"Measured with mm-gym {__version__}.",
        ]
    )


def _latex_table(ranking: Ranking[Result]) -> str:
    def escaped(text: str) -> str:
        return " ".join(text.split()).translate(str.maketrans(_IN_LATEX))

    def line(cells: list[str]) -> str:
        return " & ".join(cells) + r" \\"

    sheet = _sheet(ranking)
    body = [(kind, [*map(escaped, cells)]) for kind, cells in sheet.rows]
    if ranking.best is not None:
        body[0][1][0] = rf"\textbf{{{body[0][1][0]}}}"
    best_rows = [line(cells) for kind, cells in body if kind == "best"]
    alignment = ("l" * _TEXT_COLUMNS).ljust(len(sheet.headers), "r")
    lines = [
        r"\begin{table}",
        r"\centering\small",
        rf"\caption{{{escaped(_caption(ranking, sheet.title))}}}",
        rf"\begin{{tabular}}{{{alignment}}}",
        r"\toprule",
        line([*map(escaped, sheet.headers)]),
        r"\midrule",
        *(line(cells) for kind, cells in body if kind == "ours"),
        *([r"\midrule", *best_rows] if best_rows else []),
        r"\bottomrule",
        r"\end{tabular}",
        r"\end{table}",
    ]
    return "\n".join(lines) + "\n"


def _markdown_table(ranking: Ranking[Result]) -> str:
    def escaped(text: str) -> str:
        return re.sub(r"[\\`*_\[\]<>|~$&]", r"\\\g<0>", " ".join(text.split()))

    sheet = _sheet(ranking)
    body = [[*map(escaped, cells)] for _, cells in sheet.rows]
    if ranking.best is not None:
        body[0][0] = f"**{body[0][0]}**"
    alignment = ["---"] * _TEXT_COLUMNS + ["--:"] * (len(sheet.headers) - _TEXT_COLUMNS)
    lines = [f"| {' | '.join(cells)} |" for cells in [sheet.headers, alignment, *body]]
    return "\n".join([*lines, "", escaped(_caption(ranking, sheet.title)), ""])
