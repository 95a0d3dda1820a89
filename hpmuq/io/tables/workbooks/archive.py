"""The zip archive of XML parts that an xlsx or an ods workbook is."""

import io
import zipfile
from collections.abc import Callable
from xml.parsers import expat

from hpmuq.core.errors import InputError
from hpmuq.io.tables.limits import LARGEST_UNPACKED, check_limit

_MOST_PARTS = 5_000


def unpacked(content: bytes) -> dict[str, bytes]:
    """The parts of an archive by name."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        members = archive.infolist()
        check_limit(len(members), _MOST_PARTS, "parts", "copy the table into a new workbook")
        if sum(member.file_size for member in members) > LARGEST_UNPACKED:
            raise InputError(
                f"unpacks to over the limit of {LARGEST_UNPACKED / 1e6:g} MB; copy the table into "
                "a new workbook"
            )
        parts = {}
        for member in members:
            with archive.open(member) as part:  # read no more than it declares
                parts[member.filename] = part.read(member.file_size)
        return parts


def packed(parts: dict[str, bytes]) -> io.BytesIO:
    """An archive of some parts."""
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for name, part in parts.items():
            archive.writestr(name, part)
    return content


def xml_parser(
    start: Callable[[str, dict[str, str]], None], end: Callable[[str], None] | None = None
) -> expat.XMLParserType:
    """A parser that streams, and so can stop at a limit. Tags keep their prefixes."""

    def refuse(*_: object) -> None:
        raise ValueError("it declares XML entities")

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.EntityDeclHandler = refuse
    return parser
