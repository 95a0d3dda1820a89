"""The commands that give a result, each as a call of the public function behind it."""

import inspect
import json
import sys
from argparse import Namespace
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import hpmuq
from hpmuq.cli import terminal
from hpmuq.cli.output import OutputPlace
from hpmuq.commands import COMMANDS
from hpmuq.core.catalogue import with_remedies
from hpmuq.core.errors import InputError
from hpmuq.saving.file_types import DATA_FILES, POSTERIOR
from hpmuq.study.document import PATH_KEYS, parse_override


def analyse(a: Namespace, *first: Any, **given: Any) -> None:
    """Check the place of the output, call the analysis, and show and write its result.

    The analysis gets these arguments, and each option that it has a parameter for.
    """
    command = COMMANDS[a.command]
    function, parameters = (
        getattr(hpmuq, command.name),
        inspect.signature(command.function).parameters,
    )
    output = None
    if getattr(a, "output", None) is not None:
        output = OutputPlace.checked(a, a.output, command.kind, inputs_of(a))
    arguments = {name: value for name, value in vars(a).items() if name in parameters}
    if "study" in arguments:
        arguments["study"] = _study(a)
    if "workers" in a:
        arguments["compute"] = hpmuq.Compute(
            workers=a.workers, scheduler=a.scheduler, checkpoint=a.checkpoint
        )
    with terminal.progress_bars(partial(_announce, a)):
        result = function(*first, **arguments | given)
        written = [output.write(result)] if output else []
    if a.json:
        print(result.to_json())
    else:
        terminal.show_result(result, getattr(a, "details", False))
        terminal.show_written(written)
        if output:
            output.show_notes(result)


def run(a: Namespace) -> None:
    """The main job reuses the posterior that an earlier run left in its folder."""
    analyse(a, reuse=a.output / POSTERIOR)


def calibrate(a: Namespace) -> None:
    """Calibrate a study or a reports file, or with ``--check`` only show how it is read."""
    if a.reports.suffix.lower() == ".toml":
        a.study = a.reports
    evidence, options = _evidence(a)
    seed = options.pop("seed", 0)
    if a.check:
        _show_reports(a, hpmuq.check_reports(evidence, **options))
    else:
        analyse(a, evidence, seed=seed, **options)


def sweep(a: Namespace) -> None:
    """Each ``--vary`` is one axis."""
    axes = {name.strip(): values for name, _, values in (text.partition("=") for text in a.vary)}
    if len(axes) < len(a.vary):
        raise InputError("--vary names one input twice")
    analyse(a, axes=axes)


def reproduce(a: Namespace) -> None:
    """There is no study to take a seed from."""
    analyse(a, seed=a.seed or 0)


def compare(a: Namespace) -> None:
    """Each result or study is labelled by its path; one that is named again, by its place too."""
    a.cases = {}
    for place, path in enumerate(a.results, 1):
        load = hpmuq.load_study if path.suffix.lower() == ".toml" else hpmuq.load_result
        a.cases[f"{path} ({place})" if str(path) in a.cases else str(path)] = load(path)
    analyse(a, results=a.cases)


def saved_result(path: Path) -> hpmuq.Result:
    """A saved result. No command takes a surrogate."""
    if not isinstance(result := hpmuq.load_result(path), hpmuq.Result):
        raise InputError(f"{path}: holds a surrogate, which only Python can use; name a result")
    return result


def inputs_of(a: Namespace) -> list[Path]:
    """The files that a command reads."""
    if "study" in a:
        return [a.study, *_files_of(_study(a))]
    if "reports" in a:
        return [a.reports]
    named = getattr(a, "results", [])
    paths = named if isinstance(named, list) else [named]
    studies = (each for each in getattr(a, "cases", {}).values() if isinstance(each, hpmuq.Study))
    return [
        *paths,
        *(path / name for path in paths for name in DATA_FILES),
        *(file for study in studies for file in _files_of(study)),
    ]


def _files_of(study: Any) -> list[Path]:
    return [study.path(key) for key in PATH_KEYS if key in study.options]


def _overrides(a: Namespace) -> dict[str, Any]:
    return dict(map(parse_override, a.set)) | ({} if a.seed is None else {"seed": a.seed})


def _study(a: Namespace) -> Any:
    """The study, which is read once: it may come through a pipe."""
    if "loaded" not in a:
        a.loaded = hpmuq.load_study(a.study, _overrides(a))
        if a.exclude:
            if "susceptibility.reports" not in a.loaded.options:
                raise InputError("--exclude: the study names no reports file, so it has no sources")
            names = _excluded(a, a.loaded.options.get("calibration.exclude", ()))
            a.loaded = a.loaded.with_values({"calibration.exclude": names})
    return a.loaded


def _excluded(a: Namespace, earlier: str | Sequence[str]) -> list[str]:
    """``--exclude`` adds to the sources that are left out already."""
    return [*([earlier] if isinstance(earlier, str) else earlier), *a.exclude]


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
    if a.exclude:
        options["exclude"] = _excluded(a, options.get("exclude", ()))
    return a.reports, options | _calibration_flags(a, options.get("columns", {}))


def _announce(a: Namespace, task: str) -> None:
    """Say why a command that is usually instant will take a while."""
    from hpmuq.analysis.prepared.susceptibility import CALIBRATING

    if a.command == "evaluate" and task == CALIBRATING:
        message = (
            "This study must be calibrated first, which takes some seconds. That is done once."
        )
        print(message, file=sys.stderr if a.json else sys.stdout, flush=True)


def _show_reports(a: Namespace, reports: Any) -> None:
    from hpmuq.presentation.tables.reports import reports_tables

    if a.json:
        print(json.dumps(reports.to_dict(), indent=1))
    else:
        terminal.show(reports.file, reports_tables(reports), with_remedies(reports.warnings))
