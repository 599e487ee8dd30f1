"""Learned weights on disk: one .npz of plain arrays and a JSON header, with no pickle."""

import io
import json
import zipfile
from pathlib import Path
from typing import Any

import numpy as np

from mm_gym.runtime.errors import BadInput
from mm_gym.runtime.files import check_format, read_bytes, write_atomically

FORMAT = 1
MAX_BYTES = 2**26
_SHIPPED = Path(__file__).parents[1] / "shipped"

Arrays = dict[str, np.ndarray]


def save_weights(path: Path, agent: str, about: dict[str, Any], arrays: Arrays) -> None:
    """Write an agent's arrays with how they were made."""
    header = json.dumps({"format": FORMAT, "agent": agent, **about})
    buffer = io.BytesIO()
    members: dict[str, Any] = {"header": np.array(header), **arrays}
    np.savez(buffer, **members)
    write_atomically(path, buffer.getvalue())


def load_weights(path: str | None, agent: str) -> tuple[dict[str, Any], Arrays]:
    """Read the header and arrays in a file, or those shipped for the agent."""
    file = Path(path).expanduser() if path else _SHIPPED / f"{agent}.npz"
    data = io.BytesIO(read_bytes(file, MAX_BYTES))
    try:
        with zipfile.ZipFile(data) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
                raise ValueError("too large once unpacked")
        data.seek(0)
        arrays = dict(np.load(data, allow_pickle=False))
        header = json.loads(arrays.pop("header").item())
        if not all(a.dtype.kind in "fiu" and np.isfinite(a).all() for a in arrays.values()):
            raise ValueError("a weight is no finite number")
    except Exception as error:  # zipfile and NumPy raise a dozen kinds on a damaged file
        raise BadInput(f"{file} is damaged or holds no weights ({error}). Train again.") from None
    if check_format(header, file, "weights file", FORMAT).get("agent") != agent:
        raise BadInput(f"{file} holds weights for {header.get('agent')}, not for {agent}.")
    return header, arrays


def check_shapes(name: str, arrays: Arrays, shapes: dict[str, tuple[int, ...]]) -> None:
    """Refuse arrays that are not the ones an agent needs."""
    if {key: array.shape for key, array in arrays.items()} != shapes:
        raise BadInput(f"the weights of {name} have the wrong shapes. Train again.")
