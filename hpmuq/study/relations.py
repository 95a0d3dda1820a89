"""Checks that involve several values of a study, and its correlations and groups."""

import itertools
import math
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from hpmuq.core.errors import InputError, suggest
from hpmuq.core.warnings import ResultWarning
from hpmuq.model.forms import LawChoice
from hpmuq.model.link.atmosphere import vapour_pressure
from hpmuq.study.schema import PERSISTENCE_KEYS, SECTIONS
from hpmuq.study.values import MOST_IMPOSSIBLE, NEGLIGIBLE, Value, median_of
from hpmuq.uq.inputs.correlations import correlation_matrix

Correlations = dict[tuple[str, ...], Any]

_CORRELATION_KEYS = ("inputs", "coefficient", "matrix")
_RANGE = ("susceptibility.e10", "susceptibility.e90")
_MOST_SIMULATED_PULSES = 10**6
_LEVELS = 100_000


def check_values(values: Mapping[str, Value], problems: list[str]) -> None:
    """Add the problems that no single value shows."""

    def medians(section: str, *names: str) -> list[float]:
        found = [values.get(f"{section}.{name}") for name in names]
        return [] if None in found else [median_of(v) for v in found if v is not None]

    pulses = medians("transmitter", "pulse_width", "prf")
    if pulses and pulses[0] * pulses[1] > 1:
        problems.append(
            "transmitter.pulse_width: the pulses overlap, as pulse_width × prf is "
            f"{pulses[0] * pulses[1]:.3g}; check the units of both"
        )
    air = medians("atmosphere", "pressure", "water_vapour_density", "temperature")
    if air and vapour_pressure(*air[1:]) >= air[0]:
        problems.append(
            "atmosphere.pressure: the water vapour alone exerts more than this total pressure; "
            "check the units of both"
        )


def check_persistence(
    keys: Collection[str],
    values: Mapping[str, Value],
    laws: Sequence[LawChoice],
    problems: list[str],
    warnings: list[ResultWarning],
) -> None:
    """Add what is wrong with the times under ``[persistence]``."""
    if not (stated := {name: key for name, key in PERSISTENCE_KEYS.items() if key in keys}):
        return
    if "dwell.correlation_time" in keys:
        problems.append(
            "dwell.correlation_time: it gives all the scatter one time, so it cannot go with "
            "[persistence], which gives each source its own; remove one of the two"
        )
    problems += [
        f'[persistence]: the law "{law.name}" does not tell its sources of scatter apart; choose '
        "another, or give dwell.correlation_time"
        for law in laws
        if law.by_source is None
    ]
    medians = {name: median_of(value) for name, value in values.items()}
    pulses = medians.get("transmitter.prf", 0.0) * medians.get("dwell.time", 0.0)
    for name, key in stated.items():
        if name in SECTIONS and not any(each.startswith(f"{name}.") for each in keys):
            message = f"{key} has no effect without a [{name}] section."
            warnings.append(ResultWarning("unused_keys", message, key))
        elif medians.get(key) and pulses > _MOST_SIMULATED_PULSES:
            problems.append(
                f"{key}: a finite time needs a dwell of at most {_MOST_SIMULATED_PULSES:,} pulses, "
                f'and this one has {pulses:,.0f}; set it to "0 s" or "frozen"'
            )


def check_order(values: Mapping[str, Value], correlations: Correlations) -> list[ResultWarning]:
    """Refuse an e10 that is not below e90, or warn of the few draws in which it is not."""
    if not set(_RANGE) <= set(values):
        return []
    crossed = _crossing(values, correlations)
    share = "" if crossed == 1 else f" in {100 * crossed:.2g} % of draws"
    if crossed > MOST_IMPOSSIBLE:
        raise InputError(
            f"susceptibility.e10: at or above e90{share}; e10 must be below e90. "
            "Move them apart, or give threshold and slope"
        )
    message = f"e10 exceeds e90{share}; those are swapped."
    return (
        [ResultWarning("range_crossed", message, "susceptibility.e10")]
        if crossed > NEGLIGIBLE
        else []
    )


def _crossing(values: Mapping[str, Value], correlations: Correlations) -> float:
    """Pr(e10 ≥ e90) under the study's copula."""
    lower, upper = (values[name] for name in _RANGE)
    if isinstance(upper, float):
        return float(lower >= upper) if isinstance(lower, float) else 1 - float(lower.cdf(upper))
    if isinstance(lower, float):
        return float(upper.cdf(lower))
    joined = {names: value for names, value in correlations.items() if set(_RANGE) <= set(names)}
    names = list(dict.fromkeys([*_RANGE, *itertools.chain(*joined)]))
    rho = correlation_matrix(names, joined)[0, 1]
    # Given the normal score z of e10, that of e90 is normal with mean ρz and variance 1 − ρ².
    levels = (np.arange(_LEVELS) + 0.5) / _LEVELS
    gap = ndtri(upper.cdf(lower.ppf(levels))) - rho * ndtri(levels)
    return float(np.mean(ndtr(gap / math.sqrt(max(1 - rho**2, 1e-12)))))


def parse_correlations(raw: Any) -> Correlations:
    """Read the ``[[correlation]]`` tables."""
    correlations: Correlations = {}
    for table in raw if isinstance(raw, list) else [raw]:
        table = table if isinstance(table, Mapping) else {}
        if unknown := [name for name in table if name not in _CORRELATION_KEYS]:
            hint = suggest(unknown[0], _CORRELATION_KEYS)
            raise InputError(f"correlation.{unknown[0]}: unknown key; {hint}")
        if not _is_names(table.get("inputs")) or len(table) != 2:
            raise InputError(
                'correlation: give inputs = ["rain.shape", "rain.rate"], and a coefficient or a '
                "matrix"
            )
        if (names := tuple(table["inputs"])) in correlations:
            raise InputError(f"correlation of {', '.join(names)}: stated twice")
        correlations[names] = table.get("coefficient", table.get("matrix"))
    return correlations


def parse_groups(raw: Any) -> dict[str, tuple[str, ...]]:
    """Read the ``[groups]`` table."""
    if not isinstance(raw, Mapping) or not all(map(_is_names, raw.values())):
        raise InputError('groups: list each one\'s inputs, like rain = ["rain.shape", "rain.rate"]')
    return {label: tuple(members) for label, members in raw.items()}


def _is_names(raw: Any) -> bool:
    return isinstance(raw, list) and bool(raw) and all(isinstance(name, str) for name in raw)
