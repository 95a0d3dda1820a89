"""Digests that say whether two things are the same."""

import hashlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from hpmuq.core.version import VERSION

_DIGITS = 32  # 128 bits, which keeps the names of files short


def sha256(content: bytes) -> str:
    """The SHA-256 of some bytes, in hexadecimal."""
    return hashlib.sha256(content).hexdigest()


def file_sha256(path: Path) -> str:
    """The SHA-256 of a file, in hexadecimal."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def digest(text: str, arrays: Mapping[str, Any]) -> str:
    """A digest of a text and named arrays, and of the versions that computed with them."""
    state = hashlib.sha256(f"{VERSION} {np.__version__} {text}".encode())
    for name in sorted(arrays):
        array = np.asarray(arrays[name])
        state.update(f"{name} {array.dtype} {array.shape}".encode() + array.tobytes())
    return state.hexdigest()[:_DIGITS]
