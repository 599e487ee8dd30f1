"""One training run: its settings checked, its folder claimed, and its trainer called."""

import importlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from mm_gym import batch
from mm_gym.agents import learned_raw
from mm_gym.agents.neural import pair_classes
from mm_gym.agents.neural.weights import save_weights
from mm_gym.board import Board
from mm_gym.errors import BadInput, require_extra, unknown, whole_number
from mm_gym.evaluation.store import claim, versions
from mm_gym.files import read_bytes, write_atomically
from mm_gym.progress import Progress
from mm_gym.training.curve import Point, draw_curves, save_curve
from mm_gym.training.hold_out import Split

_OWN = {"learned": "learned", "learned-raw": "learned_raw"}  # and their trainers' modules
ALGORITHMS = ["ppo", "maskable-ppo", "recurrent-ppo", "a2c", "dqn", *_OWN]
_VIEWS = ["candidates", "newest-row"]
WRAPPERS = [*_VIEWS, "information-gain", "regret"]
POLICY_STEPS = {"mlp": 1_000_000, "symmetric": 400_000}  # the policies, and their usual budgets
EVAL_EVERY = 50_000
MAX_SEEDS = 100
_MAX_CODES = 2**15


@dataclass(frozen=True)
class Run:
    """What to train. Making one checks it. The fields are the flags of `mastermind train`."""

    algo: str
    board: Board
    policy: str = "mlp"
    steps: int | None = None
    seed: int = 0
    wrappers: Sequence[str] = ()
    hold_out: float = 0

    def __post_init__(self) -> None:
        _check_name("algorithm", self.algo, ALGORITHMS)
        _check_name("policy", self.policy, [*POLICY_STEPS])
        self._check_wrappers()
        if self.policy == "symmetric":
            self._check_symmetric()
        limit = learned_raw.MAX_CODES if self.algo == "learned-raw" else _MAX_CODES
        batch.check_listable(self.board, f"training {self.algo}", "Use a smaller board.", limit)
        if self.steps is not None:
            whole_number("`steps`", self.steps, 1, 10**12)
        whole_number("`seed`", self.seed, 0, 2**31)

    @property
    def masked(self) -> bool:
        return self.algo == "maskable-ppo"

    @property
    def _views(self) -> list[str]:
        """The wrappers that replace the observation."""
        return [name for name in _VIEWS if name in self.wrappers]

    def _check_wrappers(self) -> None:
        for name in self.wrappers:
            _check_name("wrapper", name, WRAPPERS)
        if self.algo in _OWN and self.wrappers:
            raise BadInput(f"{self.algo} has its own view of the game. Leave out `wrapper`.")
        if len(self._views) > 1:
            raise BadInput(f"{' and '.join(self._views)} each replace the observation. Keep one.")
        if {"information-gain", "regret"} <= {*self.wrappers}:
            raise BadInput("regret replaces the reward that information-gain adds to. Keep one.")

    def _check_symmetric(self) -> None:
        if self.algo in (*_OWN, "recurrent-ppo"):
            raise BadInput(f"{self.algo} has a network of its own. Leave out `policy`.")
        if self._views:
            raise BadInput(f"the symmetric policy reads every row. Leave out {self._views[0]}.")
        pair_classes.check_size(self.board)

    def settings(self) -> dict[str, Any]:
        """Return what a folder must have been made with for this run to go on in it."""
        return {
            "command": "train",
            "algo": self.algo,
            "board": str(self.board),
            "seed": self.seed,
            "wrappers": sorted(set(self.wrappers)),
            # None stands for the default, as older folders have neither key.
            "policy": None if self.policy == "mlp" else self.policy,
            "hold_out": self.hold_out or None,
        }


def _check_name(kind: str, name: str, known: list[str]) -> None:
    if name not in known:
        raise unknown(kind, name, known)


def train(
    run: Run, folder: Path, progress: Progress, eval_every: int = EVAL_EVERY
) -> tuple[list[Point], str]:
    """Train or resume. Return the learning curve, and the spec that plays the result."""
    whole_number("`eval_every`", eval_every, 1, 10**12)
    settings, split = run.settings(), Split.draw(run.board, run.hold_out, run.seed)
    if run.algo != "learned":
        require_extra("rl", f"training {run.algo}")
    trainer = importlib.import_module(f"{__package__}.{_OWN.get(run.algo, 'sb3')}")
    steps = run.steps or (trainer.STEPS if run.algo in _OWN else POLICY_STEPS[run.policy])
    if run.algo in _OWN:
        settings["steps"] = steps  # their schedules depend on it, so a run cannot be extended

    def advance(done: int, note: str) -> None:
        progress(done, steps, note)

    with claim(folder, settings):
        if split.held_out:
            _record_split(folder / "held-out.txt", run.board, split)
        if run.algo in _OWN:
            return _train_own(trainer.train, run, steps, split, folder, advance)
        curve = trainer.train(folder, settings, split, steps, eval_every, advance)
        return curve, str(folder / "model.zip")


def train_seeds(
    run: Run, seeds: int, folder: Path, progress: Progress, eval_every: int = EVAL_EVERY
) -> dict[int, tuple[list[Point], str]]:
    """Do what `train` does for several seeds, from the run's own on, and draw them as one curve."""
    whole_number("`seeds`", seeds, 1, MAX_SEEDS)
    runs = [replace(run, seed=run.seed + place) for place in range(seeds)]
    trained = {}
    with claim(folder, run.settings() | {"seed": "several"}):
        for place, each in enumerate(runs):

            def report(done: int, steps: int, note: str, place: int = place) -> None:
                progress(place * steps + done, seeds * steps, f"seed {run.seed + place}, {note}")

            trained[each.seed] = train(each, folder / f"seed-{each.seed}", report, eval_every)
        draw_curves(folder, run.board, [curve for curve, _ in trained.values()], run.masked)
    return trained


def _record_split(path: Path, board: Board, split: Split) -> None:
    """A run that went on with another split would be tested on secrets that it had trained on."""
    codes = "".join(f"{board.text(code)}\n" for code in split.held_out).encode()
    if path.exists() and read_bytes(path, 2**20) != codes:
        raise BadInput(f"{path} lists other secrets than this run would hold out. Change `out`.")
    write_atomically(path, codes)


def _train_own(
    train: Callable[..., Any],
    run: Run,
    steps: int,
    split: Split,
    folder: Path,
    advance: Callable[[int, str], None],
) -> tuple[list[Point], str]:
    """Train an agent that ships as weights. These take minutes and keep no checkpoint."""
    curve: list[Point] = []

    def record(point: Point) -> None:
        curve.append(point)
        advance(point.steps, str(point))

    weights = train(run.board, split, run.seed, steps, record)
    save_curve(folder, run.board, curve)
    flags = f"--algo {run.algo} --board {run.board} --seed {run.seed} --steps {steps}"
    if run.hold_out:
        flags += f" --hold-out {run.hold_out}"
    about = {
        "board": str(run.board),
        "seed": run.seed,
        "command": f"mastermind train {flags}",
        "versions": versions("torch"),
    }
    save_weights(folder / "weights.npz", run.algo, about, weights)
    return curve, f"{run.algo},weights={folder / 'weights.npz'}"
