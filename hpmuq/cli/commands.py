"""Each command as a call of the public function behind it."""

import json
import shlex
import sys
from argparse import Namespace
from collections.abc import Callable
from functools import partial
from pathlib import Path
from subprocess import list2cmdline
from typing import Any

import hpmuq
from hpmuq.cli import terminal
from hpmuq.cli.output import OutputPlace
from hpmuq.core.catalogue import with_remedies
from hpmuq.core.encoding import json_object
from hpmuq.core.errors import InputError
from hpmuq.core.result import Result, shown_warnings
from hpmuq.core.text import printable
from hpmuq.io.files.cache import cache_info
from hpmuq.io.files.writing import check_writable
from hpmuq.saving.file_types import DATA_FILES, POSTERIOR
from hpmuq.study.document import PATH_KEYS, parse_override


def _overrides(a: Namespace) -> dict[str, Any]:
    return dict(map(parse_override, a.set)) | ({} if a.seed is None else {"seed": a.seed})


def _study(a: Namespace) -> Any:
    """The study, which is read once: it may come through a pipe."""
    if "loaded" not in a:
        a.loaded = hpmuq.load_study(a.study, _overrides(a))
    return a.loaded


def _shared(a: Namespace, *names: str) -> dict[str, Any]:
    """The named arguments, with the level and the place to compute."""
    compute = hpmuq.Compute(workers=a.workers, scheduler=a.scheduler, checkpoint=a.checkpoint)
    return {"level": a.level, "compute": compute, **{name: getattr(a, name) for name in names}}


def _calibration_flags(a: Namespace, columns: dict[str, str]) -> dict[str, Any]:
    """The keys of ``[calibration]`` that flags give. Headings add to the earlier ``columns``."""
    names = ("heavy_tails", "unit", "sheet", "decimal", "encoding")
    flags = {name: value for name in names if (value := getattr(a, name)) is not None}
    for text in a.column:
        heading, _, name = (part.strip() for part in text.rpartition("="))
        if not heading or not name:
            raise InputError(f"--column {text}: write HEADING=NAME, like --column Level=energy")
        flags["columns"] = flags.get("columns", columns) | {heading: name}
    return flags


def _evidence(a: Namespace) -> tuple[Any, dict[str, Any]]:
    """What to calibrate, a study or a reports file, and the options for it."""
    from hpmuq.study.calibration_options import options_from_overrides

    if "study" in a:
        study = _study(a)
        flags = _calibration_flags(a, study.options.get("calibration.columns", {}))
        return study.with_values({f"calibration.{name}": v for name, v in flags.items()}), {}
    options = options_from_overrides(_overrides(a))
    return a.reports, options | _calibration_flags(a, options.get("columns", {}))


def _calibrate(a: Namespace) -> Result:
    evidence, options = _evidence(a)
    return hpmuq.calibrate(evidence, class_name=a.class_name, level=a.level, **options)


def _sweep(a: Namespace) -> Result:
    axes = {name.strip(): values for name, _, values in (text.partition("=") for text in a.vary)}
    if len(axes) < len(a.vary):
        raise InputError("--vary names one input twice")
    return hpmuq.sweep(_study(a), axes, **_shared(a, "samples"))


def _run(a: Namespace) -> Result:
    return hpmuq.run(_study(a), reuse=a.output / POSTERIOR, **_shared(a, "method"))


def _compare(a: Namespace) -> Result:
    return hpmuq.compare({str(path): hpmuq.load_result(path) for path in a.results})


#: For each command that analyses, the kind of its result and the call that computes it.
_ANALYSES: dict[str, tuple[str, Callable[[Namespace], Result]]] = {
    "run": ("run", _run),
    "evaluate": ("evaluation", lambda a: hpmuq.evaluate(_study(a))),
    "calibrate": ("calibration", _calibrate),
    "propagate": (
        "propagation",
        lambda a: hpmuq.propagate(_study(a), **_shared(a, "method", "samples")),
    ),
    "sensitivity": (
        "sensitivity",
        lambda a: hpmuq.sensitivity(_study(a), **_shared(a, "method", "samples")),
    ),
    "simulate": ("simulation", lambda a: hpmuq.simulate(_study(a), **_shared(a, "mode", "pulses"))),
    "sweep": ("sweep", _sweep),
    "reproduce": ("reproduction", lambda a: hpmuq.reproduce(seed=a.seed or 0)),
    "compare": ("comparison", _compare),
}


def execute(a: Namespace) -> None:
    """Run the command that the arguments name."""
    if a.command == "calibrate" and a.reports.suffix.lower() == ".toml":
        a.study = a.reports
    if a.command == "calibrate" and a.check:
        _check_reports(a)
    elif a.command in _ANALYSES:
        _analyse(a)
    else:
        {"init": _init, "report": _report, "cache": _cache, "schema": _schema}[a.command](a)


def _analyse(a: Namespace) -> None:
    kind, analysis = _ANALYSES[a.command]
    output = None if a.output is None else OutputPlace.checked(a, a.output, kind, _inputs(a))
    with terminal.progress_bars(partial(_announce, a)):
        result = analysis(a)
        written = [output.write(result)] if output else []
    if a.json:
        print(result.to_json())
    else:
        terminal.show_result(result, a.details)
        terminal.show_written(written)
        if output:
            output.show_notes(result)


def _announce(a: Namespace, task: str) -> None:
    """Say why a command that is usually instant will take a while."""
    from hpmuq.analysis.prepared.susceptibility import CALIBRATING

    if a.command == "evaluate" and task == CALIBRATING:
        message = "This study must be calibrated first, which can take a minute. That is done once."
        print(message, file=sys.stderr if a.json else sys.stdout, flush=True)


def _inputs(a: Namespace) -> list[Path]:
    """The files that a command reads."""
    if "study" in a:
        study = _study(a)
        return [a.study, *(study.path(key) for key in PATH_KEYS if key in study.options)]
    if "reports" in a:
        return [a.reports]
    named = getattr(a, "results", [])
    paths = named if isinstance(named, list) else [named]
    return [*paths, *(path / name for path in paths for name in DATA_FILES)]


def _print_object(kind: str, **content: Any) -> None:
    print(json.dumps(json_object(kind, content), indent=1))


def _check_reports(a: Namespace) -> None:
    from hpmuq.presentation.tables.reports import reports_tables

    evidence, options = _evidence(a)
    options.pop("seed", None)
    reports = hpmuq.check_reports(evidence, **options)
    if a.json:
        _print_object("reports", **vars(reports))
    else:
        terminal.show(reports.file, reports_tables(reports), with_remedies(reports.warnings))


def _init(a: Namespace) -> None:
    check_writable(a.output)
    written = hpmuq.write_starter(a.output, a.template)
    if a.json:
        _print_object("files", files=list(map(str, written)), warnings=[])
    else:
        terminal.show_written(written)
        print(f"Edit them, then type: hpmuq run {_quoted(written[0])}")


def _quoted(path: Path) -> str:
    """A path as this system's shell takes it."""
    return list2cmdline([path]) if sys.platform == "win32" else shlex.quote(str(path))


def _report(a: Namespace) -> None:
    result = hpmuq.load_result(a.results)
    path = a.output or (a.results if a.results.is_dir() else a.results.parent)
    output = OutputPlace.checked(a, path, result.kind, _inputs(a), data=False)
    with terminal.progress_bars():
        written = output.write(result)
    if a.json:
        _print_object("files", files=[str(written)], warnings=result.warnings)
    else:
        terminal.show(result.title, (), shown_warnings(result))
        terminal.show_written([written])
        output.show_notes(result)


def _cache(a: Namespace) -> None:
    found = cache_info(clear=a.clear)
    if a.json:
        _print_object("cache", **vars(found), cleared=a.clear, warnings=[])
        return
    print(f"The cache is in {printable(found.folder)}")
    print(
        f"{'Removed' if a.clear else 'It holds'} {found.posteriors:,} calibration(s) with their "
        f"reports and {found.chunks:,} chunk(s) of interrupted jobs: {found.size / 1e6:.1f} MB."
    )
    if found.size and not a.clear:
        print("To remove them, type: hpmuq cache --clear")


def _schema(a: Namespace) -> None:
    print(json.dumps(hpmuq.study_schema(), indent=1))
