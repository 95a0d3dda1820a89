"""A posterior's arrays, labelled and arranged in ArviZ's groups."""

from collections.abc import Mapping
from typing import Any

import msgspec
import numpy as np
import xarray as xr
from scipy.special import expit

from hpmuq.calibration import pointwise
from hpmuq.calibration.evidence import Evidence
from hpmuq.calibration.fitting import SampledCurve
from hpmuq.calibration.model_data import batches, count_slots
from hpmuq.calibration.population import Draws, thinned
from hpmuq.calibration.posterior import LEVELS
from hpmuq.calibration.records import Record
from hpmuq.calibration.settings import ERRORS, QUANTITIES
from hpmuq.core.arrays import Array
from hpmuq.core.digits import prefix_of
from hpmuq.io.files.netcdf import RECORD
from hpmuq.model.response.curves import CURVES

_AXES = ("chain", "draw")
#: The logarithm of a stored value stays within this: far beyond any meaning, but finite.
_LARGEST_LOG = 230
#: A group with a value for each draw and report is thinned to the first, but keeps the second.
_MOST_VALUES, _FEWEST_DRAWS = 500_000, 400
#: Beyond this many sources, their thresholds are stored in J alone.
_MOST_READABLE = 100


def tree_of(
    record: Record,
    evidence: Evidence,
    fits: Mapping[str, SampledCurve],
    weights: Mapping[str, dict[str, Array]],
    prior: Draws,
    rng: np.random.Generator,
) -> xr.DataTree:
    """Every group. ArviZ's own describe the first fit, and ``curves`` has the classes of each."""
    name, main = next(iter(fits.items()))
    classes = record.reports.classes()
    posterior = _with_readable_thresholds(
        xr.merge(
            [_of_classes(main.draws, classes), _of_sources(main.draws, evidence)], join="exact"
        )
    )
    posterior.attrs[RECORD] = msgspec.json.encode(record).decode()
    few = thinned(main.draws, max(_MOST_VALUES // len(evidence.reports), _FEWEST_DRAWS))
    rows, densities = pointwise.log_likelihood(evidence, record.settings, CURVES[name], few)
    replicas = pointwise.replicated(evidence, CURVES[name], few, rng)
    places = {f"{kind}_row": own.row for kind, (own, _, _) in replicas.items()}
    groups = {
        "posterior": posterior,
        "sample_stats": _drawn({key: (_AXES, v) for key, v in main.statistics.items()}),
        "prior": _of_classes(prior, classes),
        "log_likelihood": _drawn({"report": ((*_AXES, "row"), densities)}, {"row": rows}),
        "posterior_predictive": _drawn(
            {kind: ((*_AXES, f"{kind}_row"), v) for kind, (_, _, v) in replicas.items()}, places
        ),
        "observed_data": xr.Dataset(
            {kind: (f"{kind}_row", values) for kind, (_, values, _) in replicas.items()},
            places | _columns(record),
        ),
        "curves": xr.concat(
            [_under_curve(fit.draws, weights[key], classes) for key, fit in fits.items()], "curve"
        ).assign_coords(curve=list(fits)),
    }
    return xr.DataTree.from_dict(groups)


def _drawn(variables: dict[str, Any], labels: dict[str, Any] | None = None) -> xr.Dataset:
    dataset = xr.Dataset(variables, labels)
    return dataset.assign_coords({axis: np.arange(dataset.sizes[axis]) for axis in _AXES})


def _curves_at(level: str, draws: Draws) -> dict[str, Any]:
    return {
        f"{level}_{name}": (
            (*_AXES, LEVELS[level]),
            np.exp(np.clip(draws[f"{name}_{level}"], -_LARGEST_LOG, _LARGEST_LOG)),
            {"units": "J" if name == "threshold" else "1"},
        )
        for name in QUANTITIES
    }


def _of_classes(draws: Draws, classes: list[str]) -> xr.Dataset:
    scales = [f"{name}_{level}" for level in ("spread", "class_spread") for name in QUANTITIES]
    variables = _curves_at("typical", draws) | _curves_at("new_unit", draws)
    variables |= {f"{key}_ln": (_AXES, draws[key][..., 0]) for key in scales if key in draws}
    variables |= {f"{key}_ln": (_AXES, draws[key]) for key in ERRORS}
    return _drawn(variables, {"class": classes})


def _of_sources(draws: Draws, evidence: Evidence) -> xr.Dataset:
    if evidence.copies:
        places = list(evidence.place.values())
        draws = draws | {f"{q}_source": draws[f"{q}_source"][..., places] for q in QUANTITIES}
    variables, labels = _curves_at("source", draws), {"source": list(evidence.place)}
    if evidence.tallies:
        for name, chosen, values in (
            ("scatter", evidence.tallies, batches(evidence) * np.exp(-draws["count_size"])),
            ("background", evidence.with_background, expit(draws["count_odds"])),
        ):
            if own := {source: p for source, p in evidence.place.items() if p in chosen}:
                slots = count_slots(evidence)[list(own.values())]
                variables[name] = ((*_AXES, f"{name}_source"), values[..., slots])
                labels[f"{name}_source"] = list(own)
    return _drawn(variables, labels)


def _with_readable_thresholds(dataset: xr.Dataset) -> xr.Dataset:
    """Put the thresholds first in a unit that suits them, since ArviZ rounds to three decimals."""
    factor, prefix = prefix_of(float(dataset["typical_threshold"].median()))
    unit = f"{prefix}J".replace("µ", "u")
    readable = {
        f"{level}_threshold_{unit}": (dataset[f"{level}_threshold"] / factor).assign_attrs(
            units=unit
        )
        for level, axis in LEVELS.items()
        if prefix and dataset.sizes[axis] <= _MOST_READABLE
    }
    return xr.Dataset(readable | dict(dataset.data_vars))


def _under_curve(draws: Draws, weights: dict[str, Array], classes: list[str]) -> xr.Dataset:
    stacked = np.reshape(list(weights.values()), (len(weights), *draws["slope_error"].shape))
    variables = _curves_at("typical", draws) | _curves_at("new_unit", draws)
    variables["prior_weight"] = (("other_prior", *_AXES), stacked)
    return _drawn(variables, {"class": classes, "other_prior": list(weights)})


def _columns(record: Record) -> dict[str, Any]:
    """The reports as they were read. As coordinates, ArviZ seeks no replicates of them."""
    rows = record.reports.rows
    columns = {name: [getattr(row, name) for row in rows] for name in vars(rows[0])}
    return {
        name: ("row", np.array(values, dtype=str if isinstance(values[0], str) else float))
        for name, values in columns.items()
        if name not in ("points", "mean")
    } | {"row": columns["row"]}
