"""What sampling a surrogate, in place of its model, does to the statistics."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from hpmuq.core.warnings import ResultWarning
from hpmuq.uq.chaos.validation import misses_of
from hpmuq.uq.inputs.sampling import Sample, rounding_of, unseen_probability
from hpmuq.uq.propagation.summary import Statistics, root_mean_square
from hpmuq.uq.records import Validation
from hpmuq.uq.sensitivity.intervals import UNSEEN_RUNS

#: The runs of a model on which a surrogate's statistics are verified.
VERIFYING_RUNS = 2**16
# A surrogate that only just passed its own check is not failed for the chance in that check.
_MARGIN = 2
_CLEAR_SHIFT = 3  # sampling errors
_PARTS = 4


def on_few_runs(
    found: Mapping[str, Statistics], exact: Sample, fitted: Sample
) -> dict[str, Statistics]:
    """Add the error that a surrogate causes, judged on parts of its check runs."""
    widened = {}
    for name, each in found.items():
        count = min(_PARTS, len(exact[name]))
        parts = zip(*(np.array_split(y[name], count) for y in (exact, fitted)), strict=True)
        shift = root_mean_square(
            np.array([each.request.of(a) - each.request.of(b) for a, b in parts])
        )
        events = each.request.exceedances
        shift[events] = np.hypot(shift[events], UNSEEN_RUNS / len(exact[name]))
        widened[name] = each.widened(shift)
    return widened


def on_many_runs(
    found: Mapping[str, Statistics], validation: Validation, exact: Sample, fitted: Sample
) -> tuple[dict[str, Statistics], Validation, tuple[ResultWarning, ...]]:
    """Add the shift that a surrogate causes in each statistic, and fail it if one is large."""
    misses, widened, off = misses_of(exact, fitted), {}, []
    for name, each in found.items():
        right = each.request.of(exact[name])
        shift = np.abs(right - each.request.of(fitted[name]))
        widened[name] = each.widened(shift)
        large = each.request.large_changes(right, validation.tolerance)
        allowed = np.maximum(large, _CLEAR_SHIFT * each.errors) + rounding_of(exact[name])
        if (shift > allowed).any() or misses[name].relative_error > _MARGIN * validation.tolerance:
            off.append(name)
    if not off:
        return widened, validation, ()
    runs = len(exact[off[0]])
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
    return widened, failed, (ResultWarning("expansion_rejected", message),)


def not_verified(runs: int) -> ResultWarning:
    """What a slow model's few runs can exclude."""
    return ResultWarning(
        "not_verified",
        f"The model is slow, so these numbers were compared with only {runs:,} of its runs. A "
        f"region of the inputs with a probability under {unseen_probability(runs):.1g} may have "
        "been missed, and the errors say nothing of it. If a rare jump is possible, sample the "
        "exact model more.",
    )
