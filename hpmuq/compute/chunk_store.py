"""Finished chunks on disk, each under a digest of all that went into it."""

import shutil
from pathlib import Path
from typing import Any

import numpy as np

from hpmuq.core.formats import FORMATS
from hpmuq.io.files.digests import digest
from hpmuq.io.files.writing import replacing

Chunk = dict[str, Any]
_CHECKSUM = "hpmuq_checksum"


class ChunkStore:
    """The chunks of one job. A store that is not ``kept`` is a convenience, and may fail."""

    def __init__(self, folder: Path, kept: bool) -> None:
        self._folder, self._kept = folder, kept

    def load(self, task: Chunk) -> Chunk | None:
        """The stored outcome of a task, if there is a whole one."""
        try:
            with self._path(task).open("rb") as file, np.load(file) as stored:
                outcome = dict(stored)
            version, checksum = outcome.pop("format"), str(outcome.pop(_CHECKSUM))
            whole = version == FORMATS["chunk"] and checksum == self._checksum(task, outcome)
        except MemoryError:
            raise
        except Exception:  # zipfile and NumPy raise whatever they meet in a damaged file
            return None
        return outcome if whole else None

    def save(self, task: Chunk, outcome: Chunk) -> None:
        """Store the outcome of a task, whole or not at all."""
        try:
            with replacing(self._path(task)) as scratch:
                marks: Chunk = {
                    "format": FORMATS["chunk"],
                    _CHECKSUM: self._checksum(task, outcome),
                }
                np.savez(scratch, **marks, **outcome)
        except OSError:
            if self._kept:
                raise

    def finish(self) -> None:
        """Remove the chunks of a finished job, unless the user chose their folder."""
        if not self._kept:
            shutil.rmtree(self._folder, ignore_errors=True)

    def _checksum(self, task: Chunk, outcome: Chunk) -> str:
        """A zip file's own checks miss a lost or a renamed array, and a file of another task."""
        return digest(self._path(task).name, outcome)

    def _path(self, task: Chunk) -> Path:
        return self._folder / f"{digest('', task)}.npz"
