"""Write files so that a failure loses nothing.

New files are completed in a scratch folder inside their destination, and then moved into place.
Until the last has moved, the scratch folder also holds every file that is replaced or removed, so
that a failure can be undone, and an update whose process was killed can be finished.

An update holds the folder's lock, which the system takes from a process that dies. So whoever gets
the lock knows that any scratch folder which is still there belongs to a dead one.
"""

import errno
import filecmp
import os
import secrets
import shutil
import signal
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from hpmuq.core.errors import InputError

SCRATCH_PREFIX = ".writing-"
LOCK = ".hpmuq.lock"
# Inside a scratch folder: the new files, the old ones, and the mark that both are complete.
_NEW, _OLD, _REMOVED, _READY = "new", "replaced", "removed", "ready"
_RANDOM_BYTES = 6
IN_USE = "cannot be replaced; close it in any program that has it open, and check its permissions"


class UnfinishedUpdateError(OSError):
    """An update of a folder that could be neither finished nor undone."""


def check_writable(folder: Path) -> None:
    """Refuse, before long work starts, a folder that its results could not be written to."""
    existing = next(filter(os.path.lexists, (folder, *folder.absolute().parents)), None)
    if existing is None:
        raise InputError(f"{folder}: there is no such drive; connect it, or choose another")
    try:
        _new_folder(existing, ".trying-").rmdir()
    except OSError as error:
        raise InputError(
            f"{folder}: cannot be written ({error.strerror}); choose another"
        ) from None


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a scratch path that takes the place of ``path`` once the block has succeeded."""
    with updating(path.parent) as scratch:
        yield scratch / path.name


@contextmanager
def updating(folder: Path, outdated: Iterable[Path] = ()) -> Iterator[Path]:
    """Yield a scratch folder whose files all move into ``folder`` once the block has succeeded.

    The ``outdated`` files, given relative to ``folder``, are then removed. Either all of that
    happens, or none of it. No other update runs during the block, which may add to ``outdated``.
    """
    folder.mkdir(parents=True, exist_ok=True)
    with _locked(folder):
        scratch = _new_folder(folder, SCRATCH_PREFIX)
        try:
            (scratch / _NEW).mkdir()
            yield scratch / _NEW
            _put_in_place(scratch, folder, outdated)
        finally:
            if not os.path.lexists(scratch / _READY):
                shutil.rmtree(scratch, ignore_errors=True)


def finish_interrupted(folder: Path) -> None:
    """Wait for an update that is moving its files, or finish one that was cut off while it did.

    A reader who may not write there goes on without that, for each single file is whole.
    """
    if any(folder.glob(f"{SCRATCH_PREFIX}*/{_READY}")):
        with suppress(OSError), _locked(folder):
            pass


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """Wait until no other update of a folder runs, and clear up after those that died."""
    from filelock import FileLock

    with FileLock(folder / LOCK):
        try:
            for scratch in sorted(folder.glob(f"{SCRATCH_PREFIX}{'[0-9a-f]' * 2 * _RANDOM_BYTES}")):
                _clear_up(scratch, folder)
            yield
        finally:
            # filelock notices that the file it waited for is gone, and locks a new one.
            with suppress(OSError):
                (folder / LOCK).unlink()


def _put_in_place(scratch: Path, folder: Path, outdated: Iterable[Path]) -> None:
    written = _files_in(scratch / _NEW)
    removed = [name for name in outdated if name not in written]
    for name in written:
        with (scratch / _NEW / name).open("r+b") as file:
            os.fsync(file.fileno())
        if (folder / name).is_dir():
            raise InputError(f"{folder / name}: is a folder; choose another place")
    if len(written) == 1 and not removed:  # one move alone needs no way back
        with _naming_the_file(folder / written[0]):
            _move(scratch / _NEW / written[0], folder / written[0])
        return
    for part, names in ((_OLD, written), (_REMOVED, removed)):
        for name in names:
            if os.path.lexists(folder / name):
                with _naming_the_file(folder / name):
                    duplicate(folder / name, scratch / part / name)
    with _uninterrupted():
        _commit(scratch, folder, written, removed)


def _clear_up(scratch: Path, folder: Path) -> None:
    """Finish a dead update if its moves had begun, and remove what is left of it."""
    names = [*_files_in(scratch / _NEW), *_files_in(scratch / _REMOVED)]
    inside = all((folder / n).parent.resolve().is_relative_to(folder.resolve()) for n in names)
    if scratch.is_symlink() or (scratch / _NEW).is_symlink() or not inside:
        return  # the folder may come from someone else, and its links lead anywhere
    if os.path.lexists(scratch / _READY):
        # A file that has changed since then is no longer ours to replace or remove.
        for name in _files_in(scratch / _NEW):
            if not os.path.lexists(folder / name) or _same(folder / name, scratch / _OLD / name):
                _move(scratch / _NEW / name, folder / name)
        for name in _files_in(scratch / _REMOVED):
            if _same(folder / name, scratch / _REMOVED / name):
                (folder / name).unlink()
        (scratch / _READY).unlink()
    shutil.rmtree(scratch, ignore_errors=True)


def duplicate(source: Path, target: Path) -> None:
    """Give a file a second name, or copy it where the file system has no hard links."""
    target.parent.mkdir(parents=True, exist_ok=True)
    if not source.is_symlink():
        with suppress(OSError):
            target.hardlink_to(source)
            return
    shutil.copy2(source, target, follow_symlinks=False)


def _new_folder(folder: Path, prefix: str) -> Path:
    # Not from tempfile: on Windows that takes a denied folder for a clash of names and tries on.
    scratch = folder / f"{prefix}{secrets.token_hex(_RANDOM_BYTES)}"
    scratch.mkdir()
    return scratch


def _files_in(folder: Path) -> list[Path]:
    return sorted(
        path.relative_to(folder)
        for path in folder.rglob("*")
        if path.is_file() and path.name != LOCK
    )


def _same(first: Path, second: Path) -> bool:
    return first.is_file() and second.is_file() and filecmp.cmp(first, second, shallow=False)


def _move(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    source.replace(target)


def _commit(scratch: Path, folder: Path, written: list[Path], removed: list[Path]) -> None:
    """Make every move and removal, or undo those that were made."""
    absent = {part for name in written for part in name.parents if not (folder / part).exists()}
    done: list[Path] = []
    (scratch / _READY).touch()
    try:
        for name in (*written, *removed):
            with _naming_the_file(folder / name):
                if name in written:
                    _move(scratch / _NEW / name, folder / name)
                else:
                    (folder / name).unlink(missing_ok=True)
            done.append(name)
    except BaseException:
        _undo(scratch, folder, done)
        for part in sorted(absent, reverse=True):
            with suppress(OSError):
                (folder / part).rmdir()
        raise
    with suppress(OSError):  # a mark that stays leaves nothing to finish
        (scratch / _READY).unlink()


@contextmanager
def _naming_the_file(path: Path) -> Iterator[None]:
    """Turn a denial, which Windows gives for a file that is open, into advice."""
    try:
        yield
    except PermissionError as error:
        raise PermissionError(errno.EACCES, IN_USE, str(path)) from error


def _undo(scratch: Path, folder: Path, done: list[Path]) -> None:
    """Take moves back, in such a way that the update can still be finished if this fails too."""
    try:
        for name in reversed(done):
            if os.path.lexists(scratch / _REMOVED / name):
                duplicate(scratch / _REMOVED / name, folder / name)
            elif os.path.lexists(folder / name):
                duplicate(folder / name, scratch / _NEW / name)
                (folder / name).unlink()
                if os.path.lexists(scratch / _OLD / name):
                    duplicate(scratch / _OLD / name, folder / name)
        (scratch / _READY).unlink()
    except OSError as error:
        raise UnfinishedUpdateError(
            f"{folder} is partly updated ({error}). Nothing is lost: once the disk works again, "
            "any hpmuq command that reads or writes this folder finishes the update"
        ) from error


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Hold Ctrl-C back until the block is done."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    held: list[int] = []
    before = signal.signal(signal.SIGINT, lambda number, _: held.append(number))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.SIG_DFL if before is None else before)
    if held:
        signal.raise_signal(signal.SIGINT)
