"""The outputs over a grid of one or two inputs."""

import itertools
import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

from hpmuq.compute.chunk_store import Chunk
from hpmuq.compute.chunks import Compute, running
from hpmuq.files.digests import digest
from hpmuq.messages import progress
from hpmuq.messages.errors import InputError, check_level
from hpmuq.messages.warnings import merged
from hpmuq.problem import validity
from hpmuq.problem.problem import Problem, check_slow_runs, logs_at, outputs_from
from hpmuq.problem.susceptibility import calibrated
from hpmuq.results.bands import Band, Series, band_quantiles
from hpmuq.results.base import OUTPUTS, Result, Rows
from hpmuq.study import binding
from hpmuq.study.axes import MOST_POINTS, Axis, axis_values
from hpmuq.study.schema import key_of
from hpmuq.study.study import Study, check_study
from hpmuq.uq.sampling import Sample, draw_sample, power_of_two

MOST_RUNS = 2**32
MOST_DRAWS = 2**18
_RUNS_A_CHUNK = {True: 2**11, False: 2**18}  # by whether the model is slow


@dataclass(frozen=True)
class SweepAxis:
    """The values of one input, in ``unit``."""

    name: str
    unit: str
    values: Series


@dataclass(frozen=True, kw_only=True, repr=False)
class Sweep(Result):
    """Each output at each grid point, the last axis changing fastest.

    Every point uses the same ``samples`` draws of the uncertain inputs; with none, it is 1.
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
    """Evaluate the exact model over a grid, with credible bands if the study is uncertain.

    ``axes`` maps one or two inputs to ``"START:STOP:COUNT[:log]"`` or to a sequence of values.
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
    studies = [
        study.with_values({"groups": {}, **dict(zip(grid, c, strict=True))}) for c in corners
    ]
    study, slow = studies[0], binding.is_slow(studies[0])
    if unused := [name for name in grid if name not in study.values]:
        raise InputError(f"{unused[0]}: this study does not use that input")
    count, rounded = power_of_two((256 if slow else 2048) if samples is None else samples)
    count = count if study.uncertain or study.calibrated else 1
    if count > MOST_DRAWS or count * points > MOST_RUNS:
        raise InputError(
            f"{points:,} points with {count:,} samples each are over the limit of {MOST_DRAWS:,} "
            f"samples and {MOST_RUNS:,} runs"
        )
    if slow:
        check_slow_runs(count * points)

    problem = Problem(calibrated(study))
    draws = draw_sample(problem.inputs, count, study.seed, "sweep")
    mesh = np.meshgrid(*grid.values(), indexing="ij")
    columns = dict(zip(grid, map(np.ravel, mesh), strict=True))
    size = max(_RUNS_A_CHUNK[slow] // count, 1)
    tasks = ({k: v[i : i + size] for k, v in columns.items()} for i in range(0, points, size))
    parts = []
    with running(compute, digest(f"sweep {study.fingerprint()} {level!r}", draws)) as runner:
        for part in runner.map(partial(_sweep_chunk, study, draws, level), tasks):
            parts.append(part)
            progress.update("Sweeping", min(len(parts) * size, points), points)
    found = {name: np.concatenate([part[name] for part in parts], axis=-1) for name in parts[0]}
    of = "the grid points" + " and draws" * (count > 1)
    offset = None if "exposure.offset" in grid else study.values.get("exposure.offset")
    limits = validity.validity_warnings(found, offset, of)
    return Sweep(
        title=study.title,
        warnings=merged(problem.source.warnings, *(s.warnings for s in studies), rounded, limits),
        axes=tuple(SweepAxis(n, key_of(n).unit, tuple(v.tolist())) for n, v in grid.items()),
        level=level,
        samples=count,
        outputs={name: Band(*map(tuple, found[name].tolist())) for name in OUTPUTS},
    )


def _sweep_chunk(study: Study, draws: Sample, level: float, points: Chunk) -> Chunk:
    """The band of each output, and the share of draws beyond each limit, at some grid points."""
    values = {name: column[:, None] for name, column in draws.items()} | points
    shape = np.broadcast_shapes((1, 1), *(column.shape for column in values.values()))
    state = binding.state_of(study, values)
    logs = logs_at(study, state)
    outputs = {name: np.broadcast_to(y, shape) for name, y in outputs_from(logs).items()}
    if not all(np.isfinite(y).all() for y in outputs.values()):
        raise InputError("the model is not finite on part of this grid; narrow the sweep")
    flags = validity.affected(study, values, state, logs["pulse"], logs["total"])
    return {name: np.quantile(y, band_quantiles(level), axis=0) for name, y in outputs.items()} | {
        code: np.broadcast_to(flag, shape).mean(axis=0) for code, flag in flags.items()
    }
