"""From the results of all matches to their rankings, and to the figures that `--json` prints."""

import itertools
from typing import Any

import numpy as np

from mm_gym.results import statistics
from mm_gym.results.basis import Basis, kind_of_secrets, values_of_positions
from mm_gym.results.match import Match
from mm_gym.results.ranking import Ranking, Standing
from mm_gym.results.result import Result
from mm_gym.results.statistics import Estimate

FORMAT = 1
OF_SOLVED_GAMES = "total", "mean", "median", "std", "max", "ci95"  # keys of an entry


class Summary:
    """All that an evaluation found.

    Attributes:
        results: Each match's games.
        rankings: One for each board.
        entries: The figures of each agent on each board, in the order in which they were given.
    """

    def __init__(self, results: list[Result]) -> None:
        self.results = results
        self.rankings: list[Ranking[Result]] = []
        self.entries: list[dict[str, Any]] = []
        for _, on_board in itertools.groupby(results, lambda result: result.match.board):
            standings = _standings(list(on_board))
            basis = basis_of(standings[0].runs[0].match)
            self.rankings.append(Ranking(basis, standings))
            self.entries += [_entry(agent, basis) for agent in standings]

    def document(self) -> dict[str, Any]:
        rankings = [ranking.document() for ranking in self.rankings]
        return {"format": FORMAT, "results": self.entries, "rankings": rankings}


def basis_of(match: Match) -> Basis:
    """Return what a verdict on a match's games rests on."""
    secrets = kind_of_secrets(match.secrets.name if match.secrets else None)
    values = None
    if match.dealt and secrets != "listed":
        values = values_of_positions(match.board, map(match.dealt_rows, range(match.count)))
    return Basis(match.board, secrets, match.dealt, values)


def luck_free(agent: Standing[Result], basis: Basis) -> Estimate | None:
    """Return a graded agent's mean with most luck taken out, if its games allow that."""
    regret = agent.runs[0].regret
    if regret is None or not basis.luck_cancels:
        return None
    if basis.dealt:
        return None if basis.values is None else agent.luck_free(basis.values)
    return None if regret.best_mean is None else agent.luck_free(np.array([regret.best_mean]))


def _standings(results: list[Result]) -> list[Standing[Result]]:
    runs: dict[str, list[Result]] = {}
    for result in results:
        runs.setdefault(result.method or result.name, []).append(result)
    return [Standing(name, its, is_method=bool(its[0].method)) for name, its in runs.items()]


def _entry(agent: Standing[Result], basis: Basis) -> dict[str, Any]:
    """Return an agent's figures under its own cap. A method's counts are summed over its runs."""
    first, lengths = agent.runs[0], agent.lengths
    capped = agent.estimate("guesses")
    entry: dict[str, Any] = {
        "agent": agent.name,
        "board": str(first.match.board),
        "seed": first.match.seed,
        "games": lengths.games,
        "solved": lengths.solved,
        **_figures_of_solved_games(agent, capped),
        "histogram": {str(guesses): games for guesses, games in lengths.histogram.items()},
        "seconds": sum(run.seconds for run in agent.runs),
        "paper": None if agent.is_method else first.paper,
        "cap": agent.cap,
        "capped_mean": lengths.mean,
        "capped_ci95": capped.ci95,
        "solved_ci95": agent.share_solved().ci95,
        "exact": agent.exact,
        "always_wins": all(run.always_wins for run in agent.runs),
        "secrets": first.match.secrets and first.match.secrets.name,
        "dealt": first.match.dealt,
        "given": given_to(agent),
    }
    if first.usage and not agent.is_method:
        entry["replies"] = first.usage
    if first.regret:
        entry |= _figures_of_regret(agent, basis)
    if agent.is_method:
        entry["runs"] = [
            _entry(Standing.alone(run), basis) | {"source": run.source} for run in agent.runs
        ]
    return entry


def given_to(agent: Standing[Result]) -> dict[str, Any]:
    """Return what an agent was given. Where a method's runs differ in something, it "varies"."""
    each = [run.traits.given for run in agent.runs]
    keys = dict.fromkeys(key for given in each for key in given)
    agreed = {key for key in keys if all(it.get(key) == each[0].get(key) for it in each)}
    given = {key: each[0][key] if key in agreed else "varies" for key in keys}
    return given | {"assumed": [*dict.fromkeys(key for it in each for key in it["assumed"])]}


def _figures_of_solved_games(agent: Standing[Result], capped: Estimate) -> dict[str, Any]:
    solved = agent.lengths.of_solved_games()
    if not solved.games:
        return dict.fromkeys(OF_SOLVED_GAMES) | {"total": 0}
    mean = capped
    if agent.lengths.unsolved:
        mean = _mean_of_solved_games(agent, solved.mean)
    return {
        "total": solved.total,
        "mean": solved.mean,
        "median": solved.median,
        "std": solved.std,
        "max": solved.longest,
        "ci95": mean.ci95,
    }


def _mean_of_solved_games(agent: Standing[Result], mean: float) -> Estimate:
    assert agent.cap is not None
    if agent.exact:
        return Estimate.exactly(mean)
    # Each run of a method solves other games, so those are no sample of one thing.
    if agent.is_method or not agent.runs[0].independent:
        return Estimate(mean)
    scores = np.ravel(agent.scores("guesses"))
    return statistics.bounded_mean(scores[scores <= agent.cap], 1, agent.cap)


def _figures_of_regret(agent: Standing[Result], basis: Basis) -> dict[str, Any]:
    regret, scores = agent.estimate("regret"), agent.scores("regret")
    figures = {
        "mean": regret.mean,
        "std": float(scores.std(ddof=1)) if scores.size > 1 else 0.0,
        "ci95": regret.ci95,
        "exact": all(run.regret_is_exact for run in agent.runs),
    }
    mean = luck_free(agent, basis)
    if mean is None:
        return {"regret": figures, "luck_free": None}
    is_bound = agent.lengths.unsolved > 0
    return {
        "regret": figures,
        "luck_free": {"mean": mean.mean, "ci95": mean.ci95, "lower_bound": is_bound},
    }
