"""Tell the files that hpmuq wrote, in any release, from a user's own. Only content decides."""

import csv
import io
import re
from pathlib import Path

from hpmuq.commands import analyses
from hpmuq.core.formats import FIGURE_TYPES
from hpmuq.presentation.exports import EXPORT_TYPES, is_export
from hpmuq.presentation.views import view_of
from hpmuq.saving.file_types import type_of

#: Every mark lies within this many bytes of one end of its file.
_END = 2**16
_JSON = re.compile(rb'\s*\{\s*"format":\s*\d+,\s*"kind":\s*("\w+",\s*"title":|"surrogate",)')
_PAGE = re.compile(rb'<meta name="generator" content="hpmuq|<footer>Computed with hpmuq from')
#: How the table of a result of `hpmuq.uq` starts.
_UQ_TABLE = "output,(mean|input)"
_WARNING_CODES = re.compile(r"[a-z0-9_ ]*")
#: The first release did not sign its figures. They were 7 inches wide, at 150 dpi, and undated.
_UNSIGNED = {
    "svg": rb'(?s)width="504pt".*<dc:format>image/svg\+xml</dc:format>\s*</cc:Work>',
    "pdf": rb"/Creator \(Matplotlib [^)]*\)\s*/Producer \(Matplotlib [^)]*\) >>",
    "png": rb"(?s)IHDR\x00\x00\x04\x1a.*Software\x00Matplotlib.*pHYs\x00\x00\x17\x12",
}


def written_by_hpmuq(path: Path) -> bool:
    """Whether a file is one that hpmuq wrote under this name."""
    try:
        ends = _ends(path)
        match type_of(path):
            case "json":
                return bool(_JSON.match(ends))
            case "html":
                return bool(_PAGE.search(ends))
            case "csv":
                return _is_table(ends[:_END].decode(errors="replace"))
            case "nc":
                return _is_stored(path)
            case kind if kind in EXPORT_TYPES:
                return is_export(path.read_bytes())
            case kind:
                return kind in FIGURE_TYPES and _is_figure(path, ends)
    except OSError:
        return False


def _ends(path: Path) -> bytes:
    with path.open("rb") as file:
        start = file.read(_END)
        file.seek(max(file.seek(0, io.SEEK_END) - _END, len(start)))
        return start + file.read()


def _is_table(start: str) -> bool:
    """An exported table ends each row with the same codes of warnings."""
    header, *lines = start.splitlines()[: -1 if len(start) > _END / 2 else None] or [""]
    try:
        last_cells = {row[-1] for row in csv.reader(lines) if row}
    except csv.Error:
        return False
    same_codes = len(last_cells) <= 1 and all(map(_WARNING_CODES.fullmatch, last_cells))
    starts = "|".join([_UQ_TABLE, *(each.table for each in analyses() if each.table)])
    return bool(re.fullmatch(f"({starts})(,.*)?,warnings", header)) and same_codes


def _is_stored(path: Path) -> bool:
    """The name of the attribute is searched for, so that a damaged file is still known."""
    from hpmuq.io.files.netcdf import KIND

    with path.open("rb") as file:
        before = b""
        while piece := file.read(_END):
            if KIND.encode() in before + piece:
                return True
            before = piece[-len(KIND) :]
    return False


def _is_figure(path: Path, ends: bytes) -> bool:
    """A figure is signed with its name, so that a copy under another name is the user's."""
    if signed := re.search(rb"hpmuq figure (\w+)", ends):
        return signed[1].decode() == path.stem
    return (
        bool(re.search(_UNSIGNED[type_of(path)], ends))
        and any(path.stem in view_of(each.kind).FIGURES for each in analyses())
        and any(written_by_hpmuq(path.parents[1] / n) for n in ("report.html", "results.json"))
    )
