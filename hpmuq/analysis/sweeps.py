"""The outputs over a grid of one or two inputs."""

import itertools
import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from hpmuq.arrays import Array
from hpmuq.compute.chunk_store import Chunk
from hpmuq.compute.chunks import Compute, running
from hpmuq.files.digests import digest
from hpmuq.messages import progress
from hpmuq.messages.errors import InputError, check_level
from hpmuq.messages.warnings import ResultWarning, merged
from hpmuq.model.chain import Chain
from hpmuq.problem import validity
from hpmuq.problem.form_costs import form_values, form_warnings
from hpmuq.problem.outputs import (
    OUTPUTS,
    P_TOTAL,
    carried_by,
    values_from,
)
from hpmuq.problem.pace import pace_of
from hpmuq.problem.problem import Problem
from hpmuq.problem.study_model import StudyModel
from hpmuq.problem.susceptibility import calibrated
from hpmuq.results.bands import Band, Series, band_quantiles
from hpmuq.results.base import Result, Rows
from hpmuq.study.axes import MOST_POINTS, Axis, axis_values
from hpmuq.study.binding import chain_of
from hpmuq.study.schema import key_of
from hpmuq.study.study import Study, check_study
from hpmuq.uq.correlations import without_inputs
from hpmuq.uq.sampling import Sample, draw_sample, power_of_two

MOST_RUNS = 2**32
MOST_DRAWS = 2**18
#: The other forms are tried at up to twice this many points, by whether pulses are correlated.
_PROBES = {False: 24, True: 4}


@dataclass(frozen=True)
class SweepAxis:
    """The values of one input, in ``unit``."""

    name: str
    unit: str
    values: Series


@dataclass(frozen=True, kw_only=True, repr=False)
class Sweep(Result):
    """Each output at each point of a grid, the last axis changing fastest.

    Like every `Result`, it also has a ``title`` and ``warnings``.

    Attributes
    ----------
    axes : tuple
        The ``name``, ``unit`` and ``values`` of each swept input.
    level : float
        The probability of the credible bands.
    samples : int
        The number of draws of the uncertain inputs, the same at every point; 1 if there are none.
    outputs : dict
        For each output, its ``median``, ``low`` and ``high`` at every point. Energies are in J.

    Examples
    --------
    >>> import tempfile
    >>> import hpmuq
    >>> path = hpmuq.write_starter(tempfile.mkdtemp(), "uncertain")[0]
    >>> study = hpmuq.load_study(path)
    >>> len(hpmuq.sweep(study, {"dwell.time": [0.1, 0.2]}).to_pandas())
    2
    """

    axes: tuple[SweepAxis, ...]
    level: float
    samples: int
    outputs: dict[str, Band]

    def _rows(self) -> Rows:
        names = [axis.name for axis in self.axes]
        columns = {
            name + ("" if part == "median" else f"_{part}"): values
            for name, band in self.outputs.items()
            for part, values in vars(band).items()
            if part == "median" or self.samples > 1
        }
        points = itertools.product(*(axis.values for axis in self.axes))
        return names, [
            dict(zip([*names, *columns], [*point, *values], strict=True))
            for point, *values in zip(points, *columns.values(), strict=True)
        ]


def sweep(
    study: Study,
    axes: Mapping[str, Axis],
    *,
    samples: int | None = None,
    level: float = 0.95,
    compute: Compute | None = None,
) -> Sweep:
    """Compute the exact model over a grid, with credible bands if the study is uncertain.

    Parameters
    ----------
    study : Study
        The study, from `load_study` or `Study.from_dict`. One that names a reports file is
        calibrated first, unless the cache holds that calibration.
    axes : dict
        One or two dotted keys, each with its values: ``"START:STOP:COUNT"``, the same with
        ``:log``, or a sequence. Text carries its unit, and a plain number is in the key's own. A
        swept input is no longer uncertain.
    samples : int, optional
        The draws of the uncertain inputs at each point: by default 2,048, or 256 for a slow model.
    level : float, default 0.95
        The probability of the credible bands.
    compute : Compute, optional
        Where the runs of the model go, and where finished chunks are kept.

    Returns
    -------
    Sweep
        Each output at each point of the grid.

    References
    ----------
    Khalil, Wang and Choi, section II.

    Examples
    --------
    >>> import tempfile
    >>> import hpmuq
    >>> path = hpmuq.write_starter(tempfile.mkdtemp(), "uncertain")[0]
    >>> study = hpmuq.load_study(path)
    >>> result = hpmuq.sweep(study, {"geometry.range": "0.8 km:1.2 km:3"})
    >>> result.axes[0].values
    (800.0, 1000.0, 1200.0)
    """
    check_study(study)
    check_level(level)
    if len(axes) not in (1, 2):
        raise InputError("a sweep varies one or two inputs")
    grid = {name: axis_values(name, axis) for name, axis in axes.items()}
    if repeated := [name for name, values in grid.items() if len(set(values)) < len(values)]:
        raise InputError(f"{repeated[0]}: a value occurs twice in the sweep")
    if (points := math.prod(map(len, grid.values()))) > MOST_POINTS:
        raise InputError(f"{points:,} grid points are over the limit of {MOST_POINTS:,}")
    # Each corner is checked as a study of its own; a swept input is no longer uncertain.
    corners = itertools.product(*((v.min(), v.max()) for v in grid.values()))
    unlinked, of_correlations = _without_correlations(study, grid)
    studies = [study.with_values(unlinked | dict(zip(grid, c, strict=True))) for c in corners]
    study, pace = studies[0], pace_of(studies[0], grid)
    if unused := [name for name in grid if name not in study.values]:
        raise InputError(f"{unused[0]}: this study does not use that input")
    count, rounded = power_of_two(pace.sweep_draws if samples is None else samples)
    count = count if study.uncertain or study.calibrated else 1
    if count > MOST_DRAWS or count * points > MOST_RUNS:
        raise InputError(
            f"{points:,} points with {count:,} samples each are over the limit of {MOST_DRAWS:,} "
            f"samples and {MOST_RUNS:,} runs"
        )
    pace.check(count * points)

    problem = Problem(calibrated(study))
    draws = draw_sample(problem.inputs, count, study.seed, "sweep")
    mesh = np.meshgrid(*grid.values(), indexing="ij")
    columns = dict(zip(grid, map(np.ravel, mesh), strict=True))
    size = max(pace.sweep_chunk // count, 1)
    tasks = ({k: v[i : i + size] for k, v in columns.items()} for i in range(0, points, size))
    parts = []
    with running(compute, digest(f"sweep {study.fingerprint()} {level!r}", draws)) as runner:
        for part in runner.map(partial(_sweep_chunk, problem.forms, draws, level), tasks):
            parts.append(part)
            progress.update("Sweeping", min(len(parts) * size, points), points)
    found = {name: np.concatenate([part[name] for part in parts], axis=-1) for name in parts[0]}
    of = "the grid points and draws" if count > 1 else "the grid points"
    offset = None if "exposure.offset" in grid else study.values.get("exposure.offset")
    limits = validity.validity_warnings(found, offset, of)
    limits += validity.table_warnings(problem.centre)
    limits += _form_warnings(problem, columns, found[P_TOTAL.name][0])
    return Sweep(
        title=study.title,
        warnings=merged(
            problem.source.warnings,
            *(s.warnings for s in studies),
            rounded,
            of_correlations,
            limits,
        ),
        axes=tuple(SweepAxis(n, key_of(n).unit, tuple(v.tolist())) for n, v in grid.items()),
        level=level,
        samples=count,
        outputs={name: Band(*map(tuple, found[name].tolist())) for name in OUTPUTS},
    )


def _without_correlations(
    study: Study, swept: Mapping[str, object]
) -> tuple[dict[str, object], list[ResultWarning]]:
    """The changes that free the swept inputs. To set an input says nothing about the others."""
    tied = [name for name in swept if any(name in names for names in study.correlations)]
    if not tied:
        return {"groups": {}}, []
    tables = [
        {"inputs": list(names), "matrix": np.asarray(matrix).tolist()}
        for names, matrix in without_inputs(study.correlations, tied).items()
    ]
    message = (
        f"The sweep sets {' and '.join(tied)}, so the correlations with it do not apply: the other "
        "inputs keep their own distributions at every point. To make one follow it, sweep both."
    )
    return {"groups": {}, "correlation": tables}, [ResultWarning("correlation_dropped", message)]


def _sweep_chunk(forms: StudyModel, draws: Sample, level: float, points: Chunk) -> Chunk:
    """The band of each output, and the share of draws beyond each limit, at some grid points."""

    def work(chain: Chain) -> dict[str, Any]:
        return {**values_from(carried_by(chain)), **validity.limits_passed(chain)}

    found = forms.by_form(draws, work, len(next(iter(points.values()))), points)
    if not all(np.isfinite(found[name]).all() for name in OUTPUTS):
        raise InputError("the model is not finite on part of this grid; narrow the sweep")
    return {
        name: np.quantile(y, band_quantiles(level), axis=0) if name in OUTPUTS else y.mean(axis=0)
        for name, y in found.items()
    }


def _form_warnings(problem: Problem, grid: Sample, totals: Array) -> tuple[ResultWarning, ...]:
    """What the form costs at the medians, at points spread over the grid and over P_kill,tot."""
    steps = np.linspace(0, 1, _PROBES[problem.centre.dwell.exactly_correlated])
    nearest = [np.argmin(np.abs(totals - totals.min() - step * np.ptp(totals))) for step in steps]
    probes = np.union1d(nearest, np.rint(steps * (totals.size - 1)).astype(int))
    point = problem.source.medians() | {name: values[probes] for name, values in grid.items()}
    chain = chain_of(problem.study, point)
    chain = replace(chain, dwell=replace(chain.dwell, prf=np.resize(chain.dwell.prf, probes.size)))
    tables = form_values(problem.forms, chain, every=False)
    beyond = validity.beyond_evidence(chain, problem.source.lowest_evidence)
    return (
        *validity.validity_warnings(beyond, None, "the grid points that were tried"),
        *form_warnings(problem.study.form_names(), *tables, where=" at one point of the grid"),
    )
