"""A posterior's arrays, labelled and arranged in ArviZ's groups."""

from collections.abc import Mapping
from typing import Any

import msgspec
import numpy as np
import xarray as xr
from scipy.special import expit

from hpmuq.calibration.evidence.arrangement import CurveForm, Evidence
from hpmuq.calibration.evidence.kinds import RESPONSES
from hpmuq.calibration.population import SHIFTED_SHARES, Draws, flattened, thinned
from hpmuq.calibration.posterior import LEVELS
from hpmuq.calibration.records import Record
from hpmuq.calibration.sampling.fitting import SampledForm
from hpmuq.calibration.sampling.sources import Conditional
from hpmuq.calibration.settings import COUNT_EFFECTS, ERRORS, QUANTITIES, Settings
from hpmuq.core.arrays import Array
from hpmuq.core.digits import prefix_of
from hpmuq.io.files.netcdf import RECORD

_AXES = ("chain", "draw")
#: The logarithm of a stored value stays within this: far beyond any meaning, but finite.
_LARGEST_LOG = 230
#: A group with a value for each draw and report is thinned to the first, but keeps the second.
_MOST_VALUES, _FEWEST_DRAWS = 1_000_000, 400
#: Beyond this many sources, their thresholds are stored in J alone.
_MOST_READABLE = 100

Variables = dict[str, Any]


def tree_of(
    record: Record,
    evidence: Evidence,
    fits: Mapping[CurveForm, SampledForm],
    weights: Mapping[CurveForm, dict[str, Array]],
    prior: Draws,
    shifts: Mapping[str, Draws],
    rng: np.random.Generator,
) -> xr.DataTree:
    """Every group. ArviZ's own describe the main form, and ``curves`` has the curves of each."""
    form = next(each for each in fits if each[1] == record.randomness)
    main, labels = fits[form], evidence.labels() | {"class": record.reports.classes()}

    def drawn(variables: Variables, **more: Any) -> xr.Dataset:
        dataset = xr.Dataset(variables)
        known = labels | more | {axis: np.arange(dataset.sizes.get(axis, 0)) for axis in _AXES}
        return dataset.assign_coords({axis: known[axis] for axis in map(str, dataset.dims)})

    def under(each: CurveForm) -> xr.Dataset:
        draws, others = fits[each].draws, weights[each]
        stacked = np.reshape(list(others.values()), (len(others), *draws["exponent"].shape))
        variables = _of_classes(draws) | {"prior_weight": (("other_prior", *_AXES), stacked)}
        variables |= _of_sources(draws, evidence, len(fits) > 1)
        return drawn(variables, other_prior=list(others)).expand_dims(curve=[each[0]])

    effects, owners = _effects_by_source(main.draws, evidence)
    variables = _of_classes(main.draws) | _of_sources(main.draws, evidence, True) | effects
    variables |= _free_variables(main.draws, evidence, record.settings)
    groups = {
        "posterior": _with_readable_thresholds(drawn(variables, **owners)),
        "sample_stats": drawn({key: (_AXES, v) for key, v in main.statistics.items()}),
        "prior": drawn(_of_classes(prior)),
    }
    groups["posterior"].attrs[RECORD] = msgspec.json.encode(record).decode()
    rows, pointwise = _pointwise(evidence, form, main, rng)
    groups |= {name: drawn(variables, **rows) for name, variables in pointwise.items()}
    groups["observed_data"] = groups["observed_data"].assign_coords(_columns(record))
    for kind in dict.fromkeys(kind for _, kind in fits):
        name = "curves" if kind == record.randomness else f"curves_{kind}"
        groups[name] = xr.concat([under(each) for each in fits if each[1] == kind], "curve")
    if shifts:
        axes, keys = ("left_out", "class", "share"), next(iter(shifts.values()))
        variables = {key: (axes, [own[key] for own in shifts.values()]) for key in keys}
        groups["influence"] = drawn(variables, left_out=list(shifts), share=list(SHIFTED_SHARES))
    return xr.DataTree.from_dict(groups)


def _curves_at(level: str, curves: Mapping[str, Array]) -> Variables:
    return {
        f"{level}_{name}": (
            (*_AXES, LEVELS[level]),
            np.exp(np.clip(values, -_LARGEST_LOG, _LARGEST_LOG)),
            {"units": "J" if name == "threshold" else "1"},
        )
        for name, values in curves.items()
    }


def _of_classes(draws: Draws) -> Variables:
    variables: Variables = {}
    for level in ("typical", "new_unit"):
        variables |= _curves_at(level, {name: draws[f"{name}_{level}"] for name in QUANTITIES})
    scales = [f"{q}_{of}spread" for of in ("", "class_", "device_") for q in QUANTITIES]
    variables |= {f"{key}_ln": (_AXES, draws[key]) for key in (*scales, *ERRORS) if key in draws}
    variables["correlation"] = (_AXES, draws["correlation"])
    return variables | {"pulse_width_exponent": (_AXES, draws["exponent"])}


def _of_sources(draws: Draws, evidence: Evidence, with_curves: bool) -> Variables:
    """The curves of the sources and their devices, and any plateaus. One device is its source."""
    places = list(evidence.place.values())
    variables: Variables = {}
    if with_curves:
        lone = np.bincount(evidence.source_of)[evidence.source_of] == 1
        curves = {name: draws[f"{name}_source"].copy() for name in QUANTITIES}
        for name, values in curves.items():
            values[..., evidence.source_of[lone]] = draws[f"{name}_device"][..., lone]
        variables |= _curves_at("source", {name: v[..., places] for name, v in curves.items()})
        if evidence.has_devices:
            variables |= _curves_at("device", {q: draws[f"{q}_device"] for q in QUANTITIES})
    return variables | (_plateaus(draws, evidence) if "plateau" in draws else {})


def _plateaus(draws: Draws, evidence: Evidence) -> Variables:
    """The share that can respond, at each level; it is 1 wherever no counts show less.

    A new device has that of one of its class's series of counts, taken in turn, and the typical
    device their median.
    """
    counted = [evidence.series[index] for index in evidence.series_with("scatter")]
    shares = expit(draws["plateau"][..., evidence.series_with("scatter")])
    sources = np.array([series.source for series in counted])
    classes = [evidence.class_of[sources] == index for index in range(len(evidence.classes))]
    classes += [sources >= 0] * (len(classes) > 1)
    members = {"typical": classes, "new_unit": classes}
    members["source"] = [sources == place for place in evidence.place.values()]
    if evidence.has_devices:
        devices = np.array([series.device for series in counted])
        members["device"] = [devices == index for index in range(len(evidence.devices))]

    def of(level: str, own: Array) -> Array:
        if level == "new_unit":
            return own[:, np.arange(own.shape[1]), np.arange(own.shape[1]) % own.shape[2]]
        return np.median(own, axis=-1)

    ones = np.ones(shares.shape[:2])
    return {
        f"{level}_plateau": (
            (*_AXES, LEVELS[level]),
            np.stack([of(level, shares[..., m]) if m.any() else ones for m in masks], axis=-1),
        )
        for level, masks in members.items()
    }


def _effects_by_source(draws: Draws, evidence: Evidence) -> tuple[Variables, Variables]:
    """The scatter and the background of each source, as means over its series; the labels."""
    variables: Variables = {}
    labels: Variables = {}
    for name in (name for name in ("scatter", "background") if name in draws):
        values, series = (
            (np.exp if name == "scatter" else expit)(draws[name]),
            evidence.series_with(name),
        )
        own = {
            s: [i for i in series if evidence.series[i].source == p]
            for s, p in evidence.place.items()
        }
        means = {
            source: values[..., places].mean(axis=-1) for source, places in own.items() if places
        }
        variables[name] = ((*_AXES, f"{name}_source"), np.stack(list(means.values()), axis=-1))
        labels[f"{name}_source"] = list(means)
    return variables, labels


def _free_variables(draws: Draws, evidence: Evidence, settings: Settings) -> Variables:
    """Those of the PyMC model that are not there yet. PyMC draws any that a file lacks afresh."""
    places, found = list(evidence.place.values()), {}
    for name in QUANTITIES:
        found[f"ln_class_{name}"] = (
            "reported_class",
            draws[f"{name}_typical"][..., : len(evidence.classes)],
        )
        found[f"ln_source_{name}"] = "source", draws[f"{name}_source"][..., places]
        if evidence.has_devices:
            found[f"ln_device_{name}"] = "device", draws[f"{name}_device"]
    if settings.heavy_tails:
        found["tail_weight"] = "source", draws["tail_weight"][..., places]
    for name, effect in COUNT_EFFECTS.items():
        if series := evidence.series_with(name):
            found[effect.variable] = f"{name}_series", draws[name][..., series]
    variables: Variables = {
        name: ((*_AXES, axis), values) for name, (axis, values) in found.items()
    }
    for name, quantity in ERRORS.items():
        above_floor = np.maximum(draws[name] ** 2 - getattr(settings, name).floor ** 2, 1e-300)
        variables[f"{name}_ratio"] = (_AXES, np.sqrt(above_floor) / draws[f"{quantity}_spread"])
        if f"{quantity}_overall" in draws:
            variables[f"ln_overall_{quantity}"] = (_AXES, draws[f"{quantity}_overall"])
    return variables


@np.errstate(all="ignore")
def _pointwise(
    evidence: Evidence, form: CurveForm, fit: SampledForm, rng: np.random.Generator
) -> tuple[Variables, dict[str, Variables]]:
    """Further labels, and the groups with a value for each report.

    ``report`` has the ln density of a whole row, and as its value the first that the row gives.
    """
    rows = np.unique(np.concatenate([own["row"] for own in evidence.rows.values()]))
    few = thinned(fit.draws, max(_MOST_VALUES // len(rows), _FEWEST_DRAWS))
    densities, replicas = np.zeros((2, *few["exponent"].shape, len(rows)))
    first, labels = np.zeros(len(rows)), {"report_row": rows}
    found: dict[str, tuple[Array, Array]] = {}
    for measure, own in reversed(evidence.rows.items()):
        law, places = (
            measure.law(own, evidence.tested(own, form, few)),
            rows.searchsorted(own["row"]),
        )
        np.add.at(densities.T, places, law.log_density(own["value"]).T)
        values = found[measure.name] = own["value"], law.draw(rng)
        if measure is RESPONSES:
            values = found["count_share"] = values[0] / own["trials"], values[1] / own["trials"]
            labels["count_share_row"] = own["row"]
        first[places], replicas[..., places] = values
    # A lone report's own curve follows it so closely that leave-one-out could not be estimated from
    # draws of that curve. Where there is a closed form, the source is integrated out.
    for source in fit.marginal.sources:
        report, *others = (report for series in source.series for report in series.reports)
        if source.exact and not others and not fit.marginal.alone:
            integrated = Conditional(fit.marginal, source, flattened(few)).log_likelihood()
            densities[..., rows.searchsorted(report.row)] = integrated.reshape(densities.shape[:2])
    found["report"] = first, replicas
    return labels, {
        "log_likelihood": {"report": ((*_AXES, "report_row"), densities)},
        "observed_data": {name: (f"{name}_row", values) for name, (values, _) in found.items()},
        "posterior_predictive": {n: ((*_AXES, f"{n}_row"), v) for n, (_, v) in found.items()},
    }


def _with_readable_thresholds(dataset: xr.Dataset) -> xr.Dataset:
    """Put the thresholds first in a unit that suits them, since ArviZ rounds to three decimals."""
    factor, prefix = prefix_of(float(dataset["typical_threshold"].median()))
    unit = f"{prefix}J".replace("µ", "u")
    names = [f"{level}_threshold" for level in LEVELS if prefix and f"{level}_threshold" in dataset]
    readable = {
        f"{name}_{unit}": (dataset[name] / factor).assign_attrs(units=unit)
        for name in names
        if dataset[name].shape[-1] <= _MOST_READABLE
    }
    return xr.Dataset(readable | dict(dataset.data_vars))


def _columns(record: Record) -> Variables:
    """The reports as they were read. As coordinates, ArviZ seeks no replicates of them."""
    rows = record.reports.rows
    columns = {name: [getattr(row, name) for row in rows] for name in vars(rows[0])}
    # A coordinate named like a statistic would hide that method of the group.
    names = {name: f"reported_{name}" if name in ("mean", "device") else name for name in columns}
    return {
        names[name]: ("row", np.array(values, dtype=str if isinstance(values[0], str) else float))
        for name, values in columns.items()
        if name != "points"
    } | {"row": columns["row"]}
