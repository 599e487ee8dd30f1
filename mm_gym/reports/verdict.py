"""A ranking in words: who is best, or why that cannot be said."""

from collections.abc import Iterator

from mm_gym.reports.text import label, number, share_solved
from mm_gym.results.ranking import Lead, Ranking, Standing
from mm_gym.runtime.wording import plural
from mm_gym.search.best_totals import best_mean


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
        return f"No winner is named. {first.name} {record}, which is better than is possible."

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
        f"chance. {_what_would_tell(open_leads)}"
    )


def warnings(ranking: Ranking) -> Iterator[str]:
    """Yield a line for each agent whose result no fair player can have."""
    for agent in ranking.too_good:
        best = number(best_mean(ranking.board))
        yield (
            f"Warning: {agent.name} beats the best possible mean on {ranking.board}, {best}, by "
            "more than chance. It must know something of the secrets, perhaps from its earlier "
            "games or its training. Do not publish this as fair play."
        )


def _record(agent: Standing, ranking: Ranking) -> str:
    lengths = agent.lengths
    solved, at_least = "solved every game", ""
    if lengths.unsolved:
        within = plural(lengths.cap or 0, "guess")
        solved, at_least = (
            f"solved {share_solved(lengths)} of the games within {within}",
            "at least ",
        )
    if ranking.by == "regret":
        lost = number(agent.scores("regret").mean())
        return f"{solved}, and lost {at_least}{lost} guesses a game against the best play"
    if lengths.unsolved:
        return f"{solved}, and needs at least {number(lengths.mean)} on average"
    return f"{solved}, in {number(lengths.mean)} guesses on average"


def _real_lead(lead: Lead) -> str:
    at_least = "at least " if lead.worse.lengths.unsolved else ""
    why = "every secret was played" if lead.exact else "too large to be chance"
    return (
        f"Its lead of {at_least}{number(lead.size.mean)} guesses a game over {label(lead.worse)} "
        f"is real: {why}."
    )


def _what_would_tell(leads: list[Lead]) -> str:
    if any(lead.needs_more_runs for lead in leads):
        return "The training runs are too few to tell, and more games would not help."
    needed = [lead.games_needed for lead in leads]
    if None in needed:
        return "These games show no gap at all."
    games = f"about {max(filter(None, needed)):,} games"
    played = min(lead.better.games for lead in leads)
    too_few = "1 game is" if played == 1 else f"{played:,} games are"
    return f"{too_few} too few: a gap of this size takes {games} to show."
