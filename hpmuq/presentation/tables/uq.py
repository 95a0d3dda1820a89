"""Tables of the results of `hpmuq.uq`."""

from collections.abc import Iterator, Mapping
from dataclasses import fields
from typing import Any

from hpmuq.core.digits import supported
from hpmuq.presentation.tables.table import Table
from hpmuq.presentation.wording import percent, share
from hpmuq.uq.records import Summary
from hpmuq.uq.results import Measures, ModelResult, Propagated, RunsResult, SobolResult

#: The heading of each field of an index.
HEADINGS = {
    "first": "First-order index",
    "total": "Total index",
    "effect": "Shapley effect",
    "alone": "Share if known alone",
    "mu_star": "Morris μ*",
    "mu": "Morris μ",
    "sigma": "Morris σ",
    "median": "PAWN median",
    "maximum": "PAWN maximum",
    "delta": "Delta index",
    "dummy": "Dummy input",
}
_SOURCES = {
    "pce": "a chaos expansion",
    "quadrature": "an expansion by quadrature",
    "qmc": "the exact model",
}


def measures_in(result: ModelResult) -> dict[str, tuple[str, Mapping[str, Any]]]:
    """The title and the indices of each sensitivity measure that a result has, by short name."""
    if isinstance(result, RunsResult):
        return {
            "sobol": ("Sobol indices", result.sobol),
            "delta": ("Delta indices", result.delta),
            "pawn": ("PAWN indices", result.pawn),
        }
    return {"indices": (result.title, result.indices)} if isinstance(result, Measures) else {}


def uq_tables(result: ModelResult) -> Iterator[Table]:
    """The statistics and the indices of a result, whichever it has."""
    if isinstance(result, Propagated):
        source = f"{result.samples:,} quasi-random samples of {_SOURCES[result.method]}"
        yield from _statistics(result.outputs, result.level, source)
    elif isinstance(result, RunsResult):
        yield from _statistics(result.outputs, result.level, f"{result.samples:,} finished runs")
    shown = list(measures_in(result).values())
    if isinstance(result, SobolResult):
        shown.append(("Sobol indices of groups", result.groups))
    for title, by_output in shown:
        found = [
            (output, name, index)
            for output, indices in by_output.items()
            for name, index in (indices or {}).items()
        ]
        if found:
            keys = [each.name for each in fields(found[0][2]) if each.name in HEADINGS]
            rows = [(*names, *(_cell(index, key) for key in keys)) for *names, index in found]
            yield Table(title, ("Output", "Input", *(HEADINGS[key] for key in keys)), rows)


def unseen_sentence(result: ModelResult) -> str:
    """What the runs can exclude."""
    return (
        f"A region of the inputs with a probability under {result.unseen_probability:.1g} may have "
        "been missed by every run."
    )


def _cell(index: object, key: str) -> str:
    value, interval = getattr(index, key), getattr(index, f"{key}_interval", None)
    if value is None:
        return ""
    return share(value, interval) if interval else f"{value:.3f}"


def _with_error(value: float, error: float) -> str:
    return supported(value, error) + (f" ± {error:.1g}" if error else "")


def _statistics(outputs: Mapping[str, Summary], level: float, source: str) -> Iterator[Table]:
    rows, further = [], []
    for name, s in outputs.items():
        values = (s.median, *s.interval, s.mean, s.sd)
        errors = (s.errors.median, *s.errors.interval, s.errors.mean, s.errors.sd)
        rows.append((name, *map(_with_error, values, errors)))
        further += [
            (f"{percent(q.probability)} quantile of {name}", _with_error(q.value, q.error))
            for q in s.quantiles
        ]
        further += [
            (f"Pr({name} ≥ {e.threshold:g})", _with_error(e.probability, e.error))
            for e in s.exceedance
        ]
    yield Table(
        f"Outputs, with {percent(level)} intervals",
        ("Output", "Median", "Low", "High", "Mean", "SD"),
        rows,
        f"From {source}. ± is the numerical standard error.",
    )
    if further:
        yield Table("Quantiles and probabilities", ("Quantity", "Value"), further)
