"""Read files as people save them."""

import codecs
import os
from pathlib import Path

from hpmuq.core.errors import InputError

#: The encoding that is assumed where nothing shows the right one.
GUESSED = "cp1252"
_PIECE = 2**16  # bytes
_NOT_IN_CP1252 = b"\x81\x8d\x8f\x90\x9d"
#: No 8-bit text has this share of zero bytes, and all UTF-16 with digits in it does.
_UTF16_ZEROS = 0.1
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
            size = os.fstat(file.fileno()).st_size
            # ``read(n)`` sets n bytes aside, so never ask for the limit. A pipe has no size.
            parts = [file.read(size)] if size <= limit else []
            while size <= limit and (part := file.read(_PIECE)):
                parts.append(part)
                size += len(part)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"{path}: cannot be read ({reason}); check the path") from None
    if size > limit:
        raise InputError(f"{path}: larger than the limit of {limit / 1e6:g} MB for such a file")
    return b"".join(parts)


def decode(content: bytes) -> tuple[str, str]:
    """Return the text and its encoding.

    A byte-order mark decides; then the zero bytes of unmarked UTF-16; then valid UTF-8. Anything
    else is read as Windows-1252, which is a guess that the caller should make known.
    """
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    if encoding is None and content.count(0) > _UTF16_ZEROS * len(content):
        encoding = "utf-16-le" if content[1::2].count(0) > content[0::2].count(0) else "utf-16-be"
    try:
        return content.decode(encoding or "utf-8").lstrip("\ufeff"), encoding or "utf-8"
    except UnicodeDecodeError:
        if encoding is None:
            undefined = any(byte in content for byte in _NOT_IN_CP1252)
            return content.decode("latin-1" if undefined else GUESSED), GUESSED
        raise InputError(f"not valid {encoding} text; save it as UTF-8") from None
