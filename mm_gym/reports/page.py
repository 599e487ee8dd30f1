"""report.html: one page with nothing to fetch and no script."""

import itertools
from pathlib import Path
from typing import Any, NamedTuple

import jinja2

from mm_gym.board import Row
from mm_gym.reports import charts, notes, tables, verdict
from mm_gym.reports.text import ABOUT, label
from mm_gym.results.ranking import Ranking, Standing
from mm_gym.results.result import PlayedGame, Result
from mm_gym.runtime.errors import BadInput, Failure
from mm_gym.runtime.wording import plural
from mm_gym.search.judge import judge_of

_FAR_BEHIND = 3  # times the best mean; such an agent would flatten the others in a plot
_FIRST_GAMES = 3  # of each language model
_TURNS_SHOWN = 20
_ENDING = 2000  # characters of a model's message


class ShownTurn(NamedTuple):
    number: str
    guess: str
    reply: str
    regret: str
    said: str


class ShownGame(NamedTuple):
    title: str
    turns: list[ShownTurn]
    graded: bool = False
    spoken: bool = False  # by a language model
    note: str = ""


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
        "quality": charts.quality_against_time(near, ranking.basis.best_possible()),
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


def worst_game(result: Result) -> PlayedGame:
    """Return an unsolved game if there is one, or else the longest. Regret breaks ties."""
    return max(result.games(), key=lambda game: (not game.solved, game.guesses, game.regret or 0))


def show_game(result: Result, game: PlayedGame) -> ShownGame:
    board = result.match.board
    ending = f"{'solved in' if game.solved else 'unsolved after'} {plural(game.guesses, 'guess')}"
    title = f"{result.match.agent}: game {game.number}, secret {board.text(game.secret)}, {ending}"
    try:
        rows = result.turns(game)[:_TURNS_SHOWN]
    except (BadInput, Failure):
        return ShownGame(title, [], note="Its moves were not kept, and cannot be played again.")

    spoken = game.transcript is not None
    graded = spoken or result.match.regret
    regrets = _regrets(result, game, rows) if graded else [""] * len(rows)
    turns = [
        ShownTurn("dealt", board.text(row.guess), f"{row.black}B {row.white}W", "", "")
        for row in result.match.dealt_rows(game.number)
    ]
    for turn, row in enumerate(rows):
        guess = "unreadable" if row is None else board.text(row.guess)
        reply = "" if row is None else f"{row.black}B {row.white}W"
        said = _ending(game.transcript[turn]["text"]) if game.transcript else ""
        turns.append(ShownTurn(str(turn + 1), guess, reply, regrets[turn], said))
    left_out = game.guesses - len(rows)
    note = f"And {plural(left_out, 'more turn')}." if left_out else ""
    return ShownGame(title, turns, graded, spoken, note)


def _regrets(result: Result, game: PlayedGame, rows: list[Row | None]) -> list[str]:
    try:
        losses = judge_of(result.match.board).losses(
            rows, dealt=result.match.dealt_rows(game.number)
        )
    except BadInput:  # the board is too large
        return ["-"] * len(rows)
    return [f"{'' if loss.exact else ABOUT}{loss.regret:.3f}" for loss in losses]


def _ending(text: str) -> str:
    return text if len(text) <= _ENDING else "..." + text[-_ENDING:]
