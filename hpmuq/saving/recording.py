"""Note with each result the call that gave it, and copy the files that the call read."""

import datetime
import inspect
import os
from collections.abc import Callable, Mapping
from functools import cache, wraps
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np

from hpmuq.core.errors import InputError
from hpmuq.core.origin import Origin, origin_of, with_origin
from hpmuq.core.result import Result
from hpmuq.core.version import versions
from hpmuq.io.files.digests import sha256
from hpmuq.saving.study_file import study_text
from hpmuq.study.document import PATH_KEYS, resolved
from hpmuq.study.study import Study

#: The libraries whose versions can change a number.
LIBRARIES = ("numpy", "scipy", "numba", "chaospy", "SALib", "itur", "pymc", "pytensor", "arviz")
#: These say where the work is done, and not what comes of it.
UNRECORDED = ("compute", "reuse")
#: The parameter that names a reports file.
REPORTS = "path"
#: The fields of an origin that say what was called.
CALL = ("command", "date", "versions", "arguments")
_LARGEST = 2_000_000_000  # bytes; no reader takes more


@cache
def recording(function: Callable[..., Result]) -> Callable[..., Result]:
    """An analysis whose results know their origin. It is what `hpmuq` gives out under its name."""
    signature = inspect.signature(function)

    @wraps(function)
    def recorded(*by_place: Any, **by_name: Any) -> Result:
        bound = signature.bind(*by_place, **by_name)
        bound.apply_defaults()
        arguments: dict[str, Any] = {}
        for name, value in bound.arguments.items():
            further = signature.parameters[name].kind is inspect.Parameter.VAR_KEYWORD
            arguments |= value if further else {name: value}
        origin = _origin(function.__name__, arguments)  # first, for a file may change meanwhile
        return with_origin(function(*by_place, **by_name), origin)

    recorded.__module__ = "hpmuq"  # which is where pickle will look for it
    return recorded


@cache
def installed() -> dict[str, str]:
    """The versions that are in use."""
    return versions(*LIBRARIES)


def _origin(command: str, arguments: Mapping[str, Any]) -> Origin:
    copier, plain, obstacle = _Copier(), {}, ""
    for name, value in arguments.items():
        try:
            if name not in UNRECORDED:
                plain[name] = copier.reports(value) if name == REPORTS else copier.plain(value)
        except (InputError, OSError) as error:  # the analysis itself refuses what is bad input
            obstacle = str(error)
    today, folders = datetime.date.today().isoformat(), tuple(copier.folders)
    return Origin(command, today, installed(), plain, copier.files, obstacle, folders)


class _Copier:
    """Turns arguments into JSON, and gathers the files that they stand for."""

    def __init__(self) -> None:
        self.files: dict[str, Any] = {}
        self.folders: list[Path] = []
        self._start = Path()  # of the paths in the last study

    def plain(self, value: Any) -> Any:
        if isinstance(value, Study):
            return {"$study": self._study(value)}
        if isinstance(value, Result):
            return {"$result": self._kept("result.nc", value), "origin": self._origin_of(value)}
        if isinstance(value, Mapping):
            return {
                str(key): self._swept(each) if key in PATH_KEYS else self.plain(each)
                for key, each in value.items()
            }
        if hasattr(value, "unit") and hasattr(value, "isscalar"):  # an astropy quantity
            return str(value) if value.isscalar else [str(each) for each in value]
        if isinstance(value, np.ndarray | np.generic):
            value = value.tolist()
        if isinstance(value, list | tuple | range):
            return [self.plain(each) for each in value]
        if value is None or isinstance(value, str | int | float):
            return value
        raise InputError(f"an argument was a {type(value).__name__}, which no file can hold")

    def reports(self, value: Any) -> Any:
        if isinstance(value, str | os.PathLike):
            return {"$file": self._copied(Path(value))}
        if hasattr(value, "to_csv"):
            text = value.to_csv(index=any(name not in (None, *value) for name in value.index.names))
            return {"$file": self._kept("reports.csv", text.encode())}
        return self.plain(value)

    def _study(self, study: Study) -> str:
        self._start = study.folder
        self.folders.append(study.folder)
        paths = {key: self._named(study.options[key]) for key in PATH_KEYS if key in study.options}
        for name, digest in study.digests.items():  # these were read when the study was loaded
            if digest not in (sha256(each) for each in self.files.values() if type(each) is bytes):
                raise InputError(f"{name} changed after the study was loaded")
        return self._kept("study.toml", study_text(study, paths).encode())

    def _origin_of(self, result: Result) -> dict[str, Any] | None:
        """A result that is compared is paired through its own inputs, so those are kept too."""
        if (origin := origin_of(result)) is None or origin.obstacle:
            return None
        names = {name: self._kept(name, content) for name, content in origin.files.items()}
        return {name: getattr(origin, name) for name in CALL} | {"files": names}

    def _swept(self, axis: Any) -> list[str]:
        items = axis.split(",") if isinstance(axis, str) else axis
        return [self._named(str(item).strip()) for item in items]

    def _named(self, value: Any) -> str:
        """What a key that may name a file is set to in the copy of the study."""
        if isinstance(value, Result):
            return self._kept("posterior.nc", value)
        path = resolved(self._start, value)
        return self._copied(path) if path.exists() else value  # a pattern may be a name

    def _copied(self, path: Path) -> str:
        if not path.is_file() or path.stat().st_size > _LARGEST:
            raise InputError(f"{path.name} was no ordinary file, so it could not be copied")
        self.folders.append(path.absolute().parent)
        return self._kept(path.name, path.read_bytes())

    def _kept(self, name: str, content: Any) -> str:
        """Keep a file under its name, with a number added if another has that name."""
        for taken, other in self.files.items():
            if other is content or (type(content) is bytes and (taken, other) == (name, content)):
                return taken
        free, number, plain = name, 1, PurePosixPath(name)
        while free.casefold() in map(str.casefold, self.files):
            number += 1
            free = f"{plain.stem}-{number}{plain.suffix}"
        self.files[free] = content
        return free
