"""The notes that go with a table: what a reader has to know about its figures."""

from collections.abc import Iterator
from math import inf
from typing import Any

from mm_gym.agents.declared_inputs import EXTRAS
from mm_gym.envs.observation import DEFAULT_ROWS
from mm_gym.reports import verdict
from mm_gym.reports.text import ABOUT, AT_LEAST, bound, number, share_solved
from mm_gym.results.basis import ROUNDING
from mm_gym.results.lengths import Lengths
from mm_gym.results.ranking import Ranking, Standing
from mm_gym.results.result import AGREES_BELOW, Result
from mm_gym.results.summary import given_to, luck_free
from mm_gym.runtime.wording import plural

_ENOUGH_TURNS = 9  # for a network that has learned the game to solve most of its games
ALMOST_NOTHING = 0.1  # as a share of the games solved
_SA_ON_4X4 = (
    "* SA on 4x4 is a known difference. The paper leaves parts of SA open, and the closest "
    "reading found averages about 0.09 guesses more. See docs/guides/paper.md."
)
_ON_CHOSEN_SECRETS = (
    "Regret takes every code to be equally likely, and these secrets are only some of the codes. "
    "So less regret need not mean fewer guesses on them."
)
_VIEWS = {
    "rows": "the rows of the board",
    "newest-row": "the newest row only",
    "color-shares": "each peg's share of colors among the possible codes",
    "candidates": "which codes are still possible",
}


def under_table(ranking: Ranking[Result]) -> Iterator[str]:
    """Yield the notes for one board's table."""
    yield from verdict.warnings(ranking)
    yield from on_the_cap(ranking)
    yield from _on_other_caps(ranking)
    yield from on_the_best_possible(ranking)
    yield from on_intervals(ranking)
    yield from _on_each_run(ranking)
    yield from _on_single_networks(ranking)
    for agent in ranking.order:
        yield from _on_one_agent(agent)
    yield from on_regret(ranking)
    if any(luck_free(agent, ranking.basis) for agent in ranking.order):
        yield "Luck-free is the best possible mean plus regret: the mean, with most luck taken out."
        if ranking.cap is not None:
            yield "In an unsolved game, it adds the guesses that the best play would still need."


def _on_one_agent(agent: Standing[Result]) -> Iterator[str]:
    given = given_to(agent)
    if fails_as_stock_networks_do(given, agent.lengths):
        yield stock_network(agent.name)
    yield from (_tokens(run, run.usage) for run in agent.runs if run.usage)
    if given.get("declared") is True:
        yield f"The author of {agent.name} declares that it is given: {in_a_word(given)}."
    elif given["kind"] in ("model", "function", "varies"):
        yield _given(agent.name, given)
    if has_verdict(agent) and is_known_difference(agent.runs[0]):
        yield _SA_ON_4X4


def on_the_cap(ranking: Ranking) -> Iterator[str]:
    if ranking.cap is not None:
        yield (
            f"{AT_LEAST} marks a lower bound. Every agent's games count up to "
            f"{plural(ranking.cap, 'guess')}, and an unsolved one counts as {ranking.cap + 1}."
        )


def _on_other_caps(ranking: Ranking[Result]) -> Iterator[str]:
    """Give the figures that the same games have elsewhere, so that the two do not puzzle."""
    cap, match = ranking.cap, ranking.order[0].runs[0].match
    standard = DEFAULT_ROWS - match.dealt
    for agent in ranking.order if match.max_guesses is None and (cap or inf) > standard else ():
        lengths = agent.under(standard).lengths
        if agent.under(None).cap is not None and lengths.unsolved:
            yield (
                f"Under the standard {standard} turns, as in training and in the suites, "
                f"{agent.name} has {AT_LEAST}{number(lengths.mean)} and solves "
                f"{share_solved(lengths)}."
            )
    for agent in ranking.order:
        own = agent.under(None).lengths
        if cap is not None and own.cap != cap and own.longest > cap:
            yield (
                f"{agent.name} played on after {plural(cap, 'guess')}. In all it solved "
                f"{share_solved(own)}, with a mean of {bound(own)}{number(own.mean)}."
            )


def on_the_best_possible(ranking: Ranking) -> Iterator[str]:
    """Say why a fair agent's mean can be below the best possible, if one is."""
    best = ranking.basis.best_possible()
    fair = [agent for agent in ranking.order if agent not in ranking.too_good]
    below = [agent for agent in fair if agent.lengths.mean < (best or 0) - ROUNDING]
    if any(agent.lengths.unsolved for agent in below):
        yield "With so low a cap, a lower bound can lie below the best possible mean."
    if all(agent.lengths.unsolved for agent in below):
        return
    if ranking.basis.secrets == "split":
        yield (
            "The best possible mean is over all secrets. These are only some of them, which may "
            "happen to suit an agent, so its mean can be a little lower."
        )
    else:
        yield "These games are a sample, so a mean can be a little below the best possible by luck."


def on_intervals(ranking: Ranking[Result]) -> Iterator[str]:
    """Say what an interval allows for, and what it leaves out, where that is not plain."""
    for agent in ranking.order:
        yield from _on_shared_draws(agent)
        if not (agent.lengths.unsolved or all(run.always_wins for run in agent.runs)):
            yield from _on_no_losses(agent)
    methods = [agent for agent in ranking.order if agent.is_method]
    for agent in methods:
        if len(agent.runs) == 1:
            yield f"{agent.name} has one training run, which gives no interval for the method."
        else:
            means = ", ".join(_record_of(run, ranking) for run in agent.runs)
            yield f"{agent.name} is the mean of {len(agent.runs)} training runs: {means}."
    if any(len(agent.runs) > 1 for agent in methods):
        yield "An interval over training runs allows for their spread as well as for the secrets."


def _on_shared_draws(agent: Standing[Result]) -> Iterator[str]:
    if not all(run.independent for run in agent.runs):
        yield (
            f"{agent.name} has no interval. It draws one random number for a whole batch, and an "
            "earlier release saved its games from such batches. Evaluate it in a new folder."
        )
    elif any(run.played_apart for run in agent.runs):
        yield (
            f"{agent.name} draws one random number for all the games of a call. It was called "
            "for one game at a time, so that its games are independent."
        )


def _on_no_losses(agent: Standing[Result]) -> Iterator[str]:
    """Yield a note on an agent that won all its games, and is not known to win every one."""
    games = agent.games
    if agent.games_are_exact:
        if not all(run.traits.deterministic for run in agent.runs):
            yield (
                f"{agent.name} is taken to be deterministic: it drew no random number that we "
                "could see, and always gave the same rows the same guess."
            )
    elif agent.may_lose():
        yield (
            f"{agent.name} lost no game, but {plural(games, 'game')} cannot rule out rare "
            f"losses at the cap of {agent.cap}. Its interval allows for them."
        )
    else:
        yield (
            f"{agent.name} lost none of {games:,} games, and its interval assumes that it "
            f"never loses. It could still lose about 1 game in {games // 3:,}."
        )


def _record_of(run: Result, ranking: Ranking[Result]) -> str:
    """Return a training run's mean, with its share solved if any agent left a game unsolved."""
    lengths = Standing.alone(run).under(ranking.cap).lengths
    solved = "" if ranking.cap is None else f" ({share_solved(lengths)} solved)"
    return f"{bound(lengths)}{number(lengths.mean)}{solved}"


def _on_each_run(ranking: Ranking[Result]) -> Iterator[str]:
    for run in (run for agent in ranking.order if agent.is_method for run in agent.runs):
        yield f"  {run.name}: {_record_of(run, ranking)}, from {run.source}"


def _on_single_networks(ranking: Ranking[Result]) -> Iterator[str]:
    networks = [it for it in ranking.order if given_to(it)["kind"] in ("model", "function")]
    if len(networks) > 1 and not all(agent.is_method for agent in networks):
        yield (
            "A verdict on a single network is about its weights, and not about how it was trained. "
            "To judge a method, give several training runs under one name."
        )


def on_regret(ranking: Ranking) -> Iterator[str]:
    """Define regret, and say whether it decides the order."""
    graded = {run.regret_is_exact for agent in ranking.order for run in agent.runs} - {None}
    if graded:
        yield "Regret is the guesses that a game lost against the best play."
    if False in graded:
        yield f"{ABOUT} Some positions are beyond proof, and are measured against a good strategy."
    if graded and not ranking.basis.luck_cancels:
        yield _ON_CHOSEN_SECRETS
    if graded and ranking.leads:
        yield f"The order is by {ranking.by}."


def caveats(ranking: Ranking[Result]) -> Iterator[str]:
    """Yield the notes without which even the shortest table would mislead."""
    yield from verdict.warnings(ranking)
    yield from on_the_best_possible(ranking)
    if ranking.order[0].runs[0].regret and not ranking.basis.luck_cancels:
        yield _ON_CHOSEN_SECRETS
    yield from on_models(ranking)


def on_models(ranking: Ranking[Result]) -> Iterator[str]:
    for agent in ranking.order:
        for run in agent.runs:
            yield from warnings_on_model(run)


def in_a_word(given: dict[str, Any]) -> str:
    """Name what an agent was given."""
    if "varies" in given.values():
        return "varies"
    views = given.get("wrappers") or [given["view"]]
    return ", ".join([*views, *(word for word, key in EXTRAS.items() if given.get(key))])


def stock_network(name: str) -> str:
    return (
        f"{name} solves almost nothing, which is usual for a stock network on this game. "
        "Masks or ColorShares let it play, and GraphPolicy learns unaided: "
        "see docs/reference/baselines.md."
    )


def fails_as_stock_networks_do(given: dict[str, Any], lengths: Lengths) -> bool:
    is_stock = given["kind"] == "model" and not (given["masks"] or given.get("symmetric"))
    if not is_stock or (lengths.cap or 0) < _ENOUGH_TURNS:
        return False
    # Blind guesses solve cap / codes of the games, which on a small board is a fair share.
    in_time = sum(games for length, games in lengths.histogram.items() if length <= DEFAULT_ROWS)
    return in_time < ALMOST_NOTHING * lengths.games


def _tokens(run: Result, usage: dict[str, Any]) -> str:
    read, written = usage["input_tokens"], usage["output_tokens"]
    used = "an unknown number of tokens"
    if read is not None and written is not None:
        used = f"{read:,} input and {written:,} output tokens"
    if usage["reasoning_tokens"]:
        used += f", {usage['reasoning_tokens']:,} of them for reasoning"
    if usage["cut_short"]:
        used += f", and hit its limit in {plural(usage['cut_short'], 'turn')}"
    if usage["out_of_context"]:
        games = plural(usage["out_of_context"], "game")
        used += f". The conversation outgrew its context in {games}, counted as unsolved"
    served = (
        f" Its server calls it {usage['served_as'][0]}." if len(usage["served_as"]) == 1 else ""
    )
    return " ".join([f"{run.name} used {used}.{served}", *warnings_on_model(run)])


def warnings_on_model(run: Result) -> Iterator[str]:
    """Yield what would make a language model's figures mislead. Other agents have none."""
    agent, usage = run.name, run.usage
    if usage is None:
        return
    if usage["refused"]:
        yield (
            f"Warning: the endpoint refused to go on with {plural(usage['refused'], 'game')} of "
            f"{agent}. Its figures count them as unsolved, so they may be too harsh: had each been "
            f"won at once, its mean would be {number(usage['least_capped_mean'])}. The same "
            "command, on the same folder, tries them again."
        )
    if len(usage["served_as"]) > 1:
        yield f"Warning: the turns of {agent} came from {' and '.join(usage['served_as'])}."


def _given(agent: str, given: dict[str, Any]) -> str:
    """Say what a network was shown, and mark what its file does not tell."""
    if "varies" in given.values():
        return f"The runs of {agent} were not all given the same. See `given` in each one's result."
    if given["kind"] == "function":
        through = f", through {' and '.join(given['wrappers'])}" if given["wrappers"] else ""
        masks = "a mask of the codes that were still possible" if given["masks"] else "no mask"
        memory = " It kept a state from turn to turn." if given.get("memory") else ""
        return f"{agent} saw the rows of the board{through}, and had {masks}.{memory}"
    view = _VIEWS[given["view"]]
    view += "".join(f", {change}" for change in ("flattened", "normalized") if given.get(change))
    masks = "could guess only codes that were still possible" if given["masks"] else "had no mask"
    if given.get("masks_by_peg"):
        masks = "could give each peg only a color that was still possible there"
    assumed = dict.fromkeys(given["assumed"], " (assumed, as a model does not record it)")
    shown = f"{agent} saw {view}{assumed.get('view', '')}, and {masks}{assumed.get('masks', '')}."
    if given.get("sampled"):
        shown += " It sampled its guesses."
    if given.get("symmetric"):
        return f"{shown} Its network has the game's symmetries built in."
    return shown


def paper_row(agent: Standing[Result]) -> dict[str, Any] | None:
    """Return the paper's row for an agent, if the mean that is shown can be set beside it."""
    is_whole = not (agent.is_method or agent.lengths.unsolved)
    return agent.runs[0].paper if is_whole and agent.runs[0].match.secrets is None else None


def has_verdict(agent: Standing[Result]) -> bool:
    paper = paper_row(agent)
    return paper is not None and paper["z"] is not None


def agrees(result: Result) -> bool:
    return result.paper is not None and abs(result.paper["z"]) < AGREES_BELOW


def is_known_difference(result: Result) -> bool:
    return (result.spec, str(result.match.board)) == ("sa", "4x4")


def agreement(rankings: list[Ranking[Result]]) -> str:
    """Say how many results agree with the paper, if any can be compared."""
    compared = [it.runs[0] for ranking in rankings for it in ranking.order if has_verdict(it)]
    if not compared:
        return ""
    return (
        f"{sum(map(agrees, compared))} of {len(compared)} means agree with the paper's Table III "
        f"(|z| < {AGREES_BELOW}, where z is the difference over its standard error)."
    )
