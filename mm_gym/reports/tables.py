"""A ranking as rows of text, the same in the terminal, in the report and in a paper."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from rich.console import Group, RenderableType
from rich.text import Text

from mm_gym.reports import notes, verdict
from mm_gym.reports.text import (
    ABOUT,
    AT_LEAST,
    AT_MOST,
    bound,
    interval,
    label,
    number,
    percent_interval,
    share_solved,
    table,
)
from mm_gym.results.basis import Basis
from mm_gym.results.match import Match
from mm_gym.results.ranking import By, Lead, Ranking, Standing
from mm_gym.results.result import Result
from mm_gym.results.summary import given_to, luck_free
from mm_gym.runtime.wording import plural

_PAIRS_SHOWN = 10  # in a terminal; the report has them all
# A column "X interval" is the 95% interval of the column X. The mean comes early, so that it is in
# view on a phone.
_COLUMNS = [
    *("agent", "solved", "mean", "mean interval", "regret", "regret interval", "luck-free"),
    *("solved interval", "median", "std", "max", "total", "unreadable", "total seconds"),
    *("z", "verdict"),
]
_HEADERS = {
    "mean interval": "95% interval",
    "regret interval": "95% interval",
    "solved interval": "solved, 95%",
}

Cells = dict[str, str]  # by column


class Row(NamedTuple):
    kind: str  # "ours", "paper" or "best"
    cells: Cells


class Sheet(NamedTuple):
    """One board's table, with the kind and the text of each row."""

    title: str
    headers: list[str]
    rows: list[tuple[str, list[str]]]


def sheet(ranking: Ranking[Result]) -> Sheet:
    """Return the table for a screen, without the columns that would crowd it."""
    match = ranking.order[0].runs[0].match
    left_out = set()
    if match.regret:
        left_out |= {"solved interval", "median", "std", "max"}
    if ranking.cap is None or all(agent.exact for agent in ranking.order):
        left_out.add("solved interval")
    if ranking.cap is not None:
        left_out |= {"median", "std"}
    columns = [column for column in _COLUMNS if column not in left_out]
    return sheet_of(match, list(rows(ranking)), columns)


def sheet_of(match: Match, all_rows: list[Row], columns: list[str]) -> Sheet:
    """Lay rows out under those of the columns that any of them fills."""
    filled = [column for column in columns if any(column in row.cells for row in all_rows)]
    headers = [_HEADERS.get(column, column) for column in filled]
    grid = [(kind, [cells.get(column, "") for column in filled]) for kind, cells in all_rows]
    return Sheet(title(match), headers, grid)


def title(match: Match) -> str:
    """Say which games were played."""
    secrets = plural(match.count, "secret")
    if match.secrets is None:
        played = f"all {secrets}"
    elif match.secrets.name in ("train", "test", "listed"):
        played = plural(len(match.secrets.codes), f"{match.secrets.name} secret")
    else:
        played = f"the {secrets} of {match.secrets.name}"
    if match.games is not None:
        drawn_from = "" if match.secrets is None else f" on {played}"
        played = f"{plural(match.games, 'game')}{drawn_from}, seed {match.seed}"
    elif match.dealt:
        played += f", seed {match.seed}"
    if match.dealt:
        played += f", {plural(match.dealt, 'row')} dealt"
    if match.most_candidates:
        played += f" that leave up to {match.most_candidates} candidates"
    return f"{match.board.description} ({match.board}): {played}"


def rows(ranking: Ranking[Result]) -> Iterator[Row]:
    """Yield the agents' rows in their order, and then the best that is possible."""
    names = [re.sub(r",(url|key_env)=[^,]*", "", agent.name) for agent in ranking.order]
    for agent, name in zip(ranking.order, names, strict=True):  # a model's address is left out
        is_clear = agent.name.startswith("llm,") and names.count(name) == 1
        yield Row(
            "ours", {"agent": name if is_clear else agent.name} | _cells(agent, ranking.basis)
        )
        paper = notes.paper_row(agent)
        if paper is not None:
            theirs = {name: f"{value:g}" for name, value in paper.items() if name != "z"}
            yield Row("paper", {"agent": "  paper"} | theirs)
    best_means = {"(best possible)": ranking.basis.best_possible()}
    if any(_keeps_to_candidates(given_to(agent)) for agent in ranking.order):
        best_means["(best with masks)"] = ranking.basis.best_possible(masked=True)
    for name, mean in best_means.items():
        if mean is not None:
            cells = {"agent": name, "mean": number(mean)}
            if ranking.order[0].runs[0].match.plays_every_secret:
                cells["total"] = str(round(mean * ranking.board.size))
            yield Row("best", cells)


def _keeps_to_candidates(given: dict[str, Any]) -> bool:
    return bool(given["masks"]) and not given.get("masks_by_peg")


def _cells(agent: Standing[Result], basis: Basis) -> Cells:
    """Return every cell that an agent can fill. Each table picks its columns from these."""
    given = given_to(agent)
    cells = {
        "given": notes.in_a_word(given) + (" (declared)" if given.get("declared") is True else ""),
        "total seconds": f"{sum(run.seconds for run in agent.runs):.2f}",
    }
    if agent.is_method:
        cells["runs"] = str(len(agent.runs))
    if usages := [run.usage for run in agent.runs if run.usage]:
        unreadable, turns = (sum(it[key] for it in usages) for key in ("unreadable", "turns"))
        cells["unreadable"] = f"{unreadable} of {turns}"
    return cells | _cells_of_lengths(agent) | _cells_of_regret(agent, basis) | _cells_of_z(agent)


def _cells_of_lengths(agent: Standing[Result]) -> Cells:
    lengths = agent.lengths
    mean, mark = lengths.mean, bound(lengths)
    median_is_unsolved = 2 * lengths.unsolved >= lengths.games
    cells = {
        "solved": share_solved(lengths),
        "solved interval": "exact" if agent.exact else percent_interval(agent.share_solved()),
        "mean": mark + number(mean),
        "mean interval": _interval(agent, "guesses"),
        "median": f"{mark if median_is_unsolved else ''}{lengths.median:g}",
        "std": "-" if lengths.unsolved or lengths.games < 2 else number(lengths.std, mean),
        "max": f"{mark}{lengths.longest}",
    }
    if agent.runs[0].match.games is None:
        cells["total"] = f"{mark}{lengths.total / len(agent.runs):.{int(agent.is_method)}f}"
    return cells


def _cells_of_regret(agent: Standing[Result], basis: Basis) -> Cells:
    if agent.runs[0].regret is None:
        return {}
    is_exact = all(run.regret_is_exact for run in agent.runs)
    mark, like = bound(agent.lengths) + ("" if is_exact else ABOUT), agent.lengths.mean
    cells = {
        "regret": mark + number(agent.scores("regret").mean(), like),
        "regret interval": _interval(agent, "regret"),
    }
    if mean := luck_free(agent, basis):
        cells["luck-free"] = mark + number(mean.mean, like)
    return cells


def _cells_of_z(agent: Standing[Result]) -> Cells:
    """Return the cells that compare one of the paper's agents with the paper."""
    first = agent.runs[0]
    if not (first.paper and notes.has_verdict(agent)):
        return {}
    word = "agrees" if notes.agrees(first) else "differs"
    footnote = "*" if notes.is_known_difference(first) else ""
    return {"z": f"{first.paper['z']:+.1f}", "verdict": word + footnote}


def _interval(agent: Standing[Result], by: By) -> str:
    return "exact" if agent.exact else interval(agent.estimate(by), like=agent.lengths.mean)


def pair_cells(pair: Lead) -> list[str]:
    """Return the agent ahead, the one behind, the lead, its interval and what it shows."""
    better, worse = pair.better.lengths, pair.worse.lengths
    mark = ""
    if worse.unsolved and not better.unsolved:
        mark = AT_LEAST
    if better.unsolved and not worse.unsolved:
        mark = AT_MOST
    shows = "tie" if pair.is_tie else "unclear"
    if pair.is_beyond_chance:
        shows = "real" if pair.is_established else "real, but only up to the cap"
    ends = "exact" if pair.exact else interval(pair.size)
    return [label(pair.better), label(pair.worse), mark + number(pair.size.mean), ends, shows]


def layout(rankings: list[Ranking[Result]]) -> Group:
    """Return every board's table as a console shows it."""
    parts: list[RenderableType] = []
    for ranking in rankings:
        parts += _board_layout(ranking)
    agreement = notes.agreement(rankings)
    return Group(*parts, agreement) if agreement else Group(*parts)


def _board_layout(ranking: Ranking[Result]) -> list[RenderableType]:
    board = sheet(ranking)
    grid = table(*board.headers)
    for kind, row in board.rows:
        grid.add_row(*map(Text, row), style=None if kind == "ours" else "dim")
    parts: list[RenderableType] = [Text(board.title, "bold"), grid]
    parts += map(Text, notes.under_table(ranking))
    if len(ranking.order) == 1:
        return [*parts, ""]

    parts += [Text(verdict.headline(ranking)), ""]
    if ranking.by == "regret":
        grid = table("closest pairs", "ahead of", "less regret", "95% interval", "lead", left=2)
        for pair in ranking.pairs()[:_PAIRS_SHOWN]:
            grid.add_row(*map(Text, pair_cells(pair)))
        parts += [grid, ""]
    return parts
