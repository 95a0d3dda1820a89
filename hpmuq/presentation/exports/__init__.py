"""A result as a document for Word, Excel, LaTeX or Markdown.

Each type has a module whose ``write`` makes the file. They are loaded only when they are used.
"""

import hashlib
import re
from importlib import import_module
from pathlib import PurePath

from hpmuq.core.result import Result
from hpmuq.presentation.exports.signature import is_export

__all__ = ["EXPORT_TYPES", "exported", "is_export"]

_WRITERS = {"docx": "word", "xlsx": "excel", "tex": "latex", "md": "markdown"}
EXPORT_TYPES = tuple(_WRITERS)


def exported(result: Result, name: str, *, publication: bool = False) -> dict[str, bytes]:
    """The file of this ``name``, then any figures that it needs, by their paths from its folder.

    For ``publication`` the warnings are named in the captions, and not in the figures.
    """
    path = PurePath(name)
    writer = import_module(f"{__name__}.{_WRITERS[path.suffix.lower().removeprefix('.')]}")
    content, figures = writer.write(result, _figure_folder(path.stem), publication)
    return {name: content, **figures}


def _figure_folder(stem: str) -> str:
    """A name that LaTeX and Markdown take as it is, and that differs for every stem."""
    plain = re.sub(r"[^A-Za-z0-9_-]+", "-", stem)
    if plain != stem:
        plain = f"{plain}-{hashlib.sha256(stem.encode(errors='replace')).hexdigest()[:6]}".strip(
            "-"
        )
    return f"{plain}-figures"
