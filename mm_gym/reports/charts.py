"""The report's plots, as SVG images that a page can hold inline."""

import base64
import io
import itertools
import textwrap
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from mm_gym.reports.plotting import Axes, Figure, matplotlib, own_style, ticker
from mm_gym.results.lengths import Lengths
from mm_gym.results.ranking import Ranking, Standing
from mm_gym.results.regret import SIZES, TURNS, Regret
from mm_gym.results.statistics import RunSpread

_BLUE, _GRAY, _RED = "#2166c4", "#666666", "#c23b22"
_MAX_BARS = 20
# Okabe and Ito's colors, which the color-blind can tell apart.
_COLORS = "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"
_MARKERS = {"o": "●", "s": "■", "^": "▲", "D": "◆", "v": "▼"}


class LineStyle(NamedTuple):
    color: str
    marker: str  # Matplotlib's name
    symbol: str  # the same as text, since the legend is text, which can wrap


def line_styles(count: int) -> list[LineStyle]:
    styles = zip(itertools.cycle(_COLORS), itertools.cycle(_MARKERS.items()))
    return [LineStyle(color, *marker) for color, marker in itertools.islice(styles, count)]


def _axes(width: float, height: float) -> Axes:
    axes = Figure((width, height), layout="constrained").subplots()
    axes.spines[["top", "right"]].set_visible(False)
    axes.tick_params(labelsize=9)
    return axes


def _data_url(axes: Axes) -> str:
    image = io.BytesIO()
    axes.figure.savefig(image, format="svg", metadata={"Date": None})  # type: ignore[union-attr]
    return "data:image/svg+xml;base64," + base64.b64encode(image.getvalue()).decode()


def _last_guess_shown(agents: Sequence[Lengths]) -> int:
    """End the axis of guesses where the good agents end, so that a poor one cannot squash them."""
    short = [each for each in agents if each.solved and each.median <= _MAX_BARS]
    if short:
        return min(max(max(each.histogram) for each in short), 2 * _MAX_BARS)
    return max(each.cap if each.unsolved and each.cap else each.longest for each in agents)


def _solved_within(lengths: Lengths, guesses: np.ndarray) -> np.ndarray:
    """Return the percentage of games that took at most so many guesses."""
    so_far = np.cumsum([0, *lengths.histogram.values()])
    return 100 * so_far[np.searchsorted([*lengths.histogram], guesses, "right")] / lengths.games


@own_style()
def solved_within(agents: Sequence[Lengths]) -> str:
    """Plot the share of games solved within k guesses, one line an agent, in `line_styles`."""
    axes = _axes(4.6, 3)
    _plot_solved_within(axes, agents, line_styles(len(agents)))
    return _data_url(axes)


def _plot_solved_within(
    axes: Axes, agents: Sequence[Lengths], styles: Sequence[LineStyle]
) -> list[Any]:
    """Return the line of each agent."""
    last, lines = _last_guess_shown(agents), []
    guesses = np.unique(np.linspace(1, last, 200).round())
    for lengths, style in zip(agents, styles, strict=True):
        shares, every = _solved_within(lengths, guesses), -(-len(guesses) // _MAX_BARS)
        look = {"color": style.color, "marker": style.marker, "markevery": every, "markersize": 5}
        lines += axes.plot(guesses, shares, alpha=0.85, **look)  # type: ignore[arg-type]
    axes.set(xlabel="guesses", ylabel="games solved", ylim=(-3, 103))
    axes.xaxis.set_major_locator(ticker.MaxNLocator(8, integer=True, min_n_ticks=1))
    axes.yaxis.set_major_formatter("{x:.0f}%")
    axes.grid(axis="y", color="#e6e6e6")
    return lines


@own_style()
def figure_for_a_paper(rankings: Sequence[Ranking]) -> Figure:
    """Plot what `solved_within` does, a panel a board, with one legend for all of them."""
    names = [*dict.fromkeys(agent.name for ranking in rankings for agent in ranking.order)]
    styles = dict(zip(names, line_styles(len(names)), strict=True))
    columns = min(len(rankings), 3)
    rows, legend_rows = -(-len(rankings) // columns), -(-len(names) // columns)
    size = max(3.6, 2.3 * columns), 2.3 * rows + 0.2 * legend_rows + 0.2
    figure = Figure(size, layout="constrained")
    lines: dict[str, Any] = {}
    for place, ranking in enumerate(rankings, start=1):
        axes = figure.add_subplot(rows, columns, place)
        agents = {agent.name: agent.lengths for agent in ranking.order}
        drawn = _plot_solved_within(axes, [*agents.values()], [styles[name] for name in agents])
        lines |= dict(zip(agents, drawn, strict=True))
        dealt = f", {ranking.basis.dealt} dealt" if ranking.basis.dealt else ""
        axes.set_title(f"{ranking.board}{dealt}", fontsize=10)
        axes.spines[["top", "right"]].set_visible(False)
        axes.tick_params(labelsize=9)
    handles, blanks = [lines[name] for name in names], [" "] * len(names)
    legend = figure.legend(
        handles, blanks, loc="outside lower center", ncols=columns, frameon=False, fontsize=9
    )
    for text, name in zip(legend.get_texts(), names, strict=True):
        text.set(text=textwrap.fill(name, 32), parse_math=False)  # a name stays text
    return figure


@own_style()
def as_pdf(figure: Figure) -> bytes:
    file = io.BytesIO()
    with matplotlib.rc_context({"pdf.fonttype": 42}):  # some publishers refuse Type 3 fonts
        figure.savefig(file, format="pdf", metadata={"CreationDate": None})
    return file.getvalue()


@own_style()
def histograms(agents: Sequence[Lengths]) -> list[str]:
    """Plot each agent's games by length on one scale, with bars for longer and unsolved games."""
    last = _last_guess_shown(agents)
    step = -(-last // _MAX_BARS)
    ends = np.arange(step, last + step, step)  # the most guesses in each bar
    bars = [np.diff(_solved_within(each, ends), prepend=0) for each in agents]
    unsolved = [100 * each.unsolved / each.games for each in agents]
    longer = [100 - bar.sum() - rest for bar, rest in zip(bars, unsolved, strict=True)]
    extras = [("longer", longer, _GRAY), ("unsolved", unsolved, _RED)]
    extras = [extra for extra in extras if max(extra[1]) > 1e-9]
    tallest = max(*(bar.max() for bar in bars), *longer, *unsolved)
    spacing = max(1.5, len(ends) / (4 - len(extras)))  # room for their labels, in bars

    images = []
    for agent, bar in enumerate(bars):
        axes = _axes(3.3, 1.8)
        axes.bar(range(len(ends)), bar, color=_BLUE)
        places = list(map(float, range(0, len(ends), -(-len(ends) // (8 - 2 * len(extras))))))
        names = [str(ends[int(place)]) for place in places]
        for rank, (name, shares, color) in enumerate(extras):
            places.append(len(ends) - 1 + spacing * (rank + 0.8))
            names.append(name)
            axes.bar(places[-1], shares[agent], color=color)
        axes.set_xticks(places, names)
        axes.set_xlabel("guesses", fontsize=9)
        axes.set_ylim(0, 1.05 * tallest)
        axes.yaxis.set_major_formatter("{x:g}%")
        images.append(_data_url(axes))
    return images


def _best_possible_line(axes: Axes, mean: float, label: str = "best possible") -> None:
    axes.axhline(mean, color=_GRAY, linestyle="--", linewidth=1, label=label)


@own_style()
def quality_against_time(agents: Sequence[Standing], best_possible: float | None) -> str:
    """Plot each agent's mean against its time a game. Points are numbered from 1, in order.

    A lower bound is a triangle that points up.
    """
    axes = _axes(4.4, 3.2)
    for place, agent in enumerate(agents, start=1):
        mean = agent.lengths.mean
        seconds = sum(run.seconds for run in agent.runs)
        milliseconds = max(1000 * seconds / agent.lengths.games, 1e-4)
        marker, size = ("^", 17) if agent.lengths.unsolved else ("o", 13)
        axes.plot(milliseconds, mean, marker, color=_BLUE, markersize=size, alpha=0.85)
        axes.text(milliseconds, mean, str(place), color="white", size=8, ha="center", va="center")
    if best_possible is not None:
        _best_possible_line(axes, best_possible)
        axes.legend(frameon=False, fontsize=9)
    axes.set(xscale="log", xlabel="milliseconds a game", ylabel="mean guesses")
    axes.xaxis.set_major_formatter("{x:g}")
    axes.xaxis.set_minor_formatter(ticker.NullFormatter())
    axes.xaxis.set_major_locator(ticker.LogLocator(subs=(1, 3)))
    axes.margins(0.15)
    return _data_url(axes)


class Curve(NamedTuple):
    """How some secrets fared during training. The results are shaped (runs, points)."""

    label: str
    steps: np.ndarray
    solved: np.ndarray  # as a share
    means: np.ndarray  # capped


@own_style()
def learning_curve(
    title: str, curves: Sequence[Curve], turns: int, limit: tuple[str, float] | None
) -> bytes:
    """Plot curves as a PNG. Several runs make their mean, in a band for its interval.

    Args:
        title: Names the games.
        curves: One for all secrets, or one for each side of a split.
        turns: The guesses after which a game is unsolved.
        limit: The name and the value of the best possible mean, if that is known.
    """
    figure = Figure((8, 3.4), layout="constrained")
    left, right = figure.subplots(1, 2)
    runs = len(curves[0].means)
    band = f"; mean of {runs} training runs, with its 95% interval" if runs > 1 else ""
    figure.suptitle(f"{title}{band}", fontsize=10)
    bound_label = f"lower bound: unsolved games count as {turns + 1}"
    for curve, color in zip(curves, _COLORS, strict=False):
        _mean_and_band(left, curve.steps, 100 * curve.solved, (0, 100), color, None)
        _mean_and_band(right, curve.steps, curve.means, (1, turns + 1), color, curve.label)
        bounds = curve.solved.min(axis=0) < 1
        if bounds.any():
            means = curve.means.mean(axis=0)
            right.plot(curve.steps[bounds], means[bounds], "^", color=color, label=bound_label)
            bound_label = ""
    left.set(ylabel="secrets solved, %", ylim=(-3, 103))
    right.set(ylabel="mean guesses")
    if limit is not None:
        label, best = limit
        _best_possible_line(right, best, label if len(curves) == 1 else f"{label}, all secrets")
    figure.legend(loc="outside lower right", ncols=4, frameon=False, fontsize=9)
    for axes in (left, right):
        axes.set(xlabel="training steps")
        axes.spines[["top", "right"]].set_visible(False)
        axes.xaxis.set_major_formatter(ticker.EngFormatter(sep=""))
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=110)
    return image.getvalue()


def _mean_and_band(
    axes: Axes,
    steps: np.ndarray,
    by_run: np.ndarray,
    limits: tuple[float, float],
    color: str,
    label: str | None,
) -> None:
    mean = by_run.mean(axis=0)
    axes.plot(steps, mean, ".-", color=color, label=label)
    if len(by_run) > 1:
        margin = np.array([RunSpread(point, 1, 0).margin() for point in by_run.T])
        low, high = np.clip([mean - margin, mean + margin], *limits)
        axes.fill_between(steps, low, high, color=color, alpha=0.2, linewidth=0)


@own_style()
def losses(lost: Regret) -> str:
    """Plot the guesses that a game loses, by turn and by the number of candidates."""
    turns, sizes = Figure((4.6, 1.9), layout="constrained").subplots(1, 2, sharey=True)
    panels = (turns, TURNS, lost.by_turn, "turn"), (sizes, SIZES, lost.by_size, "candidates")
    for axes, names, values, label in panels:
        axes.bar(names, values, color=_BLUE)
        axes.set_xlabel(label, fontsize=9)
        axes.tick_params(labelsize=8)
        axes.spines[["top", "right"]].set_visible(False)
    sizes.tick_params(axis="x", labelrotation=45)
    turns.set_ylabel("guesses lost", fontsize=9)
    turns.set_ylim(
        min(0, *lost.by_turn, *lost.by_size), 1.05 * max(0.01, *lost.by_turn, *lost.by_size)
    )
    return _data_url(turns)
