"""Tables of a propagation."""

from collections.abc import Iterator

from hpmuq.analysis.propagation import Propagation
from hpmuq.messages.digits import supported
from hpmuq.presentation.tables.table import Table
from hpmuq.presentation.wording import OUTPUT_NAMES, QUANTITY_NAMES, percent, roughly
from hpmuq.problem.outputs import (
    P_TOTAL,
)

_METHODS = {
    "pce": "a chaos expansion checked on fresh runs",
    "quadrature": "an expansion by quadrature, checked on fresh runs",
    "qmc": "the exact model",
}


def _plus_minus(value: float, error: float) -> str:
    return supported(value, error) + (f" ± {error:.1g}" if error > 1e-6 * abs(value) else "")


def propagation_tables(result: Propagation) -> Iterator[Table]:
    """The distribution of each output, and more of that of P_kill,tot."""
    rows = []
    for name, s in reversed(result.outputs.items()):
        values = (s.median, *s.interval, s.mean, s.sd)
        errors = (s.errors.median, *s.errors.interval, s.errors.mean, s.errors.sd)
        rows.append((OUTPUT_NAMES[name], *map(_plus_minus, values, errors)))
    yield Table(
        f"Outputs, with {percent(result.level)} {result.interval_kind.replace('_', '-')} intervals",
        ("Output", "Median", "Low", "High", "Mean", "SD"),
        rows,
        f"From {result.samples:,} quasi-random samples of {_METHODS[result.method]}. "
        "± is the numerical standard error.",
    )
    total = result.outputs[P_TOTAL.name]
    rows = [
        (f"Pr(P_kill,tot ≥ {each.threshold:g})", _plus_minus(each.probability, each.error))
        for each in total.exceedance
    ]
    rows += [
        (f"{percent(q.probability)} quantile", _plus_minus(q.value, q.error))
        for q in total.quantiles
    ]
    rows += [
        (QUANTITY_NAMES[f"{P_TOTAL.name}_{name}"], roughly(bound.median, bound.interval))
        for name, bound in result.bounds.items()
    ]
    yield Table("More on P_kill,tot", ("Quantity", "Value"), rows)


def validation_tables(result: Propagation) -> Iterator[Table]:
    """The check of the expansion, if one was fitted."""
    if (check := result.validation) is None:
        return
    verdict = "passed" if check.passed else "failed"
    fits = "; ".join(
        f"{OUTPUT_NAMES[name]}: {fit.terms} terms to degree {fit.degree}, estimated "
        f"error {fit.loo_error:.1g} of the variance"
        for name, fit in check.expansions.items()
    )
    transports = "".join(
        f" The mapped draws of {label} are {found.distance:.3f} from independent normal variables "
        f"(limit {found.limit:.3f})."
        for label, found in check.transport.items()
    )
    yield Table(
        f"The expansion on {check.validation_runs:,} fresh runs: {verdict}",
        ("Output", "RMS error", "Largest error", "RMS over range"),
        [
            (OUTPUT_NAMES[name], *(f"{value:.2g}" for value in vars(miss).values()))
            for name, miss in reversed(check.outputs.items())
        ],
        f"The tolerance on RMS over range is {check.tolerance:g}. Fitted to {check.model_runs:,} "
        f"runs. {fits}.{transports}",
    )
