"""Finished chunks on disk, each under a digest of all that went into it."""

import hashlib
import shutil
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from hpmuq.common.files import replacing
from hpmuq.common.version import FORMATS, VERSION

Chunk = dict[str, Any]


def digest(text: str, arrays: Mapping[str, Any]) -> str:
    """A digest of a text and named arrays, and of the versions that computed with them."""
    state = hashlib.sha256(f"{VERSION} {np.__version__} {text}".encode())
    for name in sorted(arrays):
        array = np.asarray(arrays[name])
        state.update(f"{name} {array.dtype} {array.shape}".encode() + array.tobytes())
    return state.hexdigest()[:32]


class ChunkStore:
    """The chunks of one job. A store that is not ``kept`` is a convenience, and may fail."""

    def __init__(self, folder: Path, kept: bool) -> None:
        self._folder, self._kept = folder, kept

    def load(self, task: Chunk) -> Chunk | None:
        """The stored outcome of a task, if there is a whole one."""
        try:
            with self._path(task).open("rb") as file, np.load(file) as stored:
                outcome = dict(stored)
        except (OSError, ValueError, EOFError, zipfile.BadZipFile):
            return None
        return outcome if outcome.pop("format", None) == FORMATS["chunk"] else None

    def save(self, task: Chunk, outcome: Chunk) -> None:
        """Store the outcome of a task, whole or not at all."""
        try:
            with replacing(self._path(task)) as scratch:
                np.savez(scratch, format=FORMATS["chunk"], **outcome)
        except OSError:
            if self._kept:
                raise

    def finish(self) -> None:
        """Remove the chunks of a finished job, unless the user chose their folder."""
        if not self._kept:
            shutil.rmtree(self._folder, ignore_errors=True)

    def _path(self, task: Chunk) -> Path:
        return self._folder / f"{digest('', task)}.npz"
