"""Global sensitivity of the outputs, beside their elasticities."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Literal

from hpmuq import uq
from hpmuq.compute.chunks import Compute
from hpmuq.messages.errors import InputError, check_level, suggest
from hpmuq.messages.warnings import ResultWarning, merged
from hpmuq.problem.elasticity import elasticities
from hpmuq.problem.problem import Problem, check_slow_runs, problem_of
from hpmuq.problem.ranking import ranking_sentence, variance_reductions
from hpmuq.problem.susceptibility import calibrated
from hpmuq.results.base import OUTPUTS, Result, Rows, ends
from hpmuq.study.study import Study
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
from hpmuq.uq.sampling import Model

MEASURES = ("sobol", "shapley", "morris", "pawn", "delta")
METHODS = (*MEASURES, "pce", "all")
#: What is sampled: the exact model where it is fast, its expansion, or else the slow exact model.
Route = Literal["fast", "expansion", "slow"]
# The default numbers of samples. Sobol's is the most that its doubling may reach.
_SAMPLES: dict[Route, dict[str, int]] = {
    "fast": {"sobol": 2**17, "shapley": 2**16, "morris": 256, "pawn": 2**14, "delta": 2**14},
    "expansion": {"sobol": 2**15, "shapley": 2**14, "morris": 256, "pawn": 2**14, "delta": 2**14},
    "slow": {"sobol": 2**9, "shapley": 2**9, "morris": 64, "pawn": 2**12, "delta": 2**12},
}


@dataclass(frozen=True)
class ExpansionIndices:
    """Sobol indices by the expansion."""

    #: Of the outputs, by sampling it.
    sampled: ByOutput[SobolIndex]
    #: Of the expanded quantities, which are not the outputs.
    coefficients: ByOutput[Shares]


@dataclass(frozen=True, kw_only=True, repr=False)
class Sensitivity(Result):
    """The measures that were asked for, each by output and input; the others are empty."""

    method: str
    level: float
    #: What was sampled: the ``exact`` model or its ``expansion``.
    model: str
    samples: dict[str, int]
    #: The inputs of each independent factor.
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
    #: The expected fall in the variance of P_kill,tot if each input were known.
    measure_next: dict[str, Estimate] = field(default_factory=dict)
    ranking: str | None = None

    def _rows(self) -> Rows:
        rows: dict[tuple[str, str], dict[str, Any]] = {}
        for output, measure in itertools.product(OUTPUTS, MEASURES):
            for name, index in (getattr(self, measure).get(output) or {}).items():
                row = rows.setdefault((output, name), {"output": output, "input": name})
                row["elasticity"] = self.elasticities[output].get(name)
                row |= _columns(measure, index)
        return ["output", "input"], list(rows.values())


def _columns(measure: str, index: object) -> dict[str, float | None]:
    """The fields of an index, each interval as two columns."""
    columns: dict[str, float | None] = {}
    for key, value in vars(index).items():
        stem = f"{measure}_{key.removesuffix('_interval')}"
        if isinstance(value, tuple):
            columns |= {f"{stem}_{end}": bound for end, bound in ends(value).items()}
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
    """Return global sensitivity measures.

    ``method`` is ``sobol`` (with Shapley effects where inputs are dependent), ``pce`` (the same on
    the expansion), ``shapley``, ``morris``, ``pawn``, ``delta`` or ``all``.
    """
    check_level(level)
    if method not in METHODS:
        raise InputError(f"'{method}' is no sensitivity method; {suggest(method, METHODS)}")
    with problem_of(calibrated(study), compute) as problem:
        return sensitivity_of(problem, method, samples, level)


def sensitivity_of(problem: Problem, method: str, samples: int | None, level: float) -> Sensitivity:
    """Analyse a problem, whose surrogate other analyses may share."""
    study, inputs = problem.study, problem.inputs
    wanted: tuple[str, ...] = MEASURES if method == "all" else (method,)
    if method in ("sobol", "pce"):
        wanted = ("sobol", "shapley") if inputs.dependent else ("sobol",)
    model, route, warnings = _route(problem, method)
    if route == "slow" and samples is not None:
        check_slow_runs(samples * (2 * len(inputs.names) + 2))
    common: dict[str, Any] = {"level": level, "seed": study.seed}
    measures: dict[str, Callable[[int], Any]] = {
        "sobol": lambda most: uq.sobol_indices(
            model,
            inputs,
            samples=samples,
            max_samples=most,
            width=study.options["analysis.sobol_width"],
            groups=study.groups,
            **common,
        ),
        "shapley": lambda n: uq.shapley_effects(model, inputs, samples=n, **common),
        "morris": lambda n: uq.morris_screening(model, inputs, samples=n, **common),
        "pawn": lambda n: uq.pawn_indices(model, inputs, samples=n, seed=study.seed),
        "delta": lambda n: uq.delta_indices(model, inputs, samples=n, **common),
    }
    # The number of samples that the user gives is for the first measure.
    counts = {name: _SAMPLES[route][name] for name in wanted}
    if samples is not None:
        counts[wanted[0]] = samples
    found = {name: measures[name](count) for name, count in counts.items()}
    fields = {name: result.indices for name, result in found.items()}
    local = elasticities(study, problem.source.medians())
    of_total = {name: indices.get("p_total") or {} for name, indices in fields.items()}
    if sobol := found.get("sobol"):
        fields |= {key: getattr(sobol, key) for key in ("second_order", "groups", "convergence")}
        fields["ranking"] = ranking_sentence(of_total["sobol"], local["p_total"], inputs.factors())
        if inputs.names and problem.surrogate.validation.passed:
            sampled = sobol.indices if route == "expansion" else _on_expansion(problem, level)
            fields["expansion"] = ExpansionIndices(sampled, problem.surrogate.shares())
            warnings += problem.surrogate.transport_warnings()
        elif inputs.names:
            warnings += (problem.surrogate.rejection(),)
    return Sensitivity(
        title=study.title,
        warnings=merged(problem.warnings, warnings, *(f.warnings for f in found.values())),
        method=method,
        level=level,
        model="expansion" if route == "expansion" else "exact",
        samples={name: result.samples for name, result in found.items()},
        factors=inputs.factors(),
        elasticities=local,
        measure_next=variance_reductions(of_total.get("sobol", {}), of_total.get("shapley", {})),
        **fields,
    )


def _route(problem: Problem, method: str) -> tuple[Model, Route, tuple[ResultWarning, ...]]:
    """What to sample, and any warning about that."""
    if not problem.inputs.names:
        message = "No input is uncertain, so there are only elasticities."
        return problem.model, "fast", (ResultWarning("nothing_uncertain", message),)
    if method != "pce" and not problem.slow:
        return problem.model, "fast", ()
    if problem.surrogate.validation.passed:
        return problem.surrogate, "expansion", ()
    return problem.model, "slow" if problem.slow else "fast", (problem.surrogate.rejection(),)


def _on_expansion(problem: Problem, level: float) -> ByOutput[SobolIndex]:
    """The second route to indices that were estimated on the exact model."""
    model, inputs, seed = problem.surrogate, problem.inputs, problem.study.seed
    found = uq.sobol_indices(
        model, inputs, samples=2**13, second_order=False, level=level, seed=seed
    )
    return found.indices
