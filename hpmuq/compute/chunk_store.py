"""Finished chunks on disk, each under a digest of all that went into it."""

import shutil
import zipfile
from pathlib import Path
from typing import Any

import numpy as np

from hpmuq.core.formats import FORMATS
from hpmuq.io.files.digests import digest
from hpmuq.io.files.writing import replacing

Chunk = dict[str, Any]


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
