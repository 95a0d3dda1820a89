"""Tell a CSV file from a workbook by its content, and read it."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from hpmuq.files.digests import sha256
from hpmuq.files.reading import decode, read_bytes
from hpmuq.messages.errors import InputError, located
from hpmuq.tabular.csv_file import read_csv
from hpmuq.tabular.frame import read_frame
from hpmuq.tabular.sheet import Sheet
from hpmuq.tabular.workbook import read_workbook

if TYPE_CHECKING:
    import pandas as pd

_LARGEST_FILE = 10_000_000


def read_sheets(
    source: "Path | pd.DataFrame",
    is_header: Callable[[list[str]], bool],
    encoding: str | None = None,
) -> tuple[list[Sheet], str]:
    """Return the tables in a file or a DataFrame, and the SHA-256 of what they were read from."""
    if not isinstance(source, Path):
        sheet = read_frame(source)
        return [sheet], sha256(repr([row.cells for row in sheet.rows]).encode())
    path = source
    content = read_bytes(path, _LARGEST_FILE)
    with located(path):
        if content.startswith(b"PK\x03\x04"):
            return read_workbook(content), sha256(content)
        if content.startswith(b"\xd0\xcf\x11\xe0"):
            raise InputError("an old or password-protected workbook; save it as plain xlsx or CSV")
        return [read_csv(*_decoded(content, encoding), is_header)], sha256(content)


def _decoded(content: bytes, encoding: str | None) -> tuple[str, str]:
    if encoding is None:
        return decode(content)
    try:
        return content.decode(encoding).lstrip("\ufeff"), encoding
    except (LookupError, ValueError) as error:
        raise InputError(f"cannot be read as {encoding}: {error}") from None
