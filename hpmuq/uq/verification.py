"""What sampling a surrogate, in place of its model, does to the statistics."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from hpmuq.arrays import Array
from hpmuq.messages.warnings import ResultWarning
from hpmuq.uq.intervals import UNSEEN_RUNS
from hpmuq.uq.records import Validation
from hpmuq.uq.sampling import Sample, rounding_of, unseen_probability
from hpmuq.uq.summary import Request, root_mean_square
from hpmuq.uq.validation import misses_of, within

#: The runs of a fast model on which a surrogate's statistics are verified.
VERIFYING_RUNS = 2**16
# A surrogate that only just passed its own check is not failed for the chance in that check.
_MARGIN = 2
_CLEAR_SHIFT = 3  # sampling errors
_PARTS = 4


def shift_on_few_runs(request: Request, exact: Array, fitted: Array) -> Array:
    """The error that a surrogate adds to each statistic, judged on parts of its check runs."""
    parts = zip(np.split(exact, _PARTS), np.split(fitted, _PARTS), strict=True)
    shift = root_mean_square(np.array([request.of(a) - request.of(b) for a, b in parts]))
    shift[request.exceedances] = np.hypot(shift[request.exceedances], UNSEEN_RUNS / len(exact))
    return shift


def failure(
    validation: Validation,
    exact: Sample,
    fitted: Sample,
    shifts: Mapping[str, tuple[Array, Array, Array]],
) -> tuple[Validation, ResultWarning] | None:
    """The check on many runs and its warning, if it fails.

    ``shifts`` holds, by output, how far each statistic moves, what would be much, and its error.
    """
    misses, runs = misses_of(exact, fitted), len(next(iter(exact.values())))
    off = [
        name
        for name, (shift, large, error) in shifts.items()
        if not within({name: misses[name]}, _MARGIN * validation.tolerance)
        or (shift > np.maximum(large, _CLEAR_SHIFT * error) + rounding_of(exact[name])).any()
    ]
    if not off:
        return None
    message = (
        f"The chaos expansion passed its check on {validation.validation_runs:,} runs, but on "
        f"{runs:,} runs of the exact model it gets {off[0]} or a statistic of it wrong, by up to "
        f"{misses[off[0]].max_error:.2g} in a run. The model may have a rare jump, or pile up "
        "at one value. The numbers given come from the exact model instead."
    )
    failed = replace(
        validation,
        passed=False,
        validation_runs=runs,
        outputs=misses,
        unseen_probability=unseen_probability(runs),
    )
    return failed, ResultWarning("expansion_rejected", message)


def not_verified(runs: int) -> ResultWarning:
    """What a slow model's few runs can exclude."""
    return ResultWarning(
        "not_verified",
        f"The model is slow, so these numbers were compared with only {runs:,} of its runs. A "
        f"region of the inputs with a probability under {unseen_probability(runs):.1g} may have "
        "been missed, and the errors say nothing of it. If a rare jump is possible, sample the "
        "exact model more.",
    )
