"""The mark by which an export is known as hpmuq's own. It does not outlast an edit."""

import hashlib
import io
import re
import zipfile

_MARK = "Written by hpmuq"
_DIGITS = 16
_LAST_LINE = re.compile(rf"(?s)(.*\n)(?:% |<!-- ){_MARK}, (\w+)(?: -->)?\n".encode())


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:_DIGITS]


def signed_text(text: str, comment: str) -> bytes:
    """A text that ends with its checksum, in a ``comment`` such as ``"% {}"``."""
    content = text.encode()
    return content + comment.format(f"{_MARK}, {_digest(content)}").encode() + b"\n"


def _archive_mark(archive: zipfile.ZipFile) -> bytes:
    parts = repr([(each.filename, each.CRC) for each in archive.infolist()])
    return f"{_MARK}, {_digest(parts.encode())}".encode()


def signed_archive(buffer: io.BytesIO) -> bytes:
    """An Office file, with the checksum of its parts as the comment of its archive."""
    with zipfile.ZipFile(buffer, "a") as archive:
        archive.comment = _archive_mark(archive)
    return buffer.getvalue()


def is_export(content: bytes) -> bool:
    """Whether a whole file is an export that nobody has changed."""
    if found := _LAST_LINE.fullmatch(content):
        return _digest(found[1]).encode() == found[2]
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            return archive.comment == _archive_mark(archive)
    except (zipfile.BadZipFile, ValueError, NotImplementedError):
        return False
