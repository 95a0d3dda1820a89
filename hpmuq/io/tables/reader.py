"""Tell the kinds of table file apart by their content, and read each."""

import re
from pathlib import Path
from typing import TYPE_CHECKING

from hpmuq.core.errors import InputError, located
from hpmuq.io.files.digests import sha256
from hpmuq.io.files.reading import decode, read_bytes
from hpmuq.io.tables.frame import read_frame
from hpmuq.io.tables.headings import Vocabulary
from hpmuq.io.tables.limits import LARGEST_FILE
from hpmuq.io.tables.sheet import Sheet
from hpmuq.io.tables.text.csv_file import read_csv
from hpmuq.io.tables.workbooks.archive import unpacked

if TYPE_CHECKING:
    import pandas as pd

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
#: What some programs export under the name of a workbook.
_MARKUP = ("<!doctype html", "<html", "<table", "<?xml", "%pdf")
#: How a spreadsheet exports "not available", in several languages. In text it means no value.
_NOT_AVAILABLE = re.compile(r"#(?:N/[ADB]|NV|I/T|Н/Д)(?![\w/])", re.IGNORECASE)


def name_of(source: "Path | pd.DataFrame") -> Path:
    """What messages call a file or a DataFrame."""
    return source if isinstance(source, Path) else Path("DataFrame")


def read_sheets(
    source: "Path | pd.DataFrame",
    vocabulary: Vocabulary,
    most_rows: int,
    encoding: str | None = None,
) -> tuple[list[Sheet], str]:
    """Return the tables in a file or a DataFrame, and the SHA-256 of what they were read from."""
    if not isinstance(source, Path):
        with located(name_of(source)):
            sheet = read_frame(source, most_rows)
        return [sheet], sha256(repr([row.cells for row in sheet.rows]).encode())
    content = read_bytes(source, LARGEST_FILE)
    with located(source):
        if content.startswith((_ZIP, _OLD_EXCEL)):
            return _workbook(content, most_rows), sha256(content)
        text, encoding = _decoded(content, encoding)
        if text.lstrip().lower().startswith(_MARKUP):
            raise InputError("is a web page, XML or PDF; save its table as xlsx or CSV")
        text = _NOT_AVAILABLE.sub(lambda mark: "n/a".ljust(len(mark[0])), text)  # stays aligned
        return [read_csv(text, encoding, vocabulary, most_rows)], sha256(content)


def _workbook(content: bytes, most_rows: int) -> list[Sheet]:
    """Each library is imported only for its own kind of workbook."""
    try:
        if content.startswith(_OLD_EXCEL):
            from hpmuq.io.tables.workbooks.xls import read_xls

            return read_xls(content, most_rows)
        parts = unpacked(content)
        if b"opendocument" in parts.get("mimetype", b""):
            from hpmuq.io.tables.workbooks.ods import read_ods

            return read_ods(content, parts, most_rows)
        from hpmuq.io.tables.workbooks.xlsx import read_xlsx

        return read_xlsx(parts, most_rows)
    except (InputError, ImportError, MemoryError):
        raise
    except Exception as error:  # the libraries raise whatever their parsers meet in a damaged file
        raise InputError(
            f"not a readable xlsx, xls or ods workbook ({error}); save it as xlsx or CSV"
        ) from None


def _decoded(content: bytes, encoding: str | None) -> tuple[str, str]:
    if encoding is None:
        return decode(content)
    try:
        return content.decode(encoding).lstrip("\ufeff"), encoding
    except (LookupError, ValueError) as error:
        raise InputError(f"cannot be read as {encoding}: {error}") from None
