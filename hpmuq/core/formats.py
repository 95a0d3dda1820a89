"""The format version of each kind of stored file, and the types of figure."""

from hpmuq.core.errors import InputError

#: The format in which each kind of file is written. Older formats must stay readable.
FORMATS = {
    "study": 1,
    "posterior": 1,
    "result": 1,
    "manifest": 1,
    "chunk": 1,
    "surrogate": 1,
    "run log": 1,
}
FIGURE_TYPES = ("svg", "pdf", "png")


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
