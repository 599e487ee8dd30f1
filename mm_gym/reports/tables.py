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
from mm_gym.results.match import Match
from mm_gym.results.ranking import By, Lead, Ranking, Standing
from mm_gym.results.result import Result
from mm_gym.results.summary import given_to
from mm_gym.runtime.wording import plural

_PAIRS_SHOWN = 10  # in a terminal; the report has them all
# A column "X interval" is the 95% interval of the column X before it.
_COLUMNS = [
    *("agent", "solved", "solved interval", "mean", "mean interval", "regret", "regret interval"),
    *("luck-free", "median", "std", "max", "total", "unreadable", "seconds", "z", "verdict"),
]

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
    return sheet_of(match, list(rows(ranking)), [it for it in _COLUMNS if it not in left_out])


def sheet_of(match: Match, all_rows: list[Row], columns: list[str]) -> Sheet:
    """Lay rows out under those of the columns that any of them fills."""
    filled = [column for column in columns if any(column in row.cells for row in all_rows)]
    headers = ["95% interval" if column.endswith(" interval") else column for column in filled]
    grid = [(kind, [cells.get(column, "") for column in filled]) for kind, cells in all_rows]
    return Sheet(_title(match), headers, grid)


def _title(match: Match) -> str:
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
    return f"{match.board.description} ({match.board}): {played}"


def rows(ranking: Ranking[Result]) -> Iterator[Row]:
    """Yield the agents' rows in their order, and then the best that is possible."""
    names = [re.sub(r",(url|key_env)=[^,]*", "", agent.name) for agent in ranking.order]
    for agent, name in zip(ranking.order, names, strict=True):  # a model's address is left out
        is_clear = agent.name.startswith("llm,") and names.count(name) == 1
        yield Row("ours", {"agent": name if is_clear else agent.name} | _cells(agent))
        paper = notes.paper_row(agent)
        if paper is not None:
            theirs = {name: f"{value:g}" for name, value in paper.items() if name != "z"}
            yield Row("paper", {"agent": "  paper"} | theirs)
    best_means = {"(best possible)": ranking.best_possible()}
    if any(_keeps_to_candidates(given_to(agent)) for agent in ranking.order):
        best_means["(best with masks)"] = ranking.best_possible(masked=True)
    for name, mean in best_means.items():
        if mean is not None:
            cells = {"agent": name, "mean": number(mean)}
            if ranking.order[0].runs[0].match.plays_every_secret:
                cells["total"] = str(round(mean * ranking.board.size))
            yield Row("best", cells)


def _keeps_to_candidates(given: dict[str, Any]) -> bool:
    return bool(given["masks"]) and not given.get("masks_by_peg")


def _cells(agent: Standing[Result]) -> Cells:
    first, lengths = agent.runs[0], agent.lengths
    mean, mark = lengths.mean, bound(lengths)
    median_is_unsolved = 2 * lengths.unsolved >= lengths.games
    cells = {
        "given": _in_a_word(given_to(agent)),
        "solved": share_solved(lengths),
        "solved interval": "exact" if agent.exact else percent_interval(agent.share_solved()),
        "mean": mark + number(mean),
        "mean interval": _interval(agent, "guesses"),
        "median": f"{mark if median_is_unsolved else ''}{lengths.median:g}",
        "std": "-" if lengths.unsolved or lengths.games < 2 else number(lengths.std, mean),
        "max": f"{mark}{lengths.longest}",
        "seconds": f"{sum(run.seconds for run in agent.runs):.2f}",
    }
    if agent.is_method:
        cells["runs"] = str(len(agent.runs))
    if first.match.games is None:
        cells["total"] = f"{mark}{lengths.total / len(agent.runs):.{int(agent.is_method)}f}"
    if first.regret:
        regret = agent.scores("regret").mean()
        mark += "" if all(run.regret_is_exact for run in agent.runs) else ABOUT
        cells["regret"] = mark + number(regret, mean)
        cells["regret interval"] = _interval(agent, "regret")
        if first.regret.best_mean is not None:
            cells["luck-free"] = mark + number(first.regret.best_mean + regret, mean)
    if usages := [run.usage for run in agent.runs if run.usage]:
        unreadable, turns = (sum(it[key] for it in usages) for key in ("unreadable", "turns"))
        cells["unreadable"] = f"{unreadable} of {turns}"
    if first.paper and notes.has_verdict(agent):
        cells["z"] = f"{first.paper['z']:+.1f}"
        cells["verdict"] = "agrees" if notes.agrees(first) else "differs"
        if notes.is_known_difference(first):
            cells["verdict"] += "*"
    return cells


def _interval(agent: Standing[Result], by: By) -> str:
    return "exact" if agent.exact else interval(agent.estimate(by), like=agent.lengths.mean)


def _in_a_word(given: dict[str, Any]) -> str:
    """Name what an agent was given."""
    if "varies" in given.values():
        return "varies"
    parts = given.get("wrappers") or [given["view"]]
    extras = {"rules": "rules", "masks": "masks", "symmetric": "symmetries"}
    return ", ".join([*parts, *(word for key, word in extras.items() if given.get(key))])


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
