"""A ranking in words: who is best, or why that cannot be said."""

from collections.abc import Iterator

from mm_gym.envs.observation import DEFAULT_ROWS
from mm_gym.reports.text import bound, interval, label, number, share_solved
from mm_gym.results.ranking import Lead, Ranking, Standing
from mm_gym.results.statistics import Estimate
from mm_gym.runtime.wording import plural


def headline(ranking: Ranking) -> str:
    first = ranking.order[0]
    if not any(agent.lengths.solved for agent in ranking.order):
        return f"No game was solved within {plural(ranking.cap or 0, 'guess')}."
    record = _record(first, ranking)
    if not ranking.leads:
        return f"{first.name} {record}."
    if ranking.best is not None:
        return f"{first.name} is best: it {record}. {_real_lead(ranking.leads[0])}"
    if first in ranking.too_good:
        return f"No winner is named. {first.name} {record}, but its play is too good to be fair."

    unclear = [lead for lead in ranking.leads if not lead.is_beyond_chance]
    if not unclear:
        lead = ranking.leads[0]
        return (
            f"No winner is named. {first.name} {record}. Under that cap it leads "
            f"{label(lead.worse)} by {number(lead.size.mean)} guesses a game, which is not chance. "
            "But its own figure is only a lower bound, so with more turns the order could change."
        )
    rivals = ", ".join(lead.worse.name for lead in unclear)
    if all(lead.is_tie for lead in unclear):
        place = "first under that cap" if first.lengths.unsolved else "best"
        return f"{first.name} {record}. It ties for {place} with {rivals}."
    open_leads = [lead for lead in unclear if not lead.is_tie]
    return (
        f"There is no clear winner. {first.name} {record}, but its lead over {rivals} could be "
        f"chance. {_what_would_tell(open_leads, ranking)}"
    )


def for_a_caption(ranking: Ranking) -> str:
    """Give the first agent's figure and its lead over the second, each with its interval."""
    first, by = ranking.order[0], ranking.by
    if not ranking.leads or first in ranking.too_good:
        return ""
    lead = ranking.leads[0]

    def figure(mark: str, estimate: Estimate, exact: bool) -> str:
        ends = "exact" if exact else f"95% interval {interval(estimate)}"
        return f"{mark}{number(estimate.mean)} ({ends if estimate.ci95 else 'no interval'})"

    own = figure(bound(first.lengths), first.estimate(by), first.exact)
    return (
        f"The lowest {'regret' if by == 'regret' else 'mean'} is that of {first.name}, {own}. "
        f"Its lead over {lead.worse.name}{' under that cap' if ranking.cap else ''} is "
        f"{figure('', lead.size, lead.exact)}."
    )


def warnings(ranking: Ranking) -> Iterator[str]:
    """Yield a line for each agent whose result no fair player can have."""
    for agent in ranking.too_good:
        best = number(ranking.basis.best_possible())
        despite = " That holds in spite of its unsolved games." if agent.lengths.unsolved else ""
        yield (
            f"Warning: {agent.name} beats the best possible mean on {ranking.board}, {best}, by "
            f"more than chance.{despite} It must know something of the secrets, perhaps from its "
            "earlier games or its training. Do not publish this as fair play."
        )


def _record(agent: Standing, ranking: Ranking) -> str:
    """Say how an agent did, in words that follow its name."""
    lengths = agent.lengths
    at_least = "at least " if lengths.unsolved else ""
    score = f"needs {at_least}{number(lengths.mean)} guesses on average"
    if ranking.by == "regret":
        lost = number(agent.scores("regret").mean())
        score = f"lost {at_least}{lost} guesses a game against the best play"
    if lengths.unsolved:
        within = plural(lengths.cap or 0, "guess")
        return f"solved {share_solved(lengths)} of the games within {within}, and {score}"
    return score if ranking.cap is None else f"solved every game, and {score}"


def _real_lead(lead: Lead) -> str:
    at_least = "at least " if lead.worse.lengths.unsolved else ""
    why = "every secret was played" if lead.exact else "too large to be chance"
    return (
        f"Its lead of {at_least}{number(lead.size.mean)} guesses a game over {label(lead.worse)} "
        f"is real: {why}."
    )


def _what_would_tell(leads: list[Lead], ranking: Ranking) -> str:
    """Say what a researcher can do about leads that could be chance."""
    agents = [leads[0].better, *(lead.worse for lead in leads)]
    if not all(run.independent for agent in agents for run in agent.runs):
        return "Games that shared random numbers give no interval."
    if any(lead.is_nil for lead in leads):
        return "These games show no gap at all."
    if any(agent.is_method and len(agent.runs) == 1 for agent in agents):
        return "One training run tells nothing of the next, so give several."
    turns = DEFAULT_ROWS - ranking.basis.dealt
    has_high_cap = any((agent.cap or 0) > turns for agent in agents)
    if has_high_cap and all(lead.under(turns).is_beyond_chance for lead in leads):
        return (
            f"The intervals allow for games that are lost at a high cap. Under the standard "
            f"{DEFAULT_ROWS} rows the lead is beyond chance, so use --max-guesses {DEFAULT_ROWS} "
            f"(in Python, max_guesses={DEFAULT_ROWS})."
        )
    if any(lead.needs_more_runs for lead in leads):
        return (
            "The training runs differ by more than this gap, so more games would not help. If "
            "there is a gap, only more runs can show it."
        )
    needed = [lead.games_needed for lead in leads]
    if None in needed:
        return "If there is a gap, it takes more games to show, and perhaps more training runs."
    games = f"about {max(filter(None, needed)):,} games"
    played = min(lead.better.games for lead in leads)
    too_few = "1 game is" if played == 1 else f"{played:,} games are"
    return f"{too_few} too few: a gap of this size takes {games} to show."
