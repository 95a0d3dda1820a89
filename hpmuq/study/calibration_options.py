"""The ``[calibration]`` keys as the settings that the calibration takes."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from hpmuq.calibration.settings import ERRORS, ErrorPrior, Prior, Settings
from hpmuq.core.errors import InputError, collecting, located, suggest
from hpmuq.core.text import listed
from hpmuq.core.warnings import ResultWarning
from hpmuq.io.evidence.reading import Reading
from hpmuq.io.evidence.records import Reports
from hpmuq.study.document import from_code
from hpmuq.study.reading_keys import reading_of
from hpmuq.study.schema import KEYS
from hpmuq.study.values import parse_option
from hpmuq.uq.inputs.distributions import Distribution

_KEYS = {
    n.removeprefix("calibration."): key for n, key in KEYS.items() if key.section == "calibration"
}


def parse_calibration_options(given: Mapping[str, Any], seed: int) -> tuple[Settings, Reading]:
    """Check keys of the section given without a study; ``None`` stands for the default."""
    return calibration_options(_checked(given), parse_option(KEYS["seed"], seed))


def inputs_from_options(path: Any, given: Mapping[str, Any], seed: int) -> tuple[Reports, Settings]:
    """The reports of a file or table and the settings, from keys given without a study."""
    return calibration_inputs(path, _checked(given), parse_option(KEYS["seed"], seed))


def calibration_inputs(
    path: Any, options: Mapping[str, Any], seed: int
) -> tuple[Reports, Settings]:
    """The reports without any excluded sources, and the settings, from a study's options."""
    from hpmuq.io.evidence.reader import read_reports

    settings, reading = calibration_options(options, seed)
    reports = read_reports(path, reading)
    with located(key := "calibration.exclude"):
        names = [source_named(reports, name) for name in options.get(key) or ()]
        if not (rows := tuple(row for row in reports.rows if row.source not in names)):
            raise InputError("this leaves out every source")
    if names:
        told = ResultWarning("sources_excluded", f"{key} leaves out {listed(names)}.", key)
        reports = replace(reports, rows=rows, warnings=(*reports.warnings, told))
    return reports, settings


def source_named(reports: Reports, name: str) -> str:
    """The source of this name, in any letter case."""
    sources = list(dict.fromkeys(row.source for row in reports.rows))
    for same in (str, str.casefold):
        if found := [source for source in sources if same(source) == same(name)]:
            return found[0]
    raise InputError(f"{reports.file} has no source '{name}'; {suggest(name, sources)}")


def _checked(given: Mapping[str, Any]) -> dict[str, Any]:
    options = {}
    problems = [f"{n}: unknown key; {suggest(n, _KEYS)}" for n in given if n not in _KEYS]
    for name, key in _KEYS.items():
        raw = key.default if given.get(name) is None else from_code(key.name, given[name])
        with collecting(problems), located(key.name):
            options[key.name] = None if raw is None else parse_option(key, raw)
    if problems:
        raise InputError(*problems)
    return options


def calibration_options(options: Mapping[str, Any], seed: int) -> tuple[Settings, Reading]:
    """Return the settings, and the way to read the reports, from a study's options."""
    own: dict[str, Any] = {name: options.get(key.name) for name, key in _KEYS.items()}
    threshold = _prior(own["threshold_prior"], own["threshold_spread"])
    slope = _prior(own["slope_prior"], own["slope_spread"])
    plain = ("heavy_tails", "draws", "target_accept", "background", "plateau", "pulse_width")
    chosen = {name: own[name] for name in plain}
    for name in ERRORS:
        ratio, sigma_ln = own[f"{name}_prior"].log_normal()
        chosen[name] = ErrorPrior(ratio, own[f"{name}_floor"], sigma_ln)
    return Settings(threshold, slope, seed=seed, **chosen), reading_of(options)


def _prior(centre: Distribution, spread: float) -> Prior:
    return Prior(*centre.log_normal(), math.log(spread))


def options_from_overrides(overrides: Mapping[str, Any]) -> dict[str, Any]:
    """Turn ``--set calibration.KEY=VALUE`` into keywords, with the strict units of a file."""
    options = {}
    for name, raw in overrides.items():
        known = ["seed", *(key.name for key in _KEYS.values())]
        if name not in known:
            raise InputError(f"--set {name}: not a key of a calibration; {suggest(name, known)}")
        with located(name):
            parse_option(KEYS[name], raw)
        options[name.removeprefix("calibration.")] = raw
    return options
