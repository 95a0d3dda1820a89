"""Each command as a call of the public function behind it."""

import json
import shlex
from argparse import Namespace
from collections.abc import Callable
from pathlib import Path
from typing import Any

import hpmuq
from hpmuq.cli import terminal
from hpmuq.files.writing import check_writable
from hpmuq.messages.errors import InputError
from hpmuq.results.base import Result
from hpmuq.results.encoding import json_object
from hpmuq.saving.file_types import RESULT_TYPES, check_replaceable, output_type
from hpmuq.study.document import parse_override


def _overrides(a: Namespace) -> dict[str, Any]:
    return dict(map(parse_override, a.set)) | ({} if a.seed is None else {"seed": a.seed})


def _study(a: Namespace) -> Any:
    return hpmuq.load_study(a.study, _overrides(a))


def _shared(a: Namespace, *names: str) -> dict[str, Any]:
    """The named arguments, with the level and the place to compute."""
    compute = hpmuq.Compute(workers=a.workers, scheduler=a.scheduler, checkpoint=a.checkpoint)
    return {"level": a.level, "compute": compute, **{name: getattr(a, name) for name in names}}


def _calibration_options(a: Namespace) -> dict[str, Any]:
    from hpmuq.study.calibration_options import options_from_overrides

    names = ("heavy_tails", "unit", "sheet", "decimal", "encoding")
    flags = {name: value for name in names if (value := getattr(a, name)) is not None}
    return options_from_overrides(_overrides(a)) | flags


def _calibrate(a: Namespace) -> Result:
    options = _calibration_options(a)
    return hpmuq.calibrate(a.reports, class_name=a.class_name, level=a.level, **options)


def _sweep(a: Namespace) -> Result:
    axes = {name.strip(): values for name, _, values in (text.partition("=") for text in a.vary)}
    if len(axes) < len(a.vary):
        raise InputError("--vary names one input twice")
    return hpmuq.sweep(_study(a), axes, **_shared(a, "samples"))


_ANALYSES: dict[str, Callable[[Namespace], Result]] = {
    "run": lambda a: hpmuq.run(_study(a), reuse=a.output / "posterior.nc", **_shared(a, "method")),
    "evaluate": lambda a: hpmuq.evaluate(_study(a)),
    "calibrate": _calibrate,
    "propagate": lambda a: hpmuq.propagate(_study(a), **_shared(a, "method", "samples")),
    "sensitivity": lambda a: hpmuq.sensitivity(_study(a), **_shared(a, "method", "samples")),
    "simulate": lambda a: hpmuq.simulate(_study(a), **_shared(a, "mode", "pulses")),
    "sweep": _sweep,
    "reproduce": lambda a: hpmuq.reproduce(seed=a.seed or 0),
    "compare": lambda a: hpmuq.compare({str(path): hpmuq.load_result(path) for path in a.results}),
}


def execute(a: Namespace) -> None:
    """Run the command that the arguments name."""
    if a.command == "calibrate" and a.check:
        _check_reports(a)
    elif a.command in _ANALYSES:
        _analyse(a)
    else:
        {"init": _init, "report": _report, "schema": _schema}[a.command](a)


def _check_output(path: Path) -> None:
    check_replaceable(path)
    check_writable(path.parent if output_type(path) else path)


def _write(result: Result, path: Path, **options: Any) -> Path:
    if output_type(path) not in RESULT_TYPES:
        return hpmuq.write_report(result, path, **options)
    hpmuq.save_result(result, path)
    return path


def _analyse(a: Namespace) -> None:
    if a.output is not None:
        _check_output(a.output)
    with terminal.progress_bars():
        result = _ANALYSES[a.command](a)
        written = [] if a.output is None else [_write(result, a.output, figures=a.figures)]
    if a.json:
        print(result.to_json())
    else:
        terminal.show_result(result)
        terminal.show_written(written)


def _print_object(kind: str, **content: Any) -> None:
    print(json.dumps(json_object(kind, content), indent=1))


def _check_reports(a: Namespace) -> None:
    from hpmuq.presentation.tables.calibration import reports_tables

    options = {name: value for name, value in _calibration_options(a).items() if name != "seed"}
    reports = hpmuq.check_reports(a.reports, **options)
    if a.json:
        _print_object("reports", **vars(reports))
    else:
        terminal.show(reports.file, reports_tables(reports), reports.warnings)


def _init(a: Namespace) -> None:
    check_writable(a.output)
    written = hpmuq.write_starter(a.output, a.template)
    if a.json:
        _print_object("files", files=list(map(str, written)), warnings=[])
    else:
        terminal.show_written(written)
        print(f"Edit them, then type: hpmuq run {shlex.quote(str(written[0]))}")


def _report(a: Namespace) -> None:
    result = hpmuq.load_result(a.results)
    path = a.output or (a.results if a.results.is_dir() else a.results.parent)
    _check_output(path)
    with terminal.progress_bars():
        written = _write(result, path, figures=a.figures, data=False)
    if a.json:
        _print_object("files", files=[str(written)], warnings=result.warnings)
    else:
        terminal.show(result.title, (), result.warnings)
        terminal.show_written([written])


def _schema(a: Namespace) -> None:
    print(json.dumps(hpmuq.study_schema(), indent=1))
