"""Reading files with a limit on size, decoding them, and writing them all or not at all."""

import json
import math
import os
import re
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

from mm_gym.runtime.errors import BadInput

TEMPORARY = ".*.partial"  # what a killed write leaves behind
# Where some bytes are valid in two of these encodings, the earlier one is meant.
_ENCODINGS = ["utf_32", "utf_16", "utf_8", "cp1252"]
_CONTROL_CHARACTER = re.compile(r"[\x00-\x08\x0e-\x19\x1b]")


def read_limited(stream: BinaryIO, name: object, limit: int) -> bytes:
    """Read a stream to its end, unless it runs past `limit` bytes."""
    data = stream.read(limit + 1)
    if len(data) > limit:
        raise BadInput(f"{name} is larger than the limit of {limit:,} bytes. Is it the right file?")
    return data


def read_bytes(path: Path, limit: int) -> bytes:
    """Read a file that a user named."""
    try:
        with path.open("rb") as stream:
            return read_limited(stream, path, limit)
    except OSError as error:
        raise BadInput(f"cannot read {path}: {error.strerror}. Check the path.") from None


def encoding_of(data: bytes) -> str | None:
    """Return which of the encodings that we document some bytes are in, if any."""
    from charset_normalizer import from_bytes  # on first use, since the game itself reads no files

    # The library rates how much a sample looks like prose, and a row of key pegs looks like noise.
    # So no encoding is dropped or ranked by its rating, and the sample is kept small.
    found = from_bytes(data, steps=1, chunk_size=8, threshold=math.inf, cp_isolation=_ENCODINGS)
    return min((match.encoding for match in found), key=_ENCODINGS.index, default=None)


def decode(data: bytes) -> str:
    """Return the text in a user's file, without the marks that Windows puts at its two ends."""
    encoding = encoding_of(data)
    if encoding is None or _CONTROL_CHARACTER.search(text := data.decode(encoding)):
        raise BadInput(
            "this is not a text file in UTF-8, in Windows-1252, or in UTF-16 or UTF-32 with a byte "
            "order mark. Save it as plain text in UTF-8."
        )
    return text.removeprefix("\ufeff").rstrip("\x1a")


def check_format(document: Any, path: Path, kind: str, version: int) -> dict[str, Any]:
    """Return a stored document if it carries the format version that this release reads."""
    found = document.get("format") if isinstance(document, dict) else None
    if type(found) is not int or found < 1:
        raise BadInput(f"{path} is not a {kind}: it has no format number. Check the path.")
    if found != version:
        raise BadInput(
            f"{path} has format {found} and this release reads {version}. Upgrade mm-gym."
        )
    return document


def read_json(path: Path, kind: str, version: int, limit: int) -> dict[str, Any]:
    """Read a versioned JSON document."""
    data = read_bytes(path, limit)
    try:
        document = json.loads(data)
    except (ValueError, RecursionError) as error:
        raise BadInput(f"{path} is damaged or not a {kind} ({error}). Save it again.") from None
    return check_format(document, path, kind, version)


@contextmanager
def atomically(path: Path) -> Iterator[BinaryIO]:
    """Open a file's replacement, so that a crash or a full disk leaves the old file whole."""
    temporary = path.with_name(TEMPORARY.replace("*", uuid.uuid4().hex))
    try:
        with temporary.open("xb") as stream:
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        temporary.replace(path)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        temporary.unlink(missing_ok=True)


def write_atomically(path: Path, content: str | bytes) -> None:
    """Replace a file with text or bytes."""
    with atomically(path) as stream:
        stream.write(content.encode(errors="replace") if isinstance(content, str) else content)
