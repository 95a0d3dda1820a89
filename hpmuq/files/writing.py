"""Write files so that a failure loses nothing."""

import os
import signal
import tempfile
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from hpmuq.messages.errors import InputError


def check_writable(folder: Path) -> None:
    """Refuse, before long work starts, a folder that its results could not be written to."""
    existing = next(path for path in (folder, *folder.absolute().parents) if os.path.lexists(path))
    try:
        tempfile.TemporaryFile(dir=existing).close()
    except OSError as error:
        raise InputError(
            f"{folder}: cannot be written ({error.strerror}); choose another"
        ) from None


@contextmanager
def updating(folder: Path, outdated: Iterable[Path] = ()) -> Iterator[Path]:
    """Yield a scratch folder whose files all move into ``folder`` once the block has succeeded.

    The ``outdated`` files, given relative to ``folder``, are then removed.
    """
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".writing-", dir=folder) as name:
        scratch = Path(name)
        yield scratch
        written = [path.relative_to(scratch) for path in scratch.rglob("*") if path.is_file()]
        for path in written:  # all that can still fail comes before the first move
            with (scratch / path).open("r+b") as file:
                os.fsync(file.fileno())
            (folder / path).parent.mkdir(exist_ok=True)
            if (folder / path).is_dir() or not os.access((folder / path).parent, os.W_OK):
                raise InputError(f"{folder / path}: cannot be replaced; choose another place")
        with _uninterrupted():
            for path in written:
                (scratch / path).replace(folder / path)
            for path in set(outdated) - set(written):
                (folder / path).unlink(missing_ok=True)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a scratch path that takes the place of ``path`` once the block has succeeded."""
    with updating(path.parent) as scratch:
        yield scratch / path.name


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
