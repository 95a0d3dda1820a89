"""Write a study as a TOML file."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import tomlkit

from hpmuq.core.errors import InputError, located
from hpmuq.io.files.writing import replacing
from hpmuq.study.document import PATH_KEYS, changed, is_scaled
from hpmuq.study.schema import KEYS, SECTIONS
from hpmuq.study.study import Study, check_study
from hpmuq.study.values import is_calibration
from hpmuq.uq.inputs.distributions import Distribution
from hpmuq.uq.inputs.foreign import as_marginal, is_distribution


def save_study(study: Study, path: str | os.PathLike[str], *, force: bool = False) -> None:
    """Write a study as a TOML file, which `load_study` and the commands read as the same study.

    Paths in it are rewritten to start at the new file's folder. The comments of a file that the
    study was loaded from are not kept.

    Parameters
    ----------
    study : Study
        Any study. A distribution that was given in code must be of a kind that a file has: normal
        (also truncated), lognormal, uniform, loguniform, triangular or gamma.
    path : str or path
        The file to write.
    force : bool, default False
        Whether to replace a file that is there already.

    Examples
    --------
    >>> import tempfile
    >>> import hpmuq
    >>> path = hpmuq.write_starter(tempfile.mkdtemp(), "uncertain")[0]
    >>> nearer = hpmuq.load_study(path).with_values({"geometry.range": 900})
    >>> hpmuq.save_study(nearer, path.with_name("nearer.toml"))
    >>> hpmuq.load_study(path.with_name("nearer.toml")).values["geometry.range"]
    900.0
    """
    check_study(study)
    path = Path(path)
    if path.suffix.lower() != ".toml":
        raise InputError(f"{path}: name the file .toml")
    if os.path.lexists(path) and not force:
        raise InputError(f"{path} exists already; choose another name, or pass force=True")
    text = study_text(study, _moved_paths(study, path))
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8")


def study_text(study: Study, paths: Mapping[str, str]) -> str:
    """A study as TOML, with these values for the keys that name files."""
    document = changed({"title": study.title, **study.document}, paths)
    file = tomlkit.document()
    for name in sorted(document, key=lambda name: name != "format"):
        content = document[name]
        if name in SECTIONS:
            content = {key: _written(f"{name}.{key}", value) for key, value in content.items()}
        file[name] = content
    return tomlkit.dumps(file)


def _moved_paths(study: Study, file: Path) -> dict[str, str]:
    moved = {}
    for key in (key for key in PATH_KEYS if key in study.options):
        if is_calibration(study.options[key]):
            raise InputError(
                f"{key}: a calibration in memory has no path; save it with save_result, and set "
                "this key to that file"
            )
        if study.path(key).is_file():  # the pattern may be a name, such as "airy"
            try:
                found = os.path.relpath(study.path(key).resolve(), file.resolve().parent)
            except ValueError:  # on another drive
                found = str(study.path(key).resolve())
            moved[key] = Path(found).as_posix()
    return moved


def _written(name: str, value: Any) -> Any:
    """A value as a file gives it, with a distribution on one line."""
    if is_scaled(value) or is_distribution(value):
        law, unit = value if is_scaled(value) else (value, KEYS[name].unit)
        with located(name):
            kind, parameters = _described(as_marginal(law))
        value = {"dist": kind} | {
            key: f"{float(x)!r} {unit}" if unit and key != "sigma_ln" else float(x)
            for key, x in parameters.items()
            if abs(x) < float("inf")
        }
    if isinstance(value, Mapping):
        table = tomlkit.inline_table()
        table.update(value)
        return table
    if isinstance(value, list):
        items = tomlkit.array()
        items.extend(_written(name, item) for item in value)
        return items
    return value


def _described(law: Any) -> tuple[str, Mapping[str, float]]:
    """The kind and the parameters of one of hpmuq's distributions, or a frozen one of SciPy's."""
    if isinstance(law, Distribution):
        return law.kind, law.parameters
    family: Any = getattr(law, "dist", None)
    name, (low, high) = getattr(family, "name", type(law).__name__), law.support()
    names = [*(getattr(family, "shapes", None) or "").replace(",", " ").split(), "loc", "scale"]
    p = {"loc": 0.0, "scale": 1.0} | dict(zip(names, getattr(law, "args", ()), strict=False))
    p |= getattr(law, "kwds", {})
    match name:
        case "norm" | "truncnorm":
            return "normal", {"mean": p["loc"], "sd": p["scale"], "low": low, "high": high}
        case "uniform":
            return "uniform", {"low": low, "high": high}
        case "triang":
            return "triangular", {"low": low, "mode": low + p["c"] * p["scale"], "high": high}
        case "lognorm" if p["loc"] == 0:
            return "lognormal", {"median": p["scale"], "sigma_ln": p["s"]}
        case "loguniform" | "reciprocal" if p["loc"] == 0:
            return "loguniform", {"low": low, "high": high}
        case "gamma" if p["loc"] == 0:
            return "gamma", {"mean": law.mean(), "sd": law.std()}
    raise InputError(
        f"a study file has no distribution like this {name}; give one of its kinds, as in "
        '{"dist": "lognormal", "median": 6, "sigma_ln": 0.2}'
    )
