"""Tables of a propagation."""

from collections.abc import Iterator

import numpy as np

from hpmuq.analysis.prepared.outputs import OUTPUTS, P_TOTAL
from hpmuq.analysis.propagation import Propagation
from hpmuq.core.digits import alike, prefix_of, probabilities, significant
from hpmuq.presentation.tables.table import Table
from hpmuq.presentation.wording import OUTPUT_NAMES, QUANTITY_NAMES, percent, probability_interval

_METHODS = {
    "pce": "a chaos expansion checked on fresh runs",
    "quadrature": "an expansion by quadrature, checked on fresh runs",
    "qmc": "the exact model",
}


def propagation_tables(result: Propagation) -> Iterator[Table]:
    """The distribution of each output, and more of that of P_kill,tot."""
    rows = []
    for name, s in reversed(result.outputs.items()):
        output, values = OUTPUTS[name], (s.median, *s.interval, s.mean)
        factor, prefix = prefix_of(s.median) if output.unit else (1.0, "")
        errors = np.divide((s.errors.median, *s.errors.interval), factor).tolist()
        write = alike if output.unit else probabilities
        cells = write(np.divide(values, factor).tolist(), errors, np.ptp(s.interval) / factor)
        label = f"{output.label} ({prefix}{output.unit})" if output.unit else output.label
        rows.append((label, *cells, significant(s.sd / factor, 2)))
    total = result.outputs[P_TOTAL.name]
    error = max(total.errors.median, total.errors.mean, *total.errors.interval)
    yield Table(
        f"Outputs, with {percent(result.level)} {result.interval_kind.replace('_', '-')} intervals",
        ("Output", "Median", "Low", "High", "Mean", "SD"),
        rows,
        f"From {result.samples:,} quasi-random samples of {_METHODS[result.method]}. The largest "
        f"numerical standard error in the first row is {significant(error, 1)}.",
    )
    rows = [
        (f"Chance that P_kill,tot ≥ {each.threshold:g}", f"{each.probability:.3f}")
        for each in total.exceedance
    ]
    quantiles = probabilities([q.value for q in total.quantiles]) if total.quantiles else []
    names = (f"{percent(q.probability)} quantile" for q in total.quantiles)
    rows += zip(names, quantiles, strict=True)
    rows += [
        (QUANTITY_NAMES[f"{P_TOTAL.name}_{name}"], probability_interval(each.median, each.interval))
        for name, each in result.bounds.items()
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
