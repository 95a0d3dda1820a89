"""The types of file that results and figures are saved as. ``--help`` loads this: keep it light."""

from pathlib import Path

from hpmuq.messages.errors import InputError

#: A ``.json`` or a ``.nc`` file can be loaded again; a ``.csv`` file holds the main table.
RESULT_TYPES = ("json", "nc", "csv")
FIGURE_TYPES = ("svg", "pdf", "png")
_WRITTEN = (*RESULT_TYPES, "html")
_NOT_WRITTEN = (*FIGURE_TYPES, "xlsx", "txt", "htm")


def type_of(path: Path) -> str:
    """The suffix of a file, in lower case and without its dot."""
    return path.suffix.lower().removeprefix(".")


def output_type(path: Path) -> str | None:
    """The type of the one file that an output path names, or ``None`` if it names a folder."""
    if path.is_dir():
        return None
    if type_of(path) in _NOT_WRITTEN:
        endings = ", ".join(f".{name}" for name in _WRITTEN)
        raise InputError(f"{path}: name a folder, or a file ending in {endings}")
    return type_of(path) if type_of(path) in _WRITTEN else None


def check_replaceable(path: Path) -> None:
    """Refuse to replace a CSV file that is no exported table: it may be someone's reports."""
    if type_of(path) != "csv" or not path.is_file():
        return
    with path.open("rb") as file:
        header = file.readline(100_000).rstrip()
    if header and not header.endswith(b",warnings"):
        raise InputError(f"{path}: exists, and is no table that hpmuq wrote; choose another name")
