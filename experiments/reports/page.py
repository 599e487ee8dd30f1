"""report.html: one page with nothing to fetch and no script."""

import itertools
from pathlib import Path
from typing import Any

import jinja2

from mm_gym.experiments.evaluation.ranking import Ranking, Standing
from mm_gym.experiments.evaluation.results import Result
from mm_gym.experiments.reports import charts, notes, tables, verdict
from mm_gym.experiments.reports.games import ShownGame, show_game, worst_game
from mm_gym.experiments.reports.number_formats import label

_FAR_BEHIND = 3  # times the best mean; such an agent would flatten the others in a plot
_FIRST_GAMES = 3  # of each language model


def page(rankings: list[Ranking[Result]], history: list[dict[str, str]], whole: bool = True) -> str:
    """Return the report, or if not `whole` the part of it that another page can hold."""
    source = Path(__file__).with_suffix(".html").read_text(encoding="utf-8")
    template = jinja2.Template(source, autoescape=True, trim_blocks=True, lstrip_blocks=True)
    return template.render(
        sections=[_section(ranking) for ranking in rankings],
        agreement=notes.agreement(rankings),
        cites_paper=any(notes.paper_row(agent) for ranking in rankings for agent in ranking.order),
        history=history,
        whole=whole,
    )


def _section(ranking: Ranking[Result]) -> dict[str, Any]:
    """Return all that the page shows of one board."""
    results = [run for agent in ranking.order for run in agent.runs]
    return {
        "sheet": tables.sheet(ranking),
        "notes": list(notes.under_table(ranking)),
        "headline": verdict.headline(ranking),
        **_charts_of_lengths(ranking.order),
        **_chart_of_time(ranking),
        "by": ranking.by,
        "pairs": [tables.pair_cells(pair) for pair in ranking.pairs()],
        "losses": _charts_of_regret(results),
        "worst_games": [show_game(result, worst_game(result)) for result in results],
        "first_games": _first_games_of_models(results),
    }


def _charts_of_lengths(agents: list[Standing]) -> dict[str, Any]:
    labels = [label(agent) for agent in agents]
    lengths = [agent.lengths for agent in agents]
    return {
        "solved_within": charts.solved_within(lengths),
        "legend": list(zip(labels, charts.line_styles(len(agents)), strict=True)),
        "histograms": list(zip(labels, charts.histograms(lengths), strict=True)),
    }


def _chart_of_time(ranking: Ranking[Result]) -> dict[str, Any]:
    agents = ranking.order
    limit = _FAR_BEHIND * min(agent.lengths.mean for agent in agents)
    near = [agent for agent in agents if agent.lengths.mean < limit]
    return {
        "quality": charts.quality_against_time(near, ranking.best_possible()),
        "plotted": [label(agent) for agent in near],
        "plots_a_bound": any(agent.lengths.unsolved for agent in near),
        "left_out": [label(agent) for agent in agents if agent not in near],
    }


def _charts_of_regret(results: list[Result]) -> list[tuple[str, str]]:
    """These cover all of an agent's moves, so each is labeled under its own cap."""
    return [
        (label(Standing.alone(result)), charts.losses(result.regret))
        for result in results
        if result.regret
    ]


def _first_games_of_models(results: list[Result]) -> list[ShownGame]:
    shown = []
    for result in results:
        if result.usage:
            for game in itertools.islice(result.games(), _FIRST_GAMES):
                shown.append(show_game(result, game))
    return shown
