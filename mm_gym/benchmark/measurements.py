"""The benchmark's parts, each a list of lines."""

import importlib.util
import json
import logging
import shutil
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import gymnasium

from mm_gym.agents import BatchPolicy
from mm_gym.benchmark import timers
from mm_gym.benchmark.releases import Release
from mm_gym.runtime.errors import BadInput, Failure, unknown, whole_number
from mm_gym.wrappers import VectorMaskInfo, VectorNewestRow


class Settings(NamedTuple):
    games: int
    mmstrat: str | None  # the peer's binary
    earlier: Release | None


class Line(NamedTuple):
    what: str
    ours: str
    baseline: str = ""
    ratio: float | None = None


def _best(rounds: int, *timers: Callable[[], Any]) -> list[Any]:
    """Return each timer's least result. They take turns, so that a busy moment hits them alike."""
    results = [[timer() for timer in timers] for _ in range(rounds)]
    return [min(column) for column in zip(*results, strict=True)]


def _times(what: str, ours: float, name: str, theirs: float) -> Line:
    return Line(what, f"{ours:.3g} s", f"{name} {theirs:.3g} s", theirs / ours)


def _environments(settings: Settings) -> Iterator[Line]:
    def rates(what: str, ours: float, theirs: float) -> Line:
        return Line(what, f"{1 / ours:,.0f} steps/s", f"CartPole {1 / theirs:,.0f}", theirs / ours)

    ids = "Mastermind-6x4-v0", "CartPole-v1"
    single = [
        partial(timers.step_seconds, gymnasium.make(name), 4 * settings.games) for name in ids
    ]
    ours, theirs = _best(7, *single)
    yield rates("one environment", ours, theirs)
    envs = [gymnasium.make_vec(name, 1024) for name in ids]
    for env in envs:
        env.reset(seed=0)
    # Long enough for the random secrets, which are drawn in bulk, to count in every round.
    ours, theirs = _best(
        7, *(partial(timers.vector_step_seconds, env, 7 * settings.games // 10) for env in envs)
    )
    yield rates("1,024 environments", ours, theirs)
    masked = VectorMaskInfo(envs[0])
    ours, theirs = _best(
        7,
        *(
            partial(timers.vector_step_seconds, env, settings.games // 5)
            for env in (masked, envs[1])
        ),
    )
    yield rates("1,024 with masks", ours, theirs)
    dealt = gymnasium.make_vec(ids[0], 1024, dealt=2)
    dealt.reset(seed=0)
    steps = 7 * settings.games // 10
    ours, theirs = _best(
        7, *(partial(timers.vector_step_seconds, it, steps) for it in (dealt, envs[0]))
    )
    baseline = f"with none dealt {1 / theirs:,.0f}"
    yield Line("1,024 with 2 rows dealt", f"{1 / ours:,.0f} steps/s", baseline, theirs / ours)


def _jax(settings: Settings) -> Iterator[Line]:
    if not importlib.util.find_spec("gymnax"):
        yield Line("JAX", "needs the jax extra")
        return
    from mm_gym.benchmark import jax_timer

    games = {
        "6x4": ("Mastermind-6x4-v0", {}),
        "6x4 with 2 rows dealt": ("Mastermind-6x4-v0", {"dealt": 2}),
        "the memory game of 6x4": ("MastermindMemory-6x4-v0", {}),
    }
    steps = max(10, settings.games // 5)
    cart_pole = jax_timer.of_cart_pole(steps)
    for what, (name, keywords) in games.items():
        ours, theirs = _best(7, jax_timer.of_mastermind(name, keywords, steps), cart_pole)
        rate, baseline = f"{1 / ours:,.0f} steps/s", f"gymnax's CartPole {1 / theirs:,.0f}"
        yield Line(f"1,024 in JAX, {what}", rate, baseline, theirs / ours)


def _engine(_: Settings) -> Iterator[Line]:
    def minimax(board: str, opening: str, rounds: int) -> tuple[float, float]:
        ours = partial(timers.tree_seconds, f"knuth-1977,opening={opening}", board)
        [(theirs, expected)] = _best(rounds, partial(timers.baseline_seconds, board, opening))
        [(seconds, total)] = _best(5, ours)
        if total != expected:
            raise Failure(f"on {board} the engine's total is {total}, the baseline's {expected}.")
        return seconds, theirs

    small, medium, large = (
        minimax("6x4", "1122", 9),
        minimax("6x5", "11223", 2),
        minimax("8x5", "11223", 1),
    )
    yield _times("minimax 6x4", small[0], "NumPy", small[1])
    yield _times("minimax 6x5", medium[0], "NumPy", medium[1])
    yield _times("minimax 8x5", large[0], "NumPy", large[1])
    whole = "knuth-1977,opening=11223", "8x5"
    one, two = _best(7, *(partial(timers.tree_seconds, *whole, jobs) for jobs in (1, 2)))
    yield _times("minimax 8x5, two cores", two[0], "one core", one[0])
    peak = timers.in_new_process(timers.tree_seconds, *whole)[1]
    yield Line("minimax 8x5, memory", f"{peak:.0f} MB")


def _search(settings: Settings) -> Iterator[Line]:
    for board, rounds in ("6x4", 5), ("7x4", 3), ("8x4", 1), ("6x5", 1):
        ours = partial(timers.tree_seconds, "optimal,book=false", board)
        if settings.mmstrat is None or rounds == 1:  # the peer takes very long on those
            yield Line(f"optimal {board}", f"{_best(rounds, ours)[0][0]:.3g} s")
        else:
            peer = partial(timers.mmstrat_seconds, settings.mmstrat, board)
            (seconds, _), theirs = _best(rounds, ours, peer)
            yield _times(f"optimal {board}", seconds, "mmstrat", theirs)


def _regret(settings: Settings) -> Iterator[Line]:
    timers.grading_seconds("merc", 10)  # loads the engine
    for agent in ("merc", "consistent", "sa"):
        playing, grading = timers.grading_seconds(agent, settings.games)
        what = f"grading {settings.games:,} games of {agent}"
        yield Line(what, f"{grading:.3g} s", f"playing {playing:.3g} s", grading / playing)


def _labels(settings: Settings) -> Iterator[Line]:
    def each(seconds: float, games: list[Any]) -> str:
        return f"{1000 * seconds / len(games):.3g} ms a position"

    earlier, games = settings.earlier, timers.dealt_games(settings.games)
    whose = f"{earlier.version()}'s" if earlier else "a"
    loop = partial((earlier or Release()).judge_seconds, "best_guess", games)
    ours, theirs = _best(3, partial(timers.label_seconds, games), loop)
    baseline = f"{whose} loop over best_guess {each(theirs, games)}"
    yield Line("Judge.label, 6x4 with 2 rows dealt", each(ours, games), baseline, theirs / ours)

    few, what = games[: 1 + len(games) // 100], "Judge.regrets, 6x4 with 2 rows dealt"
    now = partial(Release().judge_seconds, "regrets", few)
    if earlier is None:
        yield Line(what, each(now(), few))
    else:
        ours, theirs = _best(3, now, partial(earlier.judge_seconds, "regrets", few))
        yield Line(what, each(ours, few), f"{whose} {each(theirs, few)}", theirs / ours)


def _models(settings: Settings) -> Iterator[Line]:
    if not importlib.util.find_spec("sb3_contrib"):
        yield Line("PPO", "needs the rl extra")
        return
    from sb3_contrib import MaskablePPO
    from stable_baselines3 import PPO

    games = settings.games
    for algorithm in (PPO, MaskablePPO):
        steps = min(2048, max(64, games))
        model = algorithm("MlpPolicy", "Mastermind-6x4-v0", n_steps=steps, seed=0, device="cpu")
        model.learn(steps)
        ours = partial(timers.compare_seconds, agents={"model": model}, games=games)
        # The library's speed depends on the number of environments, so its best one counts.
        theirs = [partial(timers.evaluate_policy_seconds, model, games, n) for n in (250, 1000)]
        seconds, *baselines = _best(3, partial(ours, max_guesses=12), *theirs)
        name = f"{algorithm.__name__}, {games:,} games"
        yield _times(f"{name} of 12 turns", seconds, "evaluate_policy", min(baselines))
        yield Line(f"{name} of 100 turns", f"{ours():.3g} s")

    choose = timers.masked_network()
    ours = partial(timers.compare_seconds, agents={"mine": BatchPolicy(choose, masks=True)})
    ours = partial(ours, boards=["6x4"], games=games)
    seconds, bare = _best(5, ours, partial(timers.bare_loop_seconds, choose, games))
    yield _times(f"a masked network in BatchPolicy, {games:,} games", seconds, "a bare loop", bare)

    choose = timers.recurrent_network()
    gru = BatchPolicy(choose, wrappers=[VectorNewestRow], recurrent=True)
    ours = partial(timers.compare_seconds, agents={"gru": gru}, boards=["6x4"], games=games)
    ours = partial(ours, max_guesses=12)
    seconds, bare = _best(5, ours, partial(timers.recurrent_loop_seconds, choose, games))
    yield _times(f"a GRU in BatchPolicy, {games:,} games", seconds, "a bare loop", bare)


def _training(settings: Settings) -> Iterator[Line]:
    if not importlib.util.find_spec("sb3_contrib"):
        yield Line("training", "needs the rl extra")
        return
    rollouts = 1 + settings.games // 1000
    policies = "graph", "mlp"
    graph, plain = _best(3, *(partial(timers.training_seconds, it, rollouts) for it in policies))
    ours, baseline = f"{1 / graph:,.0f} guesses/s", f"the plain network {1 / plain:,.0f}"
    yield Line("PPO with the graph network on 6x4", ours, baseline, graph / plain)


def _start_up(_: Settings) -> Iterator[Line]:
    def seconds(cache: str, *words: str) -> float:
        return Release().command_seconds(cache, *words, text="1122 1 0")[0]

    commands = {"hint": ["hint", "-"]}
    for agent in ("knuth-1977", "optimal"):
        commands[agent] = ["evaluate", "--agent", agent, "--board", "3x3", "--all-secrets"]
    commands["grade"] = [
        "evaluate",
        "--agent",
        "shapiro",
        "--board",
        "6x4",
        "--regret",
        "--games=1",
    ]
    for name, words in commands.items():
        with tempfile.TemporaryDirectory() as cache:
            first, later = seconds(cache, *words), seconds(cache, *words)
        yield Line(f"first {name}", f"{first:.1f} s", f"a later one {later:.1f} s", first / later)


def _first_table(settings: Settings) -> Iterator[Line]:
    """Time the whole command for the paper's table on a new installation, start-up included."""

    def run(release: Release, cache: str) -> tuple[float, list[int]]:
        words = "evaluate", f"--games={settings.games}", "--json"
        seconds, output = release.command_seconds(cache, *words)
        return seconds, [result["total"] for result in json.loads(output)["results"]]

    def first_run() -> tuple[float, list[int]]:
        with tempfile.TemporaryDirectory() as empty:
            return run(Release(), empty)

    rival = settings.earlier or Release()
    with tempfile.TemporaryDirectory() as cache:
        second_run = partial(run, rival, cache)
        second_run()
        (ours, totals), (theirs, their_totals) = _best(3, first_run, second_run)
    if totals != their_totals:
        raise Failure(f"the table's totals are {totals}, and the baseline's {their_totals}.")
    name = f"{rival.version()}'s second run" if settings.earlier else "a second run"
    yield _times(f"the first Table III, {settings.games:,} games", ours, name, theirs)


def _paper(settings: Settings) -> Iterator[Line]:
    games = settings.games

    def table(count: int, saved: bool) -> tuple[float, float]:
        with tempfile.TemporaryDirectory() as folder:
            out = folder if saved else None
            return timers.in_new_process(partial(timers.compare_seconds, games=count, out=out))

    for saved, what in (False, "Table III"), (True, "Table III with --out"):
        (seconds, peak), (_, tenth) = table(games, saved), table(games // 10, saved)
        yield Line(f"{what}, {games:,} games", f"{seconds:.0f} s")
        baseline = f"{games // 10:,} games {tenth:.0f} MB"
        yield Line(f"{what}, memory", f"{peak:.0f} MB", baseline, peak / tenth)


def _cluster(settings: Settings) -> Iterator[Line]:
    if not importlib.util.find_spec("distributed"):
        yield Line("Dask, two workers", "needs the cluster extra")
        return
    from distributed import LocalCluster

    seconds = []
    for workers in (1, 2):
        with LocalCluster(
            n_workers=workers,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            silence_logs=logging.CRITICAL,
        ) as cluster:
            on_it = partial(timers.compare_seconds, scheduler=cluster.scheduler_address)
            on_it(games=50)  # the workers load the engine
            seconds.append(on_it(games=settings.games))
    one, two = seconds
    yield Line("Table III, two Dask workers", f"{two:.0f} s", f"one worker {one:.0f} s", one / two)


def _web(settings: Settings) -> Iterator[Line]:
    if not importlib.util.find_spec("uvicorn"):
        yield Line("the page", "needs the web extra")
        return
    seconds = timers.answer_seconds(min(settings.games, 200))
    baseline = f"the lightest call {1000 * seconds['board']:.1f} ms"
    for what, task in ("move", "play"), ("hint", "hint"):
        ours = f"{1000 * seconds[task]:.1f} ms"
        yield Line(
            f"a {what} on the page, 95th percentile",
            ours,
            baseline,
            seconds[task] / seconds["board"],
        )


PARTS = {
    "env": _environments,
    "jax": _jax,
    "engine": _engine,
    "search": _search,
    "regret": _regret,
    "labels": _labels,
    "models": _models,
    "training": _training,
    "start-up": _start_up,
    "web": _web,
    "first-table": _first_table,
    "paper": _paper,
    "cluster": _cluster,
}


def measure(
    part: str, games: int, mmstrat: str | None, release: Path | None = None
) -> Iterator[Line]:
    """Check the arguments at once, and measure as the lines are asked for."""
    if part not in PARTS:
        raise unknown("part", part, PARTS)
    if mmstrat is not None and not shutil.which(mmstrat):
        raise BadInput(f"there is no program {mmstrat}. Give `mmstrat` the solver's binary.")
    earlier = None if release is None else Release.in_folder(release)
    return PARTS[part](Settings(whole_number("`games`", games, 10, 10**7), mmstrat, earlier))
