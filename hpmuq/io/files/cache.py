"""The folder for work that can be redone."""

import os
import re
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import Path

from hpmuq.io.files.writing import SCRATCH_PREFIX

#: Where each kind of entry lies. ``HPMUQ_CACHE`` may name a folder that holds other things too.
_ENTRIES = {"posteriors": "posteriors/*.nc", "chunks": "chunks/*/*.npz"}
_DIGEST = re.compile(r"[0-9a-f]{32}")
_instead: ContextVar[Path | None] = ContextVar("cache", default=None)


@dataclass(frozen=True)
class CacheInfo:
    """What the cache holds, or held before it was cleared.

    Attributes
    ----------
    folder : str
        Where the cache is.
    posteriors : int
        The number of stored calibrations. Each holds a copy of its reports.
    chunks : int
        The number of finished chunks of interrupted jobs.
    size : int
        Their size in all, in bytes.

    Examples
    --------
    >>> import hpmuq
    >>> hpmuq.cache_info().size >= 0
    True
    """

    folder: str
    posteriors: int
    chunks: int
    size: int


def cache_folder() -> Path:
    """Where work that can be redone is kept: ``HPMUQ_CACHE``, or the system's place for it."""
    if folder := _instead.get() or os.environ.get("HPMUQ_CACHE"):
        return Path(folder)
    import platformdirs

    try:
        # Without "opinion", Windows gets %LOCALAPPDATA%\hpmuq, as in the first release.
        return platformdirs.user_cache_path("hpmuq", appauthor=False, opinion=False)
    except RuntimeError:  # a user without a home, who may never need the cache
        return Path(os.devnull, "hpmuq")


@contextmanager
def caching_in(folder: Path) -> Iterator[None]:
    """Use another folder as the cache inside the block."""
    token = _instead.set(folder)
    try:
        yield
    finally:
        _instead.reset(token)


def cache_info(*, clear: bool = False) -> CacheInfo:
    """Say where the cache is and what it holds, and empty it if asked.

    The cache keeps calibrations, with copies of their reports, and the finished chunks of
    interrupted jobs. All of it can be computed again. It is in the folder that the environment
    variable ``HPMUQ_CACHE`` names, or else in the system's usual place for caches.

    Parameters
    ----------
    clear : bool, default False
        Whether to remove the entries. Files that hpmuq did not put there stay.

    Returns
    -------
    CacheInfo
        What the cache held when it was called.

    Examples
    --------
    >>> import hpmuq
    >>> found = hpmuq.cache_info()
    >>> found.posteriors >= 0 and found.folder != ""
    True
    """
    found = {
        kind: [p for root in _folders() for p in root.glob(pattern) if _DIGEST.fullmatch(p.stem)]
        for kind, pattern in _ENTRIES.items()
    }
    files = [path for paths in found.values() for path in paths]
    size = sum(path.lstat().st_size for path in files)
    if clear:
        _remove(files)
    return CacheInfo(str(cache_folder()), len(found["posteriors"]), len(found["chunks"]), size)


def _folders() -> set[Path]:
    """The cache and, on macOS, the folder in which the first release may have left reports."""
    if sys.platform == "darwin" and not os.environ.get("HPMUQ_CACHE"):
        return {cache_folder(), Path.home() / ".cache" / "hpmuq"}
    return {cache_folder()}


def _remove(files: list[Path]) -> None:
    for path in files:
        path.unlink(missing_ok=True)
    for root in _folders():
        for pattern in _ENTRIES.values():
            for folder in root.glob(pattern.rpartition("/")[0]):
                for half_written in folder.glob(f"{SCRATCH_PREFIX}*"):
                    shutil.rmtree(half_written)
                with suppress(OSError):  # it holds something else
                    folder.rmdir()
