"""Global sensitivity of the outputs, beside their elasticities."""

import dataclasses
import itertools
from dataclasses import dataclass, field
from typing import Any

from hpmuq import uq
from hpmuq.analysis.against_inputs import AgainstInput, against_inputs
from hpmuq.analysis.prepared.budget import FORMULAS
from hpmuq.analysis.prepared.dwell_indices import DwellIndices, dwell_indices
from hpmuq.analysis.prepared.methods import (
    METHODS,
    SHAPLEY,
    SOBOL,
    MethodRequest,
    Route,
    method_choices,
)
from hpmuq.analysis.prepared.outputs import OUTPUTS, P_TOTAL
from hpmuq.analysis.prepared.ranking import ranking_sentence, variance_reductions
from hpmuq.analysis.prepared.study import PreparedStudy, prepared_study
from hpmuq.analysis.prepared.susceptibility import calibrated
from hpmuq.compute.chunks import Compute
from hpmuq.core.encoding import plain
from hpmuq.core.errors import InputError, check_level, suggest
from hpmuq.core.result import Result, Rows, ends
from hpmuq.core.warnings import ResultWarning, merged
from hpmuq.study.study import Study
from hpmuq.uq.inputs.sampling import Model
from hpmuq.uq.records import (
    ByOutput,
    DeltaIndex,
    Estimate,
    MorrisEffect,
    PawnIndex,
    ShapleyEffect,
    Shares,
    SobolIndex,
    Step,
)

_SECOND_ROUTE_SAMPLES = 2**13


@dataclass(frozen=True)
class ExpansionIndices:
    """Sobol indices by the expansion."""

    #: Of the outputs, by sampling it.
    sampled: ByOutput[SobolIndex]
    #: Of the expanded quantities, which are not the outputs.
    coefficients: ByOutput[Shares]


@dataclass(frozen=True, kw_only=True, repr=False)
class Sensitivity(Result):
    """The measures that were asked for, each by output and then by input; the others are empty.

    Like every `Result`, it also has a ``title`` and ``warnings``.

    Attributes
    ----------
    method : str
        The method that was asked for.
    level : float
        The probability of the confidence intervals.
    model : str
        What was sampled: the ``exact`` model or its ``expansion``.
    samples : dict
        The number of base samples of each measure.
    factors : dict
        The inputs of each independent factor. Dependent inputs share one.
    elasticities : dict
        The local elasticities at the medians.
    sobol, second_order, groups : dict
        Sobol indices of the factors, of their pairs, and of the study's ``[groups]``.
    convergence : tuple
        The Sobol indices at each number of samples.
    expansion : record or None
        Sobol indices by the chaos expansion, as a second route.
    shapley, morris, pawn, delta : dict
        The other measures, as the functions of `hpmuq.uq` give them.
    measure_next : dict
        For each input, the share by which the variance of P_kill,tot is expected to fall if it were
        known.
    ranking : str or None
        A sentence, where local and global measures rank two inputs differently.
    further_measures : dict
        By its name, any declared method that has no field of its own.
    over_dwell : record or None
        The Sobol ``indices`` of P_kill,tot at each dwell ``time`` in s. A slow model has them only
        if its pulses are independent trials.
    against : dict
        For each input, the ``mean`` and the band of ``p_total`` near each of its ``values``.

    Examples
    --------
    >>> import tempfile
    >>> import hpmuq
    >>> path = hpmuq.write_starter(tempfile.mkdtemp(), "uncertain")[0]
    >>> study = hpmuq.load_study(path)
    >>> hpmuq.sensitivity(study, method="pawn", samples=1024).samples
    {'pawn': 1024}
    """

    method: str
    level: float
    model: str
    samples: dict[str, int]
    factors: dict[str, tuple[str, ...]]
    elasticities: dict[str, dict[str, float]]
    sobol: ByOutput[SobolIndex] = field(default_factory=dict)
    second_order: ByOutput[dict[str, Estimate]] = field(default_factory=dict)
    groups: ByOutput[SobolIndex] = field(default_factory=dict)
    convergence: tuple[Step, ...] = ()
    expansion: ExpansionIndices | None = None
    shapley: ByOutput[ShapleyEffect] = field(default_factory=dict)
    morris: ByOutput[MorrisEffect] = field(default_factory=dict)
    pawn: ByOutput[PawnIndex] = field(default_factory=dict)
    delta: ByOutput[DeltaIndex] = field(default_factory=dict)
    measure_next: dict[str, Estimate] = field(default_factory=dict)
    ranking: str | None = None
    further_measures: dict[str, ByOutput[dict[str, Any]]] = field(default_factory=dict)
    over_dwell: DwellIndices | None = None
    against: dict[str, AgainstInput] = field(default_factory=dict)

    def _rows(self) -> Rows:
        rows: dict[tuple[str, str], dict[str, Any]] = {}
        for output, measure in itertools.product(OUTPUTS, METHODS):
            for name, index in indices_of(self, measure, output).items():
                row = rows.setdefault((output, name), {"output": output, "input": name})
                row["elasticity"] = self.elasticities[output].get(name)
                row |= _columns(measure, index)
        return ["output", "input"], list(rows.values())


def indices_of(result: Sensitivity, measure: str, output: str) -> dict[str, dict[str, Any]]:
    """The fields of one measure of one output, by input; empty if it was not computed."""
    if measure in result.further_measures:
        return result.further_measures[measure].get(output) or {}
    by_input = getattr(result, measure, {}).get(output) or {}
    return {label: vars(index) for label, index in by_input.items()}


def _columns(measure: str, index: dict[str, Any]) -> dict[str, float | None]:
    """The fields of an index, each interval as two columns."""
    columns: dict[str, float | None] = {}
    for key, value in index.items():
        stem = f"{measure}_{key.removesuffix('_interval')}"
        if isinstance(value, tuple | list):
            columns |= {f"{stem}_{end}": bound for end, bound in ends((value[0], value[1])).items()}
        else:
            columns[stem] = value
    return columns


def sensitivity(
    study: Study,
    *,
    method: str = "sobol",
    samples: int | None = None,
    level: float = 0.95,
    compute: Compute | None = None,
) -> Sensitivity:
    """Find the inputs that cause the uncertainty of the outputs.

    Parameters
    ----------
    study : Study
        The study, from `load_study` or `Study.from_dict`. One that names a reports file is
        calibrated first, unless the cache holds that calibration.
    method : str, default "sobol"
        ``sobol`` (with Shapley effects where inputs are dependent), ``pce`` (the same on the chaos
        expansion), ``shapley``, ``morris``, ``pawn``, ``delta`` or ``all``.
    samples : int, optional
        The number of base samples of the first measure. By default Sobol's double until the
        intervals are as narrow as the study's ``analysis.sobol_width``.
    level : float, default 0.95
        The probability of the confidence intervals.
    compute : Compute, optional
        Where the runs of the model go, and where finished chunks are kept.

    Returns
    -------
    Sensitivity
        The global measures, beside the local elasticities.

    References
    ----------
    Khalil, Wang and Choi, section III, for the elasticities. The functions of `hpmuq.uq` give the
    source of each global measure.

    Examples
    --------
    >>> import tempfile
    >>> import hpmuq
    >>> path = hpmuq.write_starter(tempfile.mkdtemp(), "uncertain")[0]
    >>> study = hpmuq.load_study(path)
    >>> result = hpmuq.sensitivity(study, samples=1024)
    >>> next(iter(result.measure_next))
    'susceptibility.threshold'
    """
    check_level(level)
    if method not in method_choices():
        raise InputError(
            f"'{method}' is no sensitivity method; {suggest(method, method_choices())}"
        )
    with prepared_study(calibrated(study), compute) as prepared:
        return sensitivity_of(prepared, method, samples, level)


def sensitivity_of(
    prepared: PreparedStudy, method: str, samples: int | None, level: float
) -> Sensitivity:
    """Analyse a study, whose surrogate other analyses may share."""
    study, inputs = prepared.study, prepared.inputs
    wanted = list(METHODS) if method == "all" else [method]
    if method in (SOBOL.name, "pce"):
        wanted = [SOBOL.name, SHAPLEY.name] if inputs.dependent else [SOBOL.name]
    model, route, warnings = _route(prepared, method)
    budget = prepared.budget if route == "slow" else FORMULAS
    budget.check((samples or 0) * (2 * len(inputs.names) + 2))
    found = {}
    for name in wanted:  # the number of samples that the user gives is for the first measure
        asked = samples if name == wanted[0] else None
        count = METHODS[name].samples[route] * budget.multiple if asked is None else asked
        request = MethodRequest(model, inputs, count, asked is not None, level, study)
        found[name] = METHODS[name].compute(request)
    own = {each.name for each in dataclasses.fields(Sensitivity)}
    fields: dict[str, Any] = {name: found[name].indices for name in found if name in own}
    further = {name: plain(found[name].indices) for name in found if name not in own}
    local = prepared.elasticities
    of_total = {name: indices.get(P_TOTAL.name) or {} for name, indices in fields.items()}
    if sobol := found.get("sobol"):
        fields |= {key: getattr(sobol, key) for key in ("second_order", "groups", "convergence")}
        fields["ranking"] = ranking_sentence(
            of_total["sobol"], local[P_TOTAL.name], inputs.factors()
        )
        fields["over_dwell"] = dwell_indices(prepared, level)
        if inputs.names and prepared.surrogate.validation.passed:
            sampled = (
                dict(sobol.indices) if route == "expansion" else _on_expansion(prepared, level)
            )
            fields["expansion"] = ExpansionIndices(sampled, prepared.surrogate.shares())
            warnings += prepared.surrogate.transport_warnings()
        elif inputs.names:
            warnings += (prepared.surrogate.rejection(),)
    return Sensitivity(
        title=study.title,
        warnings=merged(prepared.warnings(level), warnings, *(f.warnings for f in found.values())),
        method=method,
        level=level,
        model="expansion" if route == "expansion" else "exact",
        samples={name: result.samples for name, result in found.items()},
        factors=inputs.factors(),
        elasticities=local,
        measure_next=variance_reductions(of_total.get("sobol", {}), of_total.get("shapley", {})),
        further_measures=further,
        against=against_inputs(prepared, model, route == "slow", level),
        **fields,
    )


def _route(prepared: PreparedStudy, method: str) -> tuple[Model, Route, tuple[ResultWarning, ...]]:
    """What to sample, and any warning about that."""
    if not prepared.inputs.names:
        message = "No input is uncertain, so there are only elasticities."
        return prepared.model, "fast", (ResultWarning("nothing_uncertain", message),)
    if method != "pce" and prepared.budget is FORMULAS:
        return prepared.model, "fast", ()
    if prepared.surrogate.validation.passed:
        return prepared.surrogate, "expansion", ()
    return (
        prepared.model,
        "fast" if prepared.budget is FORMULAS else "slow",
        (prepared.surrogate.rejection(),),
    )


def _on_expansion(prepared: PreparedStudy, level: float) -> ByOutput[SobolIndex]:
    """The second route to indices that were estimated on the exact model."""
    model, inputs, seed = prepared.surrogate, prepared.inputs, prepared.study.seed
    found = uq.sobol_indices(
        model, inputs, samples=_SECOND_ROUTE_SAMPLES, second_order=False, level=level, seed=seed
    )
    return found.indices
