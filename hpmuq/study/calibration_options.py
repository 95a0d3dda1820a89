"""The ``[calibration]`` keys as the settings that the calibration takes."""

import math
from collections.abc import Mapping
from typing import Any

from hpmuq.calibration.settings import ERRORS, ErrorPrior, Prior, Settings
from hpmuq.core.errors import InputError, collecting, located, suggest
from hpmuq.io.evidence.reading import Reading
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
    options = {}
    problems = [f"{n}: unknown key; {suggest(n, _KEYS)}" for n in given if n not in _KEYS]
    for name, key in _KEYS.items():
        raw = key.default if given.get(name) is None else from_code(key.name, given[name])
        with collecting(problems), located(key.name):
            options[key.name] = None if raw is None else parse_option(key, raw)
    if problems:
        raise InputError(*problems)
    return calibration_options(options, parse_option(KEYS["seed"], seed))


def calibration_options(options: Mapping[str, Any], seed: int) -> tuple[Settings, Reading]:
    """Return the settings, and the way to read the reports, from a study's options."""
    own: dict[str, Any] = {name: options.get(key.name) for name, key in _KEYS.items()}
    threshold = _prior(own["threshold_prior"], own["threshold_spread"])
    slope = _prior(own["slope_prior"], own["slope_spread"])
    chosen = {name: own[name] for name in ("heavy_tails", "draws", "target_accept", "background")}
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
