"""The outputs of one study over a grid of its inputs."""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from hpmuq.analysis.prepared import persistence, validity
from hpmuq.analysis.prepared.budget import budget_of
from hpmuq.analysis.prepared.form_costs import form_values, form_warnings
from hpmuq.analysis.prepared.outputs import (
    OUTPUTS,
    P_TOTAL,
    carried_by,
    values_from,
)
from hpmuq.analysis.prepared.study import PreparedStudy
from hpmuq.analysis.prepared.study_model import StudyModel
from hpmuq.analysis.prepared.susceptibility import calibrated
from hpmuq.compute.chunk_store import Chunk
from hpmuq.compute.chunks import Compute, running
from hpmuq.core import progress
from hpmuq.core.arrays import Array
from hpmuq.core.bands import band_quantiles
from hpmuq.core.errors import InputError
from hpmuq.core.warnings import ResultWarning, merged
from hpmuq.io.files.digests import digest
from hpmuq.model import hazard
from hpmuq.model.chain import Chain
from hpmuq.study.axes import SweepAxis
from hpmuq.study.study import Study
from hpmuq.uq.inputs.correlations import without_inputs
from hpmuq.uq.inputs.sampling import Sample, draw_sample, power_of_two

MOST_RUNS = 2**32
MOST_DRAWS = 2**18
#: The other forms are tried at up to twice this many points, by whether pulses are correlated.
_PROBES = {False: 24, True: 4}


class SweepGrid:
    """A study with some inputs set to every combination of values. It is checked when made."""

    def __init__(self, study: Study, axes: Sequence[SweepAxis], samples: int | None) -> None:
        values = {axis.name: np.array(axis.values) for axis in axes}
        # Each corner is checked as a study of its own; a swept input is no longer uncertain.
        corners = itertools.product(*((v.min(), v.max()) for v in values.values()))
        freed, of_correlations = _without_correlations(study, values)
        studies = [study.with_values(freed | dict(zip(values, c, strict=True))) for c in corners]
        self.study, self.budget = studies[0], budget_of(studies[0], values)
        if unused := [name for name in values if name not in self.study.values]:
            raise InputError(f"{unused[0]}: this study does not use that input")
        count, rounded = power_of_two(self.budget.sweep_draws if samples is None else samples)
        self.samples = count if self.study.uncertain or self.study.calibrated else 1
        self._warnings = merged(*(each.warnings for each in studies), rounded, of_correlations)
        mesh = np.meshgrid(*values.values(), indexing="ij")
        self._columns = dict(zip(values, map(np.ravel, mesh), strict=True))
        self.points = math.prod(map(len, values.values()))

    def check_size(self, grids: int) -> None:
        """Refuse more work than the limits allow, for so many grids like this one."""
        points = self.points * grids
        if self.samples > MOST_DRAWS or self.samples * points > MOST_RUNS:
            raise InputError(
                f"{points:,} points with {self.samples:,} samples each are over the limit of "
                f"{MOST_DRAWS:,} samples and {MOST_RUNS:,} runs"
            )
        self.budget.check(self.samples * points)

    def computed(
        self, level: float, compute: Compute | None
    ) -> tuple[dict[str, Array], tuple[ResultWarning, ...]]:
        """The median and the ends of each output, with one column a point; and the warnings."""
        study, prepared = self.study, PreparedStudy(calibrated(self.study))
        draws = draw_sample(prepared.inputs, self.samples, study.seed, "sweep")
        size, parts = max(self.budget.sweep_chunk // self.samples, 1), []
        starts = range(0, self.points, size)
        tasks = ({k: v[i : i + size] for k, v in self._columns.items()} for i in starts)
        with running(compute, digest(f"sweep {study.fingerprint()} {level!r}", draws)) as runner:
            for part in runner.map(partial(_sweep_chunk, prepared.forms, draws, level), tasks):
                parts.append(part)
                progress.update("Sweeping", min(len(parts) * size, self.points), self.points)
        found = {name: np.concatenate([part[name] for part in parts], -1) for name in parts[0]}
        of = "the grid points and draws" if self.samples > 1 else "the grid points"
        offset = None if "exposure.offset" in self._columns else study.values.get("exposure.offset")
        return {name: found[name] for name in OUTPUTS}, merged(
            prepared.source.warnings,
            self._warnings,
            validity.validity_warnings(found, offset, of),
            validity.table_warnings(prepared.centre),
            _form_warnings(prepared, self._columns, found[P_TOTAL.name][0]),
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

    found = forms.by_form(draws, work, len(next(iter(points.values()), [0])), points)
    if not all(np.isfinite(found[name]).all() for name in OUTPUTS):
        raise InputError("the model is not finite on part of this grid; narrow the sweep")
    return {
        name: np.quantile(y, band_quantiles(level), axis=0) if name in OUTPUTS else y.mean(axis=0)
        for name, y in found.items()
    }


def _form_warnings(
    prepared: PreparedStudy, grid: Sample, totals: Array
) -> tuple[ResultWarning, ...]:
    """What the form costs at the medians, at points spread over the grid and over P_kill,tot."""
    steps = np.linspace(0, 1, _PROBES[prepared.centre.is_slow])
    nearest = [np.argmin(np.abs(totals - totals.min() - step * np.ptp(totals))) for step in steps]
    probes = np.union1d(nearest, np.rint(steps * (totals.size - 1)).astype(int))
    point = prepared.source.medians() | {name: values[probes] for name, values in grid.items()}
    chain = prepared.forms.as_drawn(point)
    chain = replace(chain, dwell=replace(chain.dwell, prf=np.resize(chain.dwell.prf, probes.size)))
    tables = form_values(prepared.forms, chain, every=False)
    beyond = validity.beyond_evidence(chain, prepared.source.lowest_evidence)
    own = np.broadcast_to(hazard.probability(chain.total), probes.size)[:, None]
    points = zip(own.tolist(), persistence.frozen_values(chain), strict=True)
    worst = max(points, key=lambda point: persistence.largest_move(*point))
    where = " at one point of the grid"
    return (
        *validity.validity_warnings(beyond, None, "the grid points that were tried"),
        *form_warnings(prepared.study.form_names(), *tables, where=where),
        *persistence.persistence_warnings(*worst, where),
        *persistence.error_warnings(chain, where),
        *persistence.drift_warnings(chain, where),
    )
