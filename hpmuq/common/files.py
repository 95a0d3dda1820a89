"""Read files as people save them, and write them so that a failure loses nothing."""

import codecs
import os
import signal
import tempfile
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from hpmuq.common.errors import InputError
from hpmuq.common.version import FORMATS

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path, limit: int) -> bytes:
    """Return the content of a file of at most ``limit`` bytes."""
    try:
        with path.open("rb") as file:
            too_large = os.fstat(file.fileno()).st_size > limit
            content = b"" if too_large else file.read(limit + 1)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"{path}: cannot be read ({reason}); check the path") from None
    if too_large or len(content) > limit:
        raise InputError(f"{path}: larger than the limit of {limit / 1e6:g} MB for such a file")
    return content


def decode(content: bytes) -> tuple[str, str]:
    """Return the text and its encoding.

    A byte-order mark decides; then the zero bytes of unmarked UTF-16; then valid UTF-8. Anything
    else is read as Windows-1252, which is a guess that the caller should make known.
    """
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    if encoding is None and content.count(0) > len(content) / 10:
        encoding = "utf-16-le" if content[1::2].count(0) > content[0::2].count(0) else "utf-16-be"
    try:
        return content.decode(encoding or "utf-8").lstrip("\ufeff"), encoding or "utf-8"
    except UnicodeDecodeError:
        if encoding is None:
            undefined = any(byte in content for byte in b"\x81\x8d\x8f\x90\x9d")
            return content.decode("latin-1" if undefined else "cp1252"), "cp1252"
        raise InputError(f"not valid {encoding} text; save it as UTF-8") from None


def check_format(found: object, what: str) -> None:
    """Refuse a stored format version that this release cannot read."""
    newest = FORMATS[what]
    if isinstance(found, bool) or not isinstance(found, int) or found < 1:
        raise InputError(f"format = {found!r} is no {what} format; this release reads {newest}")
    if found > newest:
        raise InputError(
            f"this {what} has format {found}, newer than format {newest} that this release reads; "
            "upgrade hpmuq"
        )


def cache_folder() -> Path:
    """Where work that can be redone is kept: ``HPMUQ_CACHE``, or ``hpmuq`` in the user's cache."""
    if folder := os.environ.get("HPMUQ_CACHE"):
        return Path(folder)
    base = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
    return Path(base or os.path.expanduser("~/.cache"), "hpmuq")  # noqa: PTH111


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
