"""Reading a zip that Stable-Baselines3 or sb3-contrib saved. Loading one runs its pickled code."""

import contextlib
import io
import json
import re
import sys
import warnings
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from mm_gym.agents.global_random import global_random_state_kept
from mm_gym.runtime.errors import BadInput, require_extra
from mm_gym.runtime.files import check_format, read_bytes

MAX_BYTES = 2**30
RECORD_FORMAT = 1  # of `model.mm_gym_run`, which `train` saves with the weights

# Stand-ins for what only training uses. Schedules are functions, which often cannot be unpickled
# under another Python.
_FOR_PLAY = {
    "buffer_size": 1,
    "learning_rate": 0.0,
    "lr_schedule": None,
    "clip_range": 0.0,
    "clip_range_vf": None,
    "exploration_schedule": None,
    "verbose": 0,
}
_LOST = re.compile(r"Could not deserialize object (\w+)\..*?Exception: (.*)", re.DOTALL)


@contextlib.contextmanager
def _importing_from(*folders: Path) -> Iterator[None]:
    """An installed command does not look in the current folder, where a user's network may be."""
    added = [str(folder) for folder in folders if str(folder) not in sys.path]
    sys.path.extend(added)
    try:
        yield
    finally:
        sys.path[:] = [entry for entry in sys.path if entry not in added]


def _algorithm(data: dict[str, Any]) -> Any:
    """A zip does not name its algorithm. Its policy's ancestry tells it, or else its settings."""
    import sb3_contrib as contrib
    import stable_baselines3 as core
    from stable_baselines3.common.save_util import json_to_data

    policy = json_to_data(json.dumps({"policy_class": data["policy_class"]}))["policy_class"]
    marks: list[tuple[Any, str]] = [
        (contrib.MaskablePPO, "clip_range"),
        (contrib.RecurrentPPO, "clip_range"),
        (contrib.QRDQN, "target_update_interval"),
        (contrib.ARS, "n_delta"),
        (core.DQN, "target_update_interval"),
        (contrib.TRPO, "cg_max_steps"),
        (core.PPO, "clip_range"),
        (core.A2C, "gae_lambda"),
    ]
    for algorithm, setting in marks:
        if setting in data and issubclass(policy, tuple(algorithm.policy_aliases.values())):
            return algorithm
    raise ValueError(f"{policy.__name__} belongs to no algorithm that plays discrete actions")


def load_model(path: Path, env: Any = None) -> Any:
    """Load a model with whichever algorithm saved it: to train on in `env`, or else to play."""
    stream = io.BytesIO(read_bytes(path, MAX_BYTES))
    require_extra("rl", f"loading {path}")
    import torch  # noqa: F401 - loaded first, so that its generator is kept too

    # With its seed, loading would seed the global generators of CUDA too.
    replaced = {"seed": None} | _FOR_PLAY if env is None else {}
    with (
        global_random_state_kept(),
        _importing_from(Path.cwd(), path.absolute().parent),
        warnings.catch_warnings(record=True, action="always") as caught,
    ):
        try:
            with zipfile.ZipFile(stream) as archive:
                if sum(member.file_size for member in archive.infolist()) > 4 * MAX_BYTES:
                    raise BadInput(f"{path} unpacks to over {4 * MAX_BYTES:,} bytes, the limit.")
                data = json.loads(archive.read("data"))
            if "mm_gym_run" in data:
                check_format(data["mm_gym_run"], path, "model from mastermind train", RECORD_FORMAT)
            stream.seek(0)
            model = _algorithm(data).load(stream, env, "cpu", replaced)
        except (BadInput, MemoryError):
            raise
        except ModuleNotFoundError as error:
            raise BadInput(
                f"{path} needs the module {error.name}. Install it, or put it in the current "
                "folder or beside the model."
            ) from None
        except Exception as error:  # unpickling can raise anything
            _refuse_lost_parts(path, caught)
            raise BadInput(
                f"{path} is damaged or not a Stable-Baselines3 model "
                f"({_brief(f'{type(error).__name__}: {error}')}). Save it again."
            ) from None
    _refuse_lost_parts(path, caught)
    return model


def _refuse_lost_parts(path: Path, caught: list[warnings.WarningMessage]) -> None:
    """The library only warns of a part that it cannot unpickle, and uses a default in its place."""
    for warning in caught:
        if lost := _LOST.match(str(warning.message)):
            raise BadInput(
                f"cannot rebuild the {lost[1]} of {path} ({_brief(lost[2])}), and without it "
                "another model would play. Use the code and the versions that it was saved with."
            )


def _brief(text: str) -> str:
    return " ".join(text.split())[:200]
