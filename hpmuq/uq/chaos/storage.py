"""A surrogate as JSON, which holds every digit and no code."""

import json
from dataclasses import asdict, dataclass
from typing import Any

import msgspec
import numpy as np

from hpmuq.core.errors import InputError
from hpmuq.core.formats import FORMATS, check_format
from hpmuq.core.warnings import ResultWarning
from hpmuq.uq.chaos.expansion import Expansion
from hpmuq.uq.chaos.surrogate import Surrogate, entangled_samples, unchanged
from hpmuq.uq.inputs.sampling import Sample, rounding_of
from hpmuq.uq.inputs.storage import inputs_from, inputs_record
from hpmuq.uq.outputs import Axes, OutputLayout
from hpmuq.uq.records import Validation

KIND = "surrogate"
_SAME_WITHIN = 1e-7  # of an output's range: what other versions of the libraries may change


@dataclass(frozen=True)
class _StoredSurrogate:
    """The keys of the JSON."""

    method: str
    seed: int
    inputs: dict[str, Any]
    own_laws: bool
    #: For each expansion, the degree of each term in each input, and the term's coefficient.
    degrees: dict[str, list[list[int]]]
    coefficients: dict[str, list[float]]
    axes: Axes
    validation: Validation
    #: The inputs of the check's runs, the model's outputs, and the surrogate's.
    checked_at: dict[str, list[float]]
    exact: dict[str, list[float]]
    predicted: dict[str, list[float]]
    model_warnings: tuple[ResultWarning, ...]
    failed_runs: int
    failed_at: dict[str, tuple[float, ...]]


def surrogate_to_json(surrogate: Surrogate) -> str:
    """The whole of a surrogate. What could not be read back the same is refused now."""
    if surrogate.decode is not unchanged:
        raise InputError(
            "this surrogate has a decode function, and a file holds no code; fit it without "
            "decode, and apply that function to what the loaded surrogate returns"
        )
    expansions = surrogate.expansions
    stored = _StoredSurrogate(
        method=surrogate.method,
        seed=int(surrogate.seed),
        inputs=inputs_record(surrogate.inputs),
        own_laws=surrogate.own_laws,
        degrees={name: each.indices.tolist() for name, each in expansions.items()},
        coefficients={name: each.coefficients.tolist() for name, each in expansions.items()},
        axes=surrogate.output_axes,
        validation=surrogate.validation,
        checked_at=_lists(surrogate.checked_at),
        exact=_lists(surrogate.checked[0]),
        predicted=_lists(surrogate.checked[1]),
        model_warnings=surrogate.model_warnings,
        failed_runs=surrogate.failed_runs,
        failed_at=surrogate.failed_at,
    )
    record = {"format": FORMATS[KIND], "kind": KIND, **asdict(stored)}
    record["warnings"] = [asdict(each) for each in surrogate.warnings]  # for whoever reads the file
    try:
        text = json.dumps(record, allow_nan=False, default=lambda value: value.item())
    except ValueError:
        raise InputError("this surrogate holds numbers that are not finite; fit it again") from None
    surrogate_from_record(json.loads(text))
    return text


def surrogate_from_record(record: dict[str, Any]) -> Surrogate:
    """The surrogate of that JSON, which must give the stored values on the runs of its check."""
    check_format(record.get("format"), KIND)
    try:
        surrogate = _rebuilt(msgspec.convert(record, _StoredSurrogate))
        x, then = surrogate.checked_at, surrogate.checked[1]
        now = OutputLayout().of_batch(
            surrogate.unbounded()(x), surrogate.validation.validation_runs
        )
        same = now.keys() == then.keys() and all(
            np.abs(now[name] - y).max() <= _SAME_WITHIN * np.ptp(y) + rounding_of(y)
            for name, y in then.items()
        )
    except (
        ValueError,
        TypeError,
        LookupError,
        AttributeError,
        SyntaxError,
        AssertionError,
    ) as error:
        raise InputError(f"the surrogate is damaged ({error}); fit it again") from None
    if not same:
        raise InputError(
            "the surrogate does not give the values that were stored with it: it is damaged, or a "
            "library has changed one of its distributions; fit it again"
        )
    return surrogate


def _rebuilt(stored: _StoredSurrogate) -> Surrogate:
    inputs = inputs_from(stored.inputs)
    families, tied = inputs.families(stored.own_laws), entangled_samples(inputs, stored.seed)
    return Surrogate(
        inputs,
        {
            name: Expansion(
                families, np.array(stored.degrees[name], np.int64), np.array(each), tied
            )
            for name, each in stored.coefficients.items()
        },
        unchanged,
        stored.validation,
        (_arrays(stored.exact), _arrays(stored.predicted)),
        checked_at=inputs.typed(_arrays(stored.checked_at)),
        method=stored.method,
        own_laws=stored.own_laws,
        expanded_axes=stored.axes,
        output_axes=stored.axes,
        model_warnings=stored.model_warnings,
        failed_runs=stored.failed_runs,
        failed_at=stored.failed_at,
        seed=stored.seed,
    )


def _lists(sample: Sample) -> dict[str, list[float]]:
    return {name: values.tolist() for name, values in sample.items()}


def _arrays(lists: dict[str, list[float]]) -> Sample:
    return {name: np.array(values) for name, values in lists.items()}
