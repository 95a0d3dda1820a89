"""What may be replaced where a result is to be written, and what must be kept."""

import os
from collections.abc import Collection, Iterable
from pathlib import Path

from hpmuq.core.errors import InputError
from hpmuq.io.files.digests import file_sha256
from hpmuq.io.files.writing import IN_USE, check_writable, finish_interrupted
from hpmuq.presentation.views import view_of
from hpmuq.saving.authorship import written_by_hpmuq
from hpmuq.saving.file_types import (
    DATA_FILES,
    FIGURES,
    MANIFEST,
    PAGE,
    POSTERIOR,
    output_type,
    type_of,
)

#: The kinds of result that may bring a posterior.
_CALIBRATED = ("run", "calibration")


def check_destination(
    path: Path, kind: str, *, figures: str, data: bool, force: bool, inputs: Collection[Path]
) -> None:
    """Refuse, before anything is computed, a place where a ``kind`` of result cannot be written."""
    if output_type(path):
        check_writable(path.parent)
        check_replaceable([path], force, inputs)
        return
    check_writable(path)
    finish_interrupted(path)
    names = [PAGE, *(f"{FIGURES}/{name}.{figures}" for name in sorted(view_of(kind).FIGURES))]
    if data:
        names += (*DATA_FILES, MANIFEST)
    # A posterior that a study reads is that of its result too, and so it is left as it is.
    if data and kind in _CALIBRATED and not is_among(path / POSTERIOR, inputs):
        names.append(POSTERIOR)
    check_replaceable([path / name for name in names], force, inputs)


def check_replaceable(
    paths: Iterable[Path], force: bool, inputs: Collection[Path] = (), digests: Collection[str] = ()
) -> None:
    """Refuse to replace an input, known by path or SHA-256, or without ``force`` a user's file."""
    problems = []
    for path in paths:
        foreign = f"is no {'table' if type_of(path) == 'csv' else 'file'} that hpmuq wrote"
        if os.path.lexists(path.parent) and not path.parent.is_dir():
            problems.append(f"{path.parent}: is a file, not a folder; choose another place")
        elif not path.exists():
            continue
        elif not path.is_file():
            problems.append(f"{path}: is a folder or a device, not a file; choose another place")
        elif is_among(path, inputs) or (digests and file_sha256(path) in digests):
            also = "" if written_by_hpmuq(path) else f" and {foreign}"
            problems.append(
                f"{path}: is an input of this analysis{also}, so it is never replaced; choose "
                "another place"
            )
        elif not force and not _can_open(path):
            problems.append(f"{path}: {IN_USE}")
        elif not force and path.stat().st_size and not written_by_hpmuq(path):
            problems.append(
                f"{path}: exists, and {foreign}; choose another place, or replace it with --force "
                "(force=True in Python)"
            )
    if problems:
        raise InputError(*dict.fromkeys(problems))


def is_among(path: Path, others: Iterable[Path]) -> bool:
    """Whether a file is one of some others, under whatever name or link."""
    return path.exists() and any(other.exists() and path.samefile(other) for other in others)


def _can_open(path: Path) -> bool:
    """Windows denies this for a file that Excel has open."""
    try:
        path.open("r+b").close()
    except PermissionError:
        return False
    return True
