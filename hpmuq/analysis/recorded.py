"""The study behind a result, from the copies of its inputs."""

from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from hpmuq.analysis.main_job import Run
from hpmuq.core.errors import InputError
from hpmuq.core.origin import origin_of
from hpmuq.core.result import Result
from hpmuq.study.document import PATH_KEYS
from hpmuq.study.structure import flattened
from hpmuq.study.study import Study, load_study
from hpmuq.study.toml_file import read_document

_POSTERIOR, _REPORTS = "susceptibility.posterior", "susceptibility.reports"


def check_plain_name(value: Any) -> None:
    """A result may come from anyone, and only a plain name stays among its copies."""
    if not isinstance(value, str) or set(value) & set("/\\:") or value.startswith(("~", "..")):
        raise InputError(f"its inputs name '{value}', which is outside the folder")


def files_named_in(path: Path) -> dict[str, str]:
    """By key, the files that the copy of a study names. All must lie beside it."""
    typed = flattened(read_document(path)[0], [])
    named = {key: typed[key] for key in PATH_KEYS if key in typed}
    for name in named.values():
        check_plain_name(name)
    return named


def study_behind(result: Result, stack: ExitStack) -> Study | None:
    """The study of a result, if that knows its origin. Its files last as long as ``stack``."""
    origin = origin_of(result)
    if origin is None or origin.obstacle or not isinstance(origin.arguments.get("study"), dict):
        return None
    for axis in getattr(result, "axes", ()):  # a sweep may go through files
        for name in axis.labels if axis.name in PATH_KEYS else ():
            if not isinstance(origin.files.get(name), bytes) and name not in ("gaussian", "airy"):
                return None
    folder, own = Path(stack.enter_context(TemporaryDirectory())), origin.arguments["study"]
    for name in (*origin.files, own.get("$study")):
        check_plain_name(name)
        if isinstance(content := origin.files.get(name), bytes):
            (folder / name).write_bytes(content)
    path = folder / own["$study"]
    in_memory = origin.files.get(files_named_in(path).get(_POSTERIOR, ""))
    calibration = result.calibrate if isinstance(result, Run) else in_memory
    if getattr(calibration, "posterior", None) is None:
        return load_study(path)
    return load_study(path, {_POSTERIOR: calibration, _REPORTS: None})  # nothing to sample again
