"""The types of file that results and figures are saved as."""

import os
from pathlib import Path

from hpmuq.core.errors import InputError
from hpmuq.core.formats import FIGURE_TYPES
from hpmuq.presentation.exports import EXPORT_TYPES

#: A ``.json`` or a ``.nc`` file can be loaded again; a ``.csv`` file holds the main table.
RESULT_TYPES = ("json", "nc", "csv")
#: The names in a folder of results.
PAGE, POSTERIOR, FIGURES, EARLIER = "report.html", "posterior.nc", "figures", "earlier"
MANIFEST, INPUTS = "hpmuq-manifest.json", "inputs"
DATA_FILES = tuple(f"results.{kind}" for kind in RESULT_TYPES)
_WRITTEN = (*RESULT_TYPES, "html", *EXPORT_TYPES)
_NOT_WRITTEN = (*FIGURE_TYPES, "txt", "htm")


def type_of(path: Path) -> str:
    """The suffix of a file, in lower case and without its dot."""
    return path.suffix.lower().removeprefix(".")


def output_type(path: Path) -> str | None:
    """The type of the one file that an output path names, or ``None`` if it names a folder."""
    if os.path.isdir(path):  # noqa: PTH112 (Path.is_dir raises for a denied folder)
        return None
    if type_of(path) in _NOT_WRITTEN:
        endings = ", ".join(f".{name}" for name in _WRITTEN)
        raise InputError(f"{path}: name a folder, or a file ending in {endings}")
    return type_of(path) if type_of(path) in _WRITTEN else None
