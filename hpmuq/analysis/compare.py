"""Results or studies side by side, and how far they differ."""

import itertools
import os
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path

from hpmuq.analysis.calibration import Calibration
from hpmuq.analysis.differences import PairedDifference, difference_of, sweep_difference
from hpmuq.analysis.evaluation import Evaluation
from hpmuq.analysis.main_job import Run
from hpmuq.analysis.prepared.outputs import OUTPUTS, P_TOTAL
from hpmuq.analysis.prepared.provenance import provenance_of
from hpmuq.analysis.prepared.susceptibility import calibrated
from hpmuq.analysis.propagation import Propagation, propagate
from hpmuq.analysis.recorded import study_behind
from hpmuq.analysis.sensitivities import Sensitivity
from hpmuq.analysis.sweeps import Sweep
from hpmuq.calibration.settings import QUANTITIES
from hpmuq.compute.chunks import Compute
from hpmuq.core.errors import InputError, check_level, located
from hpmuq.core.result import Result, Rows, ends
from hpmuq.core.text import listed
from hpmuq.core.warnings import ResultWarning
from hpmuq.study.axes import SweepAxis
from hpmuq.study.study import Study

#: What the name of an input's total Sobol index begins with.
INDEX_OF = "total index of "
_USUAL_LEVEL = 0.95
#: A difference is told from the error of the expansions if it reaches so many times that error.
_RESOLVED = 3

Case = Result | Study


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
        By key and then by label, the values in which the studies differ, as they were typed. Only
        runs and studies have them.
    sweeps : dict
        Those of the results that are sweeps, by label.
    paired_differences : dict
        For each later result by label, its P_kill,tot minus the first's: the ``median``, the
        ``interval``, ``probability_higher`` and ``probability_lower``. ``paired`` says whether it
        was taken draw by draw, and ``obstacle`` why not. ``inputs`` lists those that were
        ``shared``, paired ``by_rank`` or ``separate``. Sweeps have every point in ``grid``, and
        the rest is of the point where they differ most.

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
    paired_differences: dict[str, PairedDifference] = field(default_factory=dict)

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
        rows = [
            (quantity, label, entry)
            for quantity, entries in self.quantities.items()
            for label, entry in entries.items()
        ]
        for label, difference in self.paired_differences.items():
            rows += [(name, label, entry) for name, entry in _difference_entries(difference)]
        return ["quantity", "result"], [
            {"quantity": quantity, "result": label, "value": entry.value} | ends(entry.interval)
            for quantity, label, entry in rows
        ]


def _difference_entries(difference: PairedDifference) -> Iterator[tuple[str, Entry]]:
    name, grid = "difference from the first", difference.grid
    if grid is None:
        yield name, Entry(difference.median, difference.interval)
        if difference.probability_higher is not None:
            yield "probability of being higher", Entry(difference.probability_higher)
        return
    intervals = zip(grid.low, grid.high, strict=True)
    for point, median in zip(point_names(grid.axes), grid.median, strict=True):
        yield f"{name} at {point}", Entry(median, next(intervals, None))


def point_names(axes: Sequence[SweepAxis]) -> list[str]:
    """Each point of a grid, such as ``dwell.time = 0.1 s``."""
    each = (
        [f"{axis.name} = {value}" for value in axis.labels]
        or [f"{axis.name} = {value:.6g} {axis.unit}".strip() for value in axis.values]
        for axis in axes
    )
    return [", ".join(point) for point in itertools.product(*each)]


def shown_labels(result: Comparison) -> dict[str, str]:
    """Each label as people see it: absolute paths go without the folder that they share."""
    labels, shared = list(result.titles), ""
    if labels and all(map(os.path.isabs, labels)):
        parents = [Path(label).parents for label in labels]
        folders = (each for each in parents[0] if each.name and all(each in p for p in parents))
        shared = next((f"{each}{os.sep}" for each in folders), "")
    return {label: label.removeprefix(shared) for label in labels}


def compare(
    results: Mapping[str, Case] | Sequence[Case],
    *,
    level: float | None = None,
    compute: Compute | None = None,
) -> Comparison:
    """Put results or studies side by side, and give each later P_kill,tot minus the first.

    Two cases that share an unknown can differ for certain though their intervals overlap. So the
    difference is taken draw by draw, with the draws paired by the name of each input.

    Parameters
    ----------
    results : dict or list
        Studies, runs, sweeps or the results of single stages. A dict gives each its label; in a
        list, each goes by its title. A study is propagated.
    level : float, optional
        The probability of the intervals that are computed here. By default it is that of the first
        result that has one, or else 0.95.
    compute : Compute, optional
        Where the studies are propagated, and where finished chunks are kept.

    Returns
    -------
    Comparison
        Their main quantities, the paired differences, and the keys in which the studies differ.

    Examples
    --------
    >>> import tempfile
    >>> import hpmuq
    >>> path = hpmuq.write_starter(tempfile.mkdtemp(), "uncertain")[0]
    >>> study = hpmuq.load_study(path)
    >>> nearer = study.with_values({"geometry.range": "900 m"})
    >>> both = hpmuq.compare({"far": study, "near": nearer})
    >>> list(both.differences), both.paired_differences["near"].paired
    (['geometry.range'], True)
    """
    given = _labelled(results)
    if level is None:
        stated = (getattr(_main_part(each), "level", None) for each in given.values())
        level = next(filter(None, stated), _USUAL_LEVEL)
    check_level(level)
    results = {
        label: propagate(each, level=level, compute=compute) if isinstance(each, Study) else each
        for label, each in given.items()
    }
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
    paired = _paired_differences(given, results, level)
    return Comparison(
        title="Comparison",
        warnings=(*warnings, *_difference_warnings(paired)),
        titles={label: result.title for label, result in results.items()},
        quantities=quantities,
        sweeps={label: each for label, each in results.items() if isinstance(each, Sweep)},
        differences=_differing_keys(given),
        paired_differences={label: each for label, each in paired.items() if each},
    )


def _labelled(cases: Mapping[str, Case] | Sequence[Case]) -> Mapping[str, Case]:
    each = cases.values() if isinstance(cases, Mapping) else cases
    if not (isinstance(each, Collection) and each and all(isinstance(c, Case) for c in each)):
        raise InputError(
            "give a list of results or studies, or a dict of them; load_result and load_study "
            "read them from files"
        )
    if isinstance(cases, Mapping):
        return cases
    titles = [case.title for case in cases]
    return {
        f"{title} ({place})" if titles.count(title) > 1 else title: case
        for place, (title, case) in enumerate(zip(titles, cases, strict=True), 1)
    }


def _main_part(case: Case) -> Case:
    return case.propagate if isinstance(case, Run) else case


def _differing_keys(cases: Mapping[str, Case]) -> dict[str, dict[str, str | None]]:
    records = {
        label: case.provenance if isinstance(case, Run) else provenance_of(calibrated(case))
        for label, case in cases.items()
        if isinstance(case, Run | Study)
    }
    studies = {label: each.study | each.data for label, each in records.items()}
    keys = dict.fromkeys(key for study in studies.values() for key in study if key != "title")
    typed = {key: {label: study.get(key) for label, study in studies.items()} for key in keys}
    return {key: values for key, values in typed.items() if len(set(values.values())) > 1}


def _paired_differences(
    given: Mapping[str, Case], results: Mapping[str, Result], level: float
) -> dict[str, PairedDifference | None]:
    """Among the results with a spread of P_kill,tot; ``None`` where two share no point."""
    parts = {label: _main_part(result) for label, result in results.items()}
    labels = [label for label, part in parts.items() if isinstance(part, Propagation | Sweep)]
    found: dict[str, PairedDifference | None] = dict.fromkeys(labels[1:])
    if not found or labels[0] != next(iter(results)):
        return {}
    with ExitStack() as stack:

        def study_of(label: str) -> Study | None:
            with located(label):
                return (
                    case if isinstance(case := given[label], Study) else study_behind(case, stack)
                )

        first, *others = map(study_of, labels)
        for label, study in zip(found, others, strict=True):
            studies = (first, study) if first and study else None
            match parts[labels[0]], parts[label]:
                case Propagation() as one, Propagation() as other:
                    found[label] = difference_of(one, other, studies, level)
                case Sweep() as one_sweep, Sweep() as other_sweep:
                    found[label] = sweep_difference(one_sweep, other_sweep, studies, level)
    return found


def _difference_warnings(found: Mapping[str, PairedDifference | None]) -> Iterator[ResultWarning]:
    for label, each in found.items():
        if each is None:
            message = f"{label}: It shares no point with the first, so there is no difference."
            yield ResultWarning("not_paired", message, label)
            continue
        if not each.paired:
            message = f"{label}: It cannot be paired with the first: {each.obstacle}. " + (
                "The difference takes the two as independent."
                if each.interval
                else "Only their medians are subtracted."
            )
            if not each.inputs.separate:
                message += " To pair them, compute both again into folders."
            yield ResultWarning("not_paired", message, label)
        if each.inputs.by_rank:
            message = (
                f"{label}: The law of {listed(each.inputs.by_rank)} is not that of the first, so "
                "both are taken at the same quantile. If they are unrelated unknowns, the "
                "difference is less certain than its interval says."
            )
            yield ResultWarning("paired_by_rank", message, label)
        if each.interval and 0 < max(map(abs, each.interval)) < _RESOLVED * each.model_error:
            message = (
                f"{label}: The difference is close to the error of the chaos expansions, about "
                f"{each.model_error:.1g}, so its sign may be wrong. Compare results from "
                "--method qmc."
            )
            yield ResultWarning("difference_unresolved", message, label)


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
                for name in QUANTITIES
                for value in [getattr(getattr(result, level), name)]
            }
        case Sweep():
            band = result.outputs[P_TOTAL.name]
            rows = zip(point_names(result.axes), band.median, band.low, band.high, strict=True)
            return {
                f"{P_TOTAL.name} at {point}": Entry(median, (low, high))
                for point, median, low, high in rows
            }
        case Sensitivity():
            return {
                INDEX_OF + name: Entry(index.total)
                for name, index in (result.sobol.get(P_TOTAL.name) or {}).items()
            }
    raise InputError(
        f"{label}: a {result.kind} cannot be compared; give studies, runs, sweeps or their stages"
    )
