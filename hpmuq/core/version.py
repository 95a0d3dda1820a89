"""The version of this package and of the libraries behind a result."""

VERSION = "0.2.0"


def versions(*libraries: str) -> dict[str, str]:
    """Return the versions of hpmuq, Python and the named distributions."""
    import platform
    from importlib import metadata

    found = {name: metadata.version(name) for name in libraries}
    return {"hpmuq": VERSION, "python": platform.python_version(), **found}
