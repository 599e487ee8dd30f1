"""The games in the logs of Inspect AI, as records to grade.

Inspect puts all its logs in one folder, trials among them. So each evaluation is a player of its
own, and the name of a model that has several says how they differ.
"""

import itertools
import json
import re
from collections import Counter
from pathlib import Path
from typing import Any

from mm_gym.board import Board
from mm_gym.envs.observation import DEFAULT_ROWS
from mm_gym.grading.runs import Found, Unfinished
from mm_gym.runtime.errors import BadInput, require_extra

_LIMITS = "epochs", "limit", "sample_id", "message_limit", "token_limit", "time_limit"
_LONGEST_VALUE = 30  # characters of a setting that a name shows


def is_a_log(path: Path) -> bool:
    """Tell one of Inspect's logs from a file of games."""
    if path.suffix not in (".eval", ".json") or not path.is_file():
        return False
    with path.open("rb") as stream:
        start = stream.read(256)
    has_its_keys = re.match(rb'\s*\{\s*"version"', start) and b'"eval"' in start
    return path.suffix == ".eval" or bool(has_its_keys)


def logs_at(path: Path) -> list[Path]:
    """Return the logs that a path names, the oldest first: itself, or those in a folder."""
    logs = {*filter(is_a_log, path.iterdir() if path.is_dir() else [path])}
    if logs:
        require_extra("inspect", "reading Inspect's logs")
    if logs and path.is_dir():  # Inspect also lists a damaged log, but not a renamed one in JSON
        from inspect_ai.log import list_eval_logs

        logs |= {path / Path(log.name).name for log in list_eval_logs(str(path), recursive=False)}
    return sorted(logs)  # a log's name begins with its time


def records_in_logs(paths: list[Path]) -> Found:
    """Yield the games of each evaluation that some logs hold."""
    from inspect_ai.log import read_eval_log

    newest = {}  # by task, since the log of a retry repeats the games that had ended
    for path in paths:
        try:
            log = read_eval_log(str(path))
        except Exception as error:  # Inspect lets through whatever its parsers raise
            yield BadInput(
                f"{path} is no log of Inspect that can be read ({type(error).__name__})."
            )
            continue
        if log.eval.task.rpartition("/")[2] != "mastermind":
            yield BadInput(f"{path} is a log of {log.eval.task}, and not of mm_gym/mastermind.")
        elif log.eval.config.log_samples is False:
            yield BadInput(
                f"{path} holds no games, since it was made with log_samples=False. Its scores are "
                "in Inspect's viewer. To grade its moves, run it again without --no-log-samples."
            )
        else:
            newest[log.eval.task_id] = log
    logs = [*newest.values()]
    for log, name in zip(logs, _names_of(logs), strict=True):
        yield from _records_of(log, name)


def _board_of(log: Any) -> str:
    return str(Board.parse(str(log.eval.task_args.get("board", "6x4"))))


def _settings_of(log: Any) -> dict[str, str]:
    """Return those settings of an evaluation that a name may show, as text."""
    settings = {
        **log.eval.model_args,
        **log.eval.model_generate_config.model_dump(exclude_none=True),
        **log.plan.config.model_dump(exclude_none=True),
        **{name: getattr(log.eval.config, name) for name in _LIMITS},
        **log.eval.task_args,
        "board": None,
    }
    return {
        name: value if isinstance(value, str) else json.dumps(value, default=str)
        for name, value in settings.items()
        if value is not None and not isinstance(value, dict)  # headers may hold a key
    }


def _names_of(logs: list[Any]) -> list[str]:
    """Name each evaluation by its model, and by what sets it apart from that model's others."""
    players = [(log.eval.model, _board_of(log)) for log in logs]
    settings = [*map(_settings_of, logs)]
    names, earlier = [], Counter[tuple[str, str]]()
    for player, own in zip(players, settings, strict=True):
        others = [
            theirs for other, theirs in zip(players, settings, strict=True) if other == player
        ]
        apart = [key for key in sorted(own) if any(it.get(key) != own[key] for it in others)]
        model, board = player
        name = ",".join([model, *(f"{key}={own[key][:_LONGEST_VALUE]}" for key in apart)])
        earlier[name, board] += 1
        names.append(name if earlier[name, board] == 1 else f"{name} (run {earlier[name, board]})")
    return names


def _records_of(log: Any, name: str) -> Found:
    about: dict[str, Any] = {"agent": name, "board": _board_of(log)}
    options = log.eval.task_args
    about["max_guesses"] = (options.get("max_guesses") or DEFAULT_ROWS) - options.get("dealt", 0)
    ended = {(it.epoch, it.id): it for it in log.samples or () if it.error is None}
    epochs = range(1, (log.eval.config.epochs or 1) + 1)
    planned = [*itertools.product(epochs, log.eval.dataset.sample_ids or ())]
    first = [*itertools.takewhile(ended.__contains__, planned)]
    for sample in map(ended.__getitem__, first):
        start = {"secret": sample.target, "dealt_rows": sample.metadata.get("dealt_rows")}
        yield about | start | {"rows": sample.store.get("rows", [])}
    if len(first) < len(planned):
        yield Unfinished(name, about["board"], len(first), len(planned))
