"""The table of `mastermind grade`, for groups of recorded games."""

from typing import Any

from rich.console import Group
from rich.text import Text

from mm_gym.reports import verdict
from mm_gym.reports.text import ABOUT, AT_LEAST, interval, percent, table
from mm_gym.results.ranking import Ranking
from mm_gym.results.statistics import Estimate
from mm_gym.runtime.wording import plural

_COLUMNS = "solved", "games", "mean", "regret", "95% interval", "per move", "contradict", "repeat"


def layout(
    rankings: list[Ranking], groups: list[dict[str, Any]], by: str | None, left_out: int
) -> Group:
    """Return the table and its notes. `left_out` counts the lines that could not be graded."""
    names = ["board", by] if by else ["board"]
    grid = table(*names, *_COLUMNS, left=len(names))
    for group in groups:
        board = _with_dealt(group["board"], group["dealt"])
        grid.add_row(*[Text(board), _printable(group["group"])][: len(names)], *_cells(group))
    verdicts: list[str] = []
    for ranking in rankings:
        verdicts += verdict.warnings(ranking)
        if ranking.leads:
            board = _with_dealt(str(ranking.board), ranking.basis.dealt)
            verdicts.append(f"{board}: {verdict.headline(ranking)}")

    notes = [
        "Mean is the guesses a game. Regret is the guesses that a game lost against the best play. "
        "Contradict is the share of guesses that do not fit an earlier reply, and repeat the share "
        "that were played before."
    ]
    caps = sorted({ranking.cap for ranking in rankings if ranking.cap})
    if caps:
        notes.append(
            f"{AT_LEAST} marks a lower bound. Games count up to turn "
            f"{' or '.join(map(str, caps))}. An unsolved one counts as one guess more, and each "
            "turn that it left unplayed has regret 1. Regret per move covers the moves that were "
            "made."
        )
    if not all(group["exact"] for group in groups):
        notes.append(f"{ABOUT} is beyond proof, so there the order is by guesses.")
    if left_out:
        notes.append(
            f"This leaves out {plural(left_out, 'line')} that could not be graded. That flatters a "
            "player whose bad games those are, so mend them before you quote it."
        )
    return Group(grid, *map(_printable, verdicts), *(Text(note, "dim") for note in notes))


def _with_dealt(board: str, dealt: int) -> str:
    return f"{board}, {dealt} dealt" if dealt else board


def _printable(text: str) -> Text:
    return Text("".join(sign if sign.isprintable() else "?" for sign in text))


def _cells(group: dict[str, Any]) -> list[str]:
    bound = AT_LEAST if group["solved_within_cap"] < 1 else ""
    about = "" if group["exact"] else ABOUT
    regret = Estimate(group["capped_regret"]["mean"], *group["capped_regret"]["ci95"] or ())
    cells = [
        percent(group["solved_within_cap"]),
        f"{group['games']:,}",
        f"{bound}{group['capped_mean']:.3f}",
        f"{bound}{about}{regret.mean:.3f}",
        "exact" if regret.low == regret.high else interval(regret),
    ]
    if not group["moves"]:
        return [*cells, "-", "-", "-"]
    shares = [f"{group[key]:.1%}" for key in ("contradicting", "repeating")]
    return [*cells, f"{about}{group['regret_a_move']['mean']:.3f}", *shares]
