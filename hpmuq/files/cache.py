"""The folder for work that can be redone."""

import os
from pathlib import Path


def cache_folder() -> Path:
    """Where work that can be redone is kept: ``HPMUQ_CACHE``, or ``hpmuq`` in the user's cache."""
    if folder := os.environ.get("HPMUQ_CACHE"):
        return Path(folder)
    base = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
    # Path.expanduser raises for a user without a home, who may never need the cache.
    return Path(base or os.path.expanduser("~/.cache"), "hpmuq")  # noqa: PTH111
