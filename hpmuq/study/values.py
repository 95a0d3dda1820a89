"""Turn one value, as typed, into a number, a distribution or an option."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from hpmuq.core.errors import InputError, collecting, located, suggest
from hpmuq.core.units import convert, parse_quantity
from hpmuq.core.warnings import ResultWarning
from hpmuq.study.document import as_typed, is_scaled
from hpmuq.study.key import ANY, Key, Range
from hpmuq.study.schema import AXES
from hpmuq.uq.inputs.distributions import (
    TAIL,
    Distribution,
    Marginal,
    Restricted,
    check_parameter_names,
    distribution,
)
from hpmuq.uq.inputs.foreign import as_marginal, is_distribution

Value = float | Marginal

#: A tail beyond the possible values is cut off up to this probability, and refused above it.
MOST_IMPOSSIBLE = 1e-3
#: Cutting off less than this is not worth a warning.
NEGLIGIBLE = 1e-6


def parse_input(key: Key, raw: Any, warnings: list[ResultWarning]) -> dict[str, Value]:
    """Return the named scalars that an input stands for: itself, or its components."""
    is_list = isinstance(raw, list | tuple) and not is_scaled(raw)
    if key.kind == "quantity" or (key.kind == "matrix" and not is_list):
        return {key.name: _scalar(key, key.name, raw, warnings)}
    if not is_list or len(raw) != len(AXES):
        raise InputError("give three values, for north, east and up")
    if key.kind == "matrix" and all(isinstance(row, list) for row in raw):
        return _matrix(key, raw)
    names = [f"{key.name}.{axis}" for axis in AXES]
    return {name: _scalar(key, name, item, warnings) for name, item in zip(names, raw, strict=True)}


def parse_option(key: Key, raw: Any) -> Any:
    """Return the value of a key that is no input of the model."""
    match key.kind:
        case "number":
            return parse_number(key, raw)
        case "numbers":
            return tuple(parse_number(key, v) for v in (raw if isinstance(raw, list) else [raw]))
        case "integer":
            number = parse_number(key, raw)
            if number != round(number):
                raise InputError(f"{as_typed(raw)} is not a whole number")
            return raw if isinstance(raw, int) else round(number)
        case "prior":
            prior = _distribution(key, raw) if isinstance(raw, Mapping) else None
            if prior is None or prior.kind != "lognormal":
                raise InputError(f"give a log-normal law, such as {as_typed(key.default)}")
            return prior
        case "choices":
            listed = raw if isinstance(raw, list | tuple) else [raw]
            names = tuple(parse_option(replace(key, kind="choice"), each) for each in listed)
            if not names or len(set(names)) < len(names):
                raise InputError(
                    f"list each choice once, and at least one of {', '.join(key.choices)}"
                )
            return names
        case "text" if key.name == "susceptibility.posterior" and is_calibration(raw):
            return raw
        case "texts":
            if not isinstance(raw, Mapping) or not all(isinstance(v, str) for v in raw.values()):
                raise InputError(f"give a table of texts, such as {as_typed(key.example)}")
            return dict(raw)
        case "names":
            listed = raw if isinstance(raw, list | tuple) else [raw]
            return tuple(parse_option(replace(key, kind="text"), each) for each in listed)
        case "flag":
            if not isinstance(raw, bool):
                raise InputError(f"{as_typed(raw)} is neither true nor false (without quotes)")
            return raw
    if isinstance(raw, Mapping | list | bool):
        raise InputError(f"{as_typed(raw)} is not text; put the value in quotes")
    text = str(raw).strip()
    if key.kind == "text":
        return text
    if (choice := text.lower().replace("-", "_")) not in key.choices:
        raise InputError(f"'{text}' is not a choice; {suggest(text, key.choices)}")
    return choice


def is_calibration(value: Any) -> bool:
    """Whether this is the result of a calibration, which code may give in place of its file."""
    return getattr(value, "kind", None) == "calibration"


def parse_number(key: Key, raw: Any, possible: Range | None = None, spread: bool = False) -> float:
    """Return one number in the key's unit; a value with a dimension must carry its unit."""
    example = key.example or key.default
    example = example["median"] if isinstance(example, dict) else example
    remedy = f"write it like {as_typed(example[0] if isinstance(example, list) else example)}"
    remedy += "".join(f' or "{word}"' for word in key.choices if key.is_input)
    if isinstance(raw, bool) or not isinstance(raw, str | int | float):
        raise InputError(f"{as_typed(raw)} is not a number; {remedy}")
    if isinstance(raw, float) and not math.isfinite(raw):
        raise InputError(f"{raw} is not a finite number")
    try:
        value = parse_quantity(str(raw), key.unit, difference=spread)
    except InputError as error:
        raise InputError(f"{error}; {remedy}") from None
    possible = possible or key.range
    if value not in possible or not math.isfinite(value):
        needed = possible.describe(key.unit) or "finite"
        raise InputError(f"{as_typed(raw)} is impossible; it must be {needed}")
    return value


def _scalar(key: Key, name: str, raw: Any, warnings: list[ResultWarning]) -> Value:
    value: Value
    if isinstance(raw, Mapping):
        value = _possible_part(key, name, _distribution(key, raw), warnings)
    elif is_scaled(raw):
        law = as_marginal(raw[0])
        if convert(0.0, raw[1], key.unit) != 0:
            raise InputError(f"give the distribution in {key.unit}, not in {raw[1]}")
        scaled = Restricted(law, convert(1.0, raw[1], key.unit))
        value = _possible_part(key, name, scaled, warnings)
    elif is_distribution(raw):
        value = _possible_part(key, name, as_marginal(raw), warnings)
    else:
        value = parse_number(key, raw)
    if key.usual != ANY and (middle := median_of(value)) not in key.usual:
        message = f"{name} is {middle:.3g} {key.unit}, which is far from usual; check its unit."
        warnings.append(ResultWarning("unusual_value", message, name))
    return value


def median_of(value: Value) -> float:
    """A number itself, or the median of a distribution."""
    return value if isinstance(value, float) else float(value.median())


def _distribution(key: Key, raw: Mapping[str, Any]) -> Distribution:
    if not isinstance(raw.get("dist"), str):
        raise InputError('a distribution needs its kind, as in { dist = "uniform", low = … }')
    kind = raw["dist"].strip().lower().replace("-", "")
    given = {name: value for name, value in raw.items() if name != "dist"}
    check_parameter_names(kind, set(given))
    parameters, problems = {}, list[str]()
    for name, value in given.items():
        declared = Key(name, "", example=0.3) if name == "sigma_ln" else key
        with collecting(problems), located(name):
            parameters[name] = parse_number(declared, value, ANY, spread=name == "sd")
    if problems:
        raise InputError(*problems)
    return distribution(kind, **parameters)


def _possible_part(key: Key, name: str, law: Marginal, warnings: list[ResultWarning]) -> Marginal:
    low, high = law.support()
    first = float(law.cdf(key.range.low)) if low < key.range.low else 0.0
    last = float(law.cdf(key.range.high)) if high > key.range.high else 1.0
    lost, needed = first + (1 - last), key.range.describe(key.unit)
    if not lost <= MOST_IMPOSSIBLE:
        raise InputError(
            f"{100 * lost:.3g} % of this distribution is impossible: it must be {needed}; "
            "bound it with low or high, or choose another kind, such as lognormal"
        )
    if lost > NEGLIGIBLE:
        message = (
            f"{100 * lost:.2g} % of the distribution of {name} was cut off: it must be {needed}."
        )
        warnings.append(ResultWarning("distribution_truncated", message, name))
    return Restricted(law, 1.0, first, last) if lost >= TAIL else law


def _matrix(key: Key, rows: list[list[Any]]) -> dict[str, Value]:
    if any(len(row) != len(AXES) for row in rows):
        raise InputError("a matrix has three rows of three values")
    matrix = np.array([[parse_number(key, item, ANY) for item in row] for row in rows])
    size = np.abs(matrix).max()
    if np.abs(matrix - matrix.T).max() > 1e-12 * size:
        raise InputError("the matrix must be symmetric")
    if np.linalg.eigvalsh(matrix)[0] < -1e-12 * size:
        raise InputError("the matrix must be positive semi-definite; weaken its off-diagonal terms")
    return {
        f"{key.name}.{AXES[i]}" + (f"_{AXES[j]}" if j > i else ""): float(matrix[i, j])
        for i in range(3)
        for j in range(i, 3)
    }
