"""The pieces of work that the benchmark times."""

import copy
import http.client
import json
import multiprocessing
import re
import subprocess
import threading
import time
from collections import defaultdict
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, cast
from urllib.parse import urlsplit

import gymnasium
import numpy as np

from mm_gym import batch
from mm_gym.agents import Judge, make
from mm_gym.agents.one_step import PartitionStrategy
from mm_gym.agents.strategy import Strategy
from mm_gym.benchmark import baseline
from mm_gym.board import Board, Row
from mm_gym.engine.space import space_of, table_of
from mm_gym.envs.observation import DEFAULT_ROWS, write_rows
from mm_gym.envs.secret_sets import drawn_secret
from mm_gym.evaluation.compare import compare
from mm_gym.evaluation.play import build_tree, play_games
from mm_gym.game import rows_of
from mm_gym.results.match import Match
from mm_gym.runtime.errors import Failure
from mm_gym.search.reply_table import reply_table


def step_seconds(env: gymnasium.Env, steps: int) -> float:
    """Return the time a step under random actions, resets included."""
    actions = np.random.default_rng(1).integers(env.action_space.n, size=steps).tolist()  # type: ignore[attr-defined]
    env.reset(seed=0)
    start = time.perf_counter()
    for action in actions:
        _, _, terminated, truncated, _ = env.step(action)
        if terminated or truncated:
            env.reset()
    return (time.perf_counter() - start) / steps


def vector_step_seconds(env: Any, steps: int) -> float:
    """Return the time a step of one game in a vector environment, under random actions."""
    actions = np.random.default_rng(10**6).integers(
        env.single_action_space.n, size=(steps, env.num_envs)
    )
    start = time.perf_counter()
    for row in actions:
        env.step(row)
    return (time.perf_counter() - start) / actions.size


def tree_seconds(spec: str, board: str, jobs: int = 1) -> tuple[float, int]:
    """Return the time and the total of a whole strategy, built from nothing but machine code."""
    for cache in (batch.all_codes, space_of, table_of, reply_table):
        cache.cache_clear()
    agent = cast(Strategy, make(spec))
    if isinstance(agent, PartitionStrategy):
        agent.waits_for_compiler = True  # or else a small board might be played in NumPy
    tree, seconds = build_tree(agent, Match(spec, Board.parse(board)), jobs)
    return seconds, int(tree.lengths.sum())


def mmstrat_seconds(program: str, board: str) -> float:
    """Return the time that the C++ solver takes for the optimal strategy."""
    parsed, start = Board.parse(board), time.perf_counter()
    words = [program, "-r", f"p{parsed.pegs}c{parsed.colors}r", "-s", "optimal"]
    if code := subprocess.run(words, capture_output=True).returncode:
        raise Failure(f"{' '.join(words)} ended with code {code}.")
    return time.perf_counter() - start


def grading_seconds(spec: str, games: int) -> tuple[float, float]:
    """Return the time to play games on 6x4, and the time that a new Judge takes to grade them."""
    board = Board(6, 4)
    match, start = Match(spec, board, games=games), time.perf_counter()
    moves = play_games(make(spec), match, range(games))
    playing = time.perf_counter() - start
    played = [rows_of(board, moves[game], match.secret(game)) for game in range(games)]
    start, judge = time.perf_counter(), Judge(board)
    for rows in played:
        judge.losses(rows)
    return playing, time.perf_counter() - start


def dealt_games(count: int) -> list[list[Row]]:
    """Return the first two rows of games on 6x4, each with a random guess that does not win."""
    board, rng = Board(6, 4), np.random.default_rng(0)
    draws = (rng.choice(board.size, 3, replace=False).tolist() for _ in range(count))
    return [rows_of(board, guesses, secret) for secret, *guesses in draws]


def label_seconds(games: list[list[Row]]) -> float:
    """Return the processor time that a new Judge of 6x4 takes to label the games in one batch."""
    board = Board(6, 4)
    observations = np.array([write_rows(board, rows, DEFAULT_ROWS) for rows in games])
    Judge(board).label(observations[:1])  # loads the engine
    judge, start = Judge(board), time.process_time()
    judge.label(observations)
    return time.process_time() - start


def baseline_seconds(board: str, opening: str) -> tuple[float, int]:
    parsed = Board.parse(board)
    start = time.perf_counter()
    total = baseline.minimax_total(parsed.colors, parsed.pegs, parsed.index(opening))
    return time.perf_counter() - start, total


def compare_seconds(**keywords: Any) -> float:
    drawn_secret.cache_clear()
    start = time.perf_counter()
    compare(**keywords)
    return time.perf_counter() - start


def evaluate_policy_seconds(model: Any, games: int, at_once: int) -> float:
    """Return the time that Stable-Baselines3 takes for games of 12 turns on 6x4."""
    from sb3_contrib import MaskablePPO
    from sb3_contrib.common.maskable import evaluation as with_masks
    from stable_baselines3.common import evaluation

    from mm_gym.training.vec_env import SB3VecEnv

    library: Any = with_masks if isinstance(model, MaskablePPO) else evaluation
    env = SB3VecEnv(gymnasium.make_vec("Mastermind-6x4-v0", min(at_once, games)))
    env.seed(0)
    start = time.perf_counter()
    library.evaluate_policy(model, env, games, deterministic=True, warn=False)
    return time.perf_counter() - start


def masked_network() -> Callable[[np.ndarray, np.ndarray], Any]:
    """Return an untrained network for 6x4, as the function that `BatchPolicy` takes."""
    import torch
    from torch import nn

    torch.manual_seed(0)
    network = nn.Sequential(nn.Linear(72, 128), nn.ReLU(), nn.Linear(128, 1296))

    @torch.no_grad()
    def choose(observations: np.ndarray, masks: np.ndarray) -> Any:
        logits = network(torch.as_tensor(observations).float())
        return logits.masked_fill(~torch.as_tensor(masks), -torch.inf).argmax(-1)

    return choose


def bare_loop_seconds(choose: Callable[[np.ndarray, np.ndarray], Any], games: int) -> float:
    """Return the time for a game in each of so many vector environments, without the evaluator."""
    start = time.perf_counter()
    envs: Any = gymnasium.make_vec("Mastermind-6x4-v0", games)
    observations, _ = envs.reset(seed=0)
    ended = np.zeros(games, bool)
    while not ended.all():
        actions = choose(observations, envs.action_masks())
        observations, _, terminated, _, _ = envs.step(actions.numpy())
        ended |= terminated
    return time.perf_counter() - start


def recurrent_network() -> Callable[[np.ndarray, Any], Any]:
    """Return an untrained GRU for the newest row of 6x4, as `BatchPolicy` takes it."""
    import torch
    from torch import nn

    torch.manual_seed(0)
    cell, scores = nn.GRUCell(6, 128), nn.Linear(128, 1296)

    @torch.no_grad()
    def choose(rows: np.ndarray, state: Any) -> Any:
        state = cell(torch.as_tensor(rows).float(), state)
        return scores(state).argmax(-1), state

    return choose


def recurrent_loop_seconds(choose: Callable[[np.ndarray, Any], Any], games: int) -> float:
    """Return what `bare_loop_seconds` does, for a network with a state."""
    start = time.perf_counter()
    envs = gymnasium.make_vec("MastermindMemory-6x4-v0", games, dealt=0)
    (rows, _), state = envs.reset(seed=0), None
    ended = np.zeros(games, bool)
    while not ended.all():
        actions, state = choose(rows, state)
        rows, _, terminated, _, _ = envs.step(actions.numpy())
        ended |= terminated
    return time.perf_counter() - start


def training_seconds(policy: str, rollouts: int) -> float:
    """Return the time a guess that PPO takes on one core, with our settings for a new network."""
    import torch

    from mm_gym.training.recipes import RECIPES
    from mm_gym.training.vec_env import SB3VecEnv

    torch.set_num_threads(1)
    algorithm, games, settings = RECIPES["ppo", policy]
    mode = "pegs" if policy == "graph" else "index"
    env = SB3VecEnv(gymnasium.make_vec("Mastermind-6x4-v0", games, action_mode=mode))
    model = algorithm(env=env, seed=0, device="cpu", **copy.deepcopy(settings))
    start = time.perf_counter()
    model.learn(rollouts * games * model.n_steps)
    return (time.perf_counter() - start) / model.num_timesteps


def in_new_process(work: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    """Return the result of some work and its process's peak megabytes, which only Linux tells."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_with_peak, work, *arguments).result()


def _with_peak(work: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    result = work(*arguments)
    status = Path("/proc/self/status")  # getrusage would count the parent's memory too
    peak = re.search(r"VmHWM:\s*(\d+)", status.read_text()) if status.exists() else None
    return result, int(peak[1]) * 1024 / 1e6 if peak else np.nan


def answer_seconds(games: int) -> dict[str, float]:
    """Play random guesses on 6x4, with a hint before each. Return each call's 95th percentile."""
    from mm_gym.play.web.server import Server  # it needs the web extra

    server, board, rng = Server("127.0.0.1", 0), Board(6, 4), np.random.default_rng(0)
    serving = threading.Thread(target=server.serve_forever)
    serving.start()
    connection = http.client.HTTPConnection(urlsplit(server.address).netloc)
    seconds = defaultdict(list)

    def call(task: str, **fields: Any) -> Any:
        start = time.perf_counter()
        connection.request("POST", f"/api/{task}", json.dumps(fields))
        answer = json.load(connection.getresponse())
        seconds[task].append(time.perf_counter() - start)
        return answer

    try:
        server.workers.ready.wait()
        for game in range(games):
            guesses: list[str] = []
            state: dict[str, Any] = {"rows": [], "secret": None}
            while state["secret"] is None and len(guesses) < 4:
                call("board")
                call("hint", rows=state["rows"])
                guesses.append(board.text(int(rng.integers(board.size))))
                state = call("play", game=str(game), guesses=guesses)
    finally:
        connection.close()
        server.should_exit = True
        serving.join()
    return {task: float(np.percentile(times, 95)) for task, times in seconds.items()}
