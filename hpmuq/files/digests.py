"""Digests that say whether two things are the same."""

import hashlib
from collections.abc import Mapping
from typing import Any

import numpy as np

from hpmuq.version import VERSION


def sha256(content: bytes) -> str:
    """The SHA-256 of some bytes, in hexadecimal."""
    return hashlib.sha256(content).hexdigest()


def digest(text: str, arrays: Mapping[str, Any]) -> str:
    """A digest of a text and named arrays, and of the versions that computed with them."""
    state = hashlib.sha256(f"{VERSION} {np.__version__} {text}".encode())
    for name in sorted(arrays):
        array = np.asarray(arrays[name])
        state.update(f"{name} {array.dtype} {array.shape}".encode() + array.tobytes())
    return state.hexdigest()[:32]
