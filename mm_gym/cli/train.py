"""`mastermind train`, also run as `python experiments/train.py`."""

import argparse
import shlex
from pathlib import Path
from typing import Any

from mm_gym.board import Board
from mm_gym.cli import terminal
from mm_gym.envs.observation import DEFAULT_ROWS
from mm_gym.reports import notes
from mm_gym.runtime.errors import BadInput
from mm_gym.training.curve import MAX_MEASURED
from mm_gym.training.run import (
    ALGORITHMS,
    EVAL_EVERY,
    POLICY_STEPS,
    WRAPPERS,
    Run,
    default_folder,
    train,
    train_seeds,
)

_EARLIER_POINTS = 5  # of the curve, shown above the result


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    budgets = ", ".join(f"{steps} for {policy}" for policy, steps in POLICY_STEPS.items())
    add("--algo", default="ppo", help="the learner: " + " | ".join(ALGORITHMS) + " (default: ppo)")
    add(
        "--policy",
        default="mlp",
        help="the network: " + " | ".join(POLICY_STEPS) + " (default: mlp)",
    )
    terminal.add_board_flag(parser)
    terminal.add_dealt_flag(parser)
    add("--steps", type=int, help=f"guesses to train on (default: {budgets})")
    add("--seed", type=int, default=0, help="fixes the games and the first weights (default: 0)")
    add("--seeds", type=int, metavar="N", help="train N runs, with --seed and those after it")
    add(
        "--wrapper",
        action="append",
        default=[],
        help="an observation or a reward: " + " | ".join(WRAPPERS) + "; repeatable",
    )
    boards: dict[str, Any] = {"metavar": "BOARD,...", "type": _boards}
    add("--curriculum", **boards, help="for graph: the smaller boards to train on first, or none")
    add("--mix", **boards, default=(), help="for graph: boards to take turns with --board")
    add(
        "--hold-out",
        type=float,
        default=0,
        metavar="SHARE",
        help="the share of the secrets to keep out of training, and to test on",
    )
    add(
        "--eval-every",
        type=int,
        default=EVAL_EVERY,
        metavar="STEPS",
        help=f"the steps between checkpoints (default: {EVAL_EVERY})",
    )
    add(
        "--out",
        type=Path,
        metavar="DIR",
        help="the run's folder; the same command resumes (default: runs/ALGO, with any "
        "policy, -seeds and -dealt added, and the board if that folder holds another)",
    )


def _boards(text: str) -> list[Board]:
    try:
        return [] if text == "none" else [Board.parse(name) for name in text.split(",")]
    except BadInput as error:
        raise argparse.ArgumentTypeError(str(error).rstrip(".")) from None


def run(args: argparse.Namespace) -> None:
    board, algo = Board.parse(args.board), args.algo
    how = args.steps, args.seed, args.wrapper, args.hold_out, args.curriculum, args.mix
    asked = Run(algo, board, args.policy, *how, args.dealt)
    name = algo if args.policy == "mlp" else f"{algo}-{args.policy}"
    name += "-dealt" if args.dealt else ""
    folder = args.out or default_folder(name if args.seeds is None else f"{name}-seeds", board)
    if args.seeds is None:
        with terminal.working() as progress:
            (*earlier, last), spec = train(asked, folder, progress, args.eval_every)
        for point in earlier[:: -(-len(earlier) // _EARLIER_POINTS) or 1]:
            print(f"  {point}")
        ends = {f"{algo} on {board.description}": last}
        agent = ["--agent", spec]
    else:
        with terminal.working() as progress:
            trained = train_seeds(asked, args.seeds, folder, progress, args.eval_every)
        print(f"{algo} on {board.description}")
        ends = {f"seed {seed}": curve[-1] for seed, (curve, _) in trained.items()}
        agent = ["--runs", name, *(spec for _, spec in trained.values())]

    for label, end in ends.items():
        print(f"{label}, after {end}")
        for side, point in end.sides().items():
            print(f"  {side}: {point.in_words}")
    if any(end.solved < end.games for end in ends.values()):
        turns = DEFAULT_ROWS - args.dealt
        print(
            f"An unsolved game counts as {turns + 1} guesses in the mean: the {turns} that it had, "
            "and one more."
        )
    is_stock = args.policy == "mlp" and algo in ("ppo", "recurrent-ppo", "a2c", "dqn")
    if is_stock and all(end.solved < notes.ALMOST_NOTHING * end.games for end in ends.values()):
        print(notes.stock_network(algo))
    print(f"Its learning curve is {folder / 'curve.png'}. To play it:")
    secrets = "--all-secrets" if board.size <= MAX_MEASURED else "--games=2000"
    as_in_the_curve = [f"--board={board}", secrets, f"--max-guesses={DEFAULT_ROWS}"]
    as_in_the_curve += [f"--dealt={args.dealt}"] if args.dealt else []
    print(shlex.join(["mastermind", "evaluate", *agent, *as_in_the_curve]))
