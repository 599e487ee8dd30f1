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
from mm_gym.envs.dealing import valid_dealt
from mm_gym.envs.observation import DEFAULT_ROWS
from mm_gym.evaluation.store import claim, settings_of, versions
from mm_gym.runtime.errors import BadInput, require_extra, unknown, whole_number
from mm_gym.runtime.files import read_bytes, write_atomically
from mm_gym.runtime.progress import Progress
from mm_gym.training.curve import MAX_MEASURED, Point, draw_curves, save_curve
from mm_gym.training.hold_out import Split

_OWN = {"learned": "learned", "learned-raw": "learned_raw"}  # and their trainers' modules
ALGORITHMS = ["ppo", "maskable-ppo", "recurrent-ppo", "a2c", "dqn", *_OWN]
_VIEWS = ["candidates", "color-shares", "newest-row"]
WRAPPERS = [*_VIEWS, "information-gain", "regret"]
POLICY_STEPS = {"mlp": 1_000_000, "symmetric": 400_000, "graph": 700_000}  # and their budgets
EVAL_EVERY = 50_000
MAX_SEEDS = 100
_FIRST_RUNGS = (2, 2), (3, 2), (3, 3), (4, 3), (4, 4)  # colors and pegs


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
    curriculum: Sequence[Board] | None = None  # to climb first; None for the usual boards
    mix: Sequence[Board] = ()  # to take turns with `board` after the climb
    dealt: int = 0  # rows that each game starts with

    def __post_init__(self) -> None:
        _check_name("algorithm", self.algo, ALGORITHMS)
        _check_name("policy", self.policy, [*POLICY_STEPS])
        self._check_wrappers()
        if self.policy == "symmetric":
            self._check_symmetric()
        if self.policy == "graph":
            self._check_graph()
        elif self.curriculum is not None or self.mix:
            raise BadInput("`curriculum` and `mix` are for the policy graph, which fits any board.")
        if self.policy != "graph" or self.hold_out:
            limit = learned_raw.MAX_CODES if self.algo == "learned-raw" else MAX_MEASURED
            batch.check_listable(self.board, f"training {self.algo}", "Use a smaller board.", limit)
        if self.steps is not None:
            whole_number("`steps`", self.steps, 1, 10**12)
        whole_number("`seed`", self.seed, 0, 2**31)
        if valid_dealt(self.dealt, DEFAULT_ROWS) and self.algo in _OWN:
            raise BadInput(f"{self.algo} trains on whole strategies. Leave out `dealt`.")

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
        if "color-shares" in self.wrappers and (self.algo == "dqn" or not self._allows_any_pegs):
            raise BadInput(
                "with color-shares a model picks each peg freely, which dqn cannot, and which "
                "the rules n and z forbid. Use ppo, on a board without those."
            )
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

    def _check_graph(self) -> None:
        if self.algo != "ppo" or self._views:
            raise BadInput(
                "the policy graph is for ppo, and reads every row. Give `algo` ppo, and no other "
                "view."
            )
        if not self._allows_any_pegs:
            raise BadInput(
                "the policy graph picks each peg freely, which the rules n and z forbid. Train it "
                "on boards without those, and it will play them too."
            )

    @property
    def _allows_any_pegs(self) -> bool:
        boards = [self.board, *(self.curriculum or ()), *self.mix]
        return all(board.repeats and board.leading_zero for board in boards)

    @property
    def climb(self) -> list[Board]:
        """The boards before its own. The usual ones grow by one color or one peg at a time."""
        if self.curriculum is not None:
            return [*self.curriculum]
        goal, sizes = self.board, [*_FIRST_RUNGS]
        while sizes[-1][0] < goal.colors or sizes[-1][1] < goal.pegs:
            colors, pegs = sizes[-1]
            has_enough_colors = colors >= min(goal.colors, 2 * pegs - 2)
            sizes.append(
                (colors, pegs + 1) if has_enough_colors and pegs < goal.pegs else (colors + 1, pegs)
            )
        boards = [
            replace(goal, colors=min(c, goal.colors), pegs=min(p, goal.pegs)) for c, p in sizes
        ]
        return [board for board in dict.fromkeys(boards) if board != goal]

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
            "curriculum": [*map(str, self.climb)] if self.policy == "graph" else None,
            "mix": [*map(str, self.mix)] or None,
            "dealt": self.dealt or None,
        }


def _check_name(kind: str, name: str, known: list[str]) -> None:
    if name not in known:
        raise unknown(kind, name, known)


def default_folder(name: str, board: Board) -> Path:
    """Return runs/NAME for the first board that is trained, and runs/NAME-BOARD for any other."""
    plain, with_board = Path("runs", name), Path("runs", f"{name}-{board}")
    is_taken = (plain / "run.json").exists() and settings_of(plain).get("board") != str(board)
    return with_board if is_taken or with_board.exists() else plain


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
