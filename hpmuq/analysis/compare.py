"""Saved results side by side."""

import itertools
import os
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from hpmuq.analysis.calibration import Calibration
from hpmuq.analysis.evaluation import Evaluation
from hpmuq.analysis.main_job import Run
from hpmuq.analysis.prepared.outputs import OUTPUTS, P_TOTAL
from hpmuq.analysis.propagation import Propagation
from hpmuq.analysis.sensitivities import Sensitivity
from hpmuq.analysis.sweeps import Sweep
from hpmuq.core.errors import InputError
from hpmuq.core.result import Result, Rows, ends
from hpmuq.core.warnings import ResultWarning

#: What the name of an input's total Sobol index begins with.
INDEX_OF = "total index of "


@dataclass(frozen=True)
class Entry:
    """A value, any interval on it, and the numerical errors of the value and of the two ends."""

    value: float
    interval: tuple[float, float] | None = None
    errors: tuple[float, float, float] = (0.0, 0.0, 0.0)


@dataclass(frozen=True, kw_only=True, repr=False)
class Comparison(Result):
    """Several results side by side.

    Like every `Result`, it also has a ``title`` and ``warnings``.

    Attributes
    ----------
    titles : dict
        The title of each result, by its label.
    quantities : dict
        By quantity and then by label: a ``value``, any ``interval``, and their numerical
        ``errors``. Energies are in J.
    differences : dict
        By key and then by label, the values in which the studies of runs differ, as they were
        typed.
    sweeps : dict
        Those of the results that are sweeps, by label.

    Examples
    --------
    >>> import tempfile
    >>> import hpmuq
    >>> path = hpmuq.write_starter(tempfile.mkdtemp(), "uncertain")[0]
    >>> study = hpmuq.load_study(path)
    >>> nearer = study.with_values({"geometry.range": "900 m"})
    >>> both = hpmuq.compare({"far": hpmuq.evaluate(study), "near": hpmuq.evaluate(nearer)})
    >>> both.differences
    {}
    """

    titles: dict[str, str]
    quantities: dict[str, dict[str, Entry]]
    differences: dict[str, dict[str, str | None]]
    sweeps: dict[str, Sweep] = field(default_factory=dict)

    def _gravest_first(self) -> list[ResultWarning]:
        """The same, with a warning that several results share told once."""
        labels: dict[ResultWarning, list[str]] = {}
        shown = shown_labels(self)
        for each in super()._gravest_first():
            if each.subject in shown:
                bare = ResultWarning(each.code, each.message[len(f"{each.subject}: ") :])
                labels.setdefault(bare, []).append(shown[each.subject])
            else:
                labels[each] = []
        return [
            ResultWarning(each.code, f"{', '.join(names)}: {each.message}") if names else each
            for each, names in labels.items()
        ]

    def _rows(self) -> Rows:
        return ["quantity", "result"], [
            {"quantity": quantity, "result": label, "value": entry.value} | ends(entry.interval)
            for quantity, entries in self.quantities.items()
            for label, entry in entries.items()
        ]


def shown_labels(result: Comparison) -> dict[str, str]:
    """Each label as people see it: absolute paths go without the folder that they share."""
    labels, shared = list(result.titles), ""
    if labels and all(map(os.path.isabs, labels)):
        parents = [Path(label).parents for label in labels]
        folders = (each for each in parents[0] if each.name and all(each in p for p in parents))
        shared = next((f"{each}{os.sep}" for each in folders), "")
    return {label: label.removeprefix(shared) for label in labels}


def compare(results: Mapping[str, Result] | Sequence[Result]) -> Comparison:
    """Put results side by side.

    Parameters
    ----------
    results : dict or list
        Runs, sweeps or the results of single stages. A dict gives each its label; in a list, each
        goes by its title.

    Returns
    -------
    Comparison
        Their main quantities, and the keys in which the studies of runs differ.

    Examples
    --------
    >>> import tempfile
    >>> import hpmuq
    >>> path = hpmuq.write_starter(tempfile.mkdtemp(), "uncertain")[0]
    >>> study = hpmuq.load_study(path)
    >>> nearer = study.with_values({"geometry.range": "900 m"})
    >>> both = hpmuq.compare({"far": hpmuq.evaluate(study), "near": hpmuq.evaluate(nearer)})
    >>> list(both.titles)
    ['far', 'near']
    """
    results = _labelled(results)
    quantities: dict[str, dict[str, Entry]] = {}
    warnings, kinds = [], set()
    for label, result in results.items():
        parts: list[Result | None] = [result]
        if isinstance(result, Run):
            parts = [result.propagate, result.calibrate, result.sensitivity]
        for part in filter(None, parts):
            for name, entry in _entries(part, label).items():
                quantities.setdefault(name, {})[label] = entry
            if isinstance(part, Propagation | Calibration | Sweep):
                kinds.add((part.level, getattr(part, "interval_kind", "equal_tailed")))
        warnings += [ResultWarning(n.code, f"{label}: {n.message}", label) for n in result.warnings]
    if len(kinds) > 1:
        message = "The intervals are not all of one level and kind, so they do not compare."
        warnings.insert(0, ResultWarning("intervals_differ", message))
    studies = {
        label: result.provenance.study | result.provenance.data
        for label, result in results.items()
        if isinstance(result, Run)
    }
    keys = dict.fromkeys(key for study in studies.values() for key in study if key != "title")
    typed = {key: {label: study.get(key) for label, study in studies.items()} for key in keys}
    return Comparison(
        title="Comparison",
        warnings=tuple(warnings),
        titles={label: result.title for label, result in results.items()},
        quantities=quantities,
        sweeps={label: each for label, each in results.items() if isinstance(each, Sweep)},
        differences={key: values for key, values in typed.items() if len(set(values.values())) > 1},
    )


def _labelled(results: Mapping[str, Result] | Sequence[Result]) -> Mapping[str, Result]:
    listed = results.values() if isinstance(results, Mapping) else results
    if (
        not isinstance(listed, Collection)
        or not listed
        or not all(isinstance(r, Result) for r in listed)
    ):
        raise InputError("give a list of results, or a dict of them; load_result reads a saved one")
    if isinstance(results, Mapping):
        return results
    titles = [result.title for result in results]
    return {
        f"{title} ({place})" if titles.count(title) > 1 else title: result
        for place, (title, result) in enumerate(zip(titles, results, strict=True), 1)
    }


def _entries(result: Result, label: str) -> dict[str, Entry]:
    match result:
        case Propagation():
            return {
                name: Entry(s.median, s.interval, (s.errors.median, *s.errors.interval))
                for name, s in reversed(result.outputs.items())
            }
        case Evaluation():
            return {f"{name} at the medians": Entry(getattr(result, name)) for name in OUTPUTS}
        case Calibration():
            return {
                f"{level}.{name}": Entry(value.median, value.interval, value.errors)
                for level in ("typical", "new_unit")
                for name, value in vars(getattr(result, level)).items()
            }
        case Sweep():
            band = result.outputs[P_TOTAL.name]
            each = (
                [f"{axis.name} = {value}" for value in axis.labels]
                or [f"{axis.name} = {value:.6g} {axis.unit}".strip() for value in axis.values]
                for axis in result.axes
            )
            rows = zip(itertools.product(*each), band.median, band.low, band.high, strict=True)
            return {
                f"{P_TOTAL.name} at {', '.join(point)}": Entry(median, (low, high))
                for point, median, low, high in rows
            }
        case Sensitivity():
            return {
                INDEX_OF + name: Entry(round(index.total, 3))
                for name, index in (result.sobol.get(P_TOTAL.name) or {}).items()
            }
    raise InputError(
        f"{label}: a {result.kind} cannot be compared; give runs, sweeps or their stages"
    )
