"""A posterior: its draws, its record, and its netCDF file."""

from collections import defaultdict
from dataclasses import dataclass, field, replace
from pathlib import Path

import msgspec
import numpy as np
import xarray as xr

from hpmuq.calibration.counts import pooled
from hpmuq.calibration.identity import MODEL, curves_signature
from hpmuq.calibration.records import Record
from hpmuq.calibration.settings import QUANTITIES, Settings
from hpmuq.calibration.warnings import prior_warnings
from hpmuq.core.arrays import Array
from hpmuq.core.errors import InputError, located
from hpmuq.core.text import listed
from hpmuq.core.version import VERSION
from hpmuq.core.warnings import ResultWarning
from hpmuq.io.evidence.records import Reports
from hpmuq.io.files.digests import sha256
from hpmuq.io.files.netcdf import RECORD, Original, read_with_original, write_stored
from hpmuq.io.files.writing import replacing
from hpmuq.model.response.curves import CURVES, LN_9

_GROUPS = ("posterior", "sample_stats", "observed_data")
#: The groups that a posterior of the first model lacks.
_NEWER = ("prior", "log_likelihood", "posterior_predictive", "curves")
#: Whose curves a posterior holds, and the axis that labels them.
LEVELS = {"typical": "class", "new_unit": "class", "source": "source"}
#: No weight is 0, so that those of any chosen curves can be scaled to add up to 1.
_LEAST_WEIGHT = 1e-12


@dataclass(frozen=True, eq=False)
class Posterior:
    """``tree`` has ArviZ's groups; thresholds are in J."""

    record: Record
    tree: xr.DataTree
    #: The file that it was loaded from, if any.
    original: Original | None = field(default=None, repr=False)

    def made_from(self, reports: Reports, settings: Settings) -> bool:
        """Whether calibrating these inputs now would give this posterior."""
        made = self.record
        maker = (made.versions["hpmuq"], made.model, made.curves_signature)
        return (made.reports, made.settings, maker) == (reports, settings, _maker())

    def warnings(self, class_name: str) -> tuple[ResultWarning, ...]:
        """The warnings that go with every result for a class."""
        *named, pool = self.record.reports.classes()
        found = (*self.record.warnings, *prior_warnings(self.record.checks, class_name))
        if not named or class_name != pool:
            return found
        message = (
            f"No class was chosen among {listed(named)}, so the typical device is their common "
            "centre and a new one belongs to a further class. Choose one with "
            "susceptibility.class or --class."
        )
        return (*found, ResultWarning("classes_pooled", message))

    def curves(self, level: str, label: str, curve: str | None = None) -> tuple[Array, Array]:
        """Paired draws of threshold and slope for a ``source``, ``typical`` or ``new_unit``.

        They are those under the first response curve, unless a class has its own under ``curve``.
        """
        group = self.tree["posterior"].dataset
        if level != "source" and curve in self.record.curves:
            group = self.tree["curves"].dataset.sel(curve=curve)
        threshold, slope = (
            group[f"{level}_{name}"].sel({LEVELS[level]: label}).to_numpy().ravel()
            for name in QUANTITIES
        )
        return threshold, slope

    def by_source(self, name: str) -> dict[str, Array]:
        """Each source's draws of a variable such as ``source_slope``, if the posterior has it."""
        if (values := self.tree["posterior"].dataset.get(name)) is None:
            return {}
        labels = values[values.dims[-1]].to_numpy().tolist()
        return dict(zip(labels, values.to_numpy().reshape(-1, len(labels)).T, strict=True))

    def curve_weights(self) -> dict[str, float]:
        """The weight of every response curve; equal unless counts were fitted under each."""
        scores = self.record.curves
        if not scores.keys() >= CURVES.keys():
            return dict.fromkeys(CURVES, 1 / len(CURVES))
        weights = {name: max(scores[name].weight, _LEAST_WEIGHT) for name in CURVES}
        return {name: weight / sum(weights.values()) for name, weight in weights.items()}

    def other_prior_weights(self, curve: str) -> dict[str, Array]:
        """The weights that turn the draws of `curves` into those under each other prior."""
        if "curves" not in self.tree.children:
            return {}
        weights = self.tree["curves"].dataset["prior_weight"]
        weights = weights.sel(curve=curve) if curve in self.record.curves else weights[0]
        return {str(own["other_prior"].item()): own.to_numpy().ravel() for own in weights}

    def lowest_evidence(self, class_name: str) -> float:
        """The lowest score β ln(E / E_th) at which a class's reports tell of the response.

        A range reaches down to its E10, and a threshold or a bound to the midpoint. Counts reach
        their lowest energy, but no further than the smallest share that they could have shown.
        """
        rows = self.record.reports.of_class(class_name)
        scores = [-LN_9 if row.kind == "range" else 0.0 for row in rows if row.kind != "counts"]
        counts = defaultdict(list)
        for row in rows:
            if row.kind == "counts" and row.energy:
                counts[row.source].append(row)
        curve, backgrounds = next(iter(CURVES.values())), self.by_source("background")
        for source, own in counts.items():
            tally = pooled(own)
            threshold, slope = map(np.median, self.curves("source", source))
            noise = np.sqrt(np.median(backgrounds.get(source, 0.0)) / tally.trials)
            visible = curve.inverse(np.clip(noise, 1 / (np.cumsum(tally.trials) + 1), 0.5))
            scores.append(np.maximum(slope * (tally.energy - np.log(threshold)), visible).min())
        return float(min(scores, default=0.0))


def _maker() -> tuple[str, int, str]:
    return VERSION, MODEL, curves_signature()


def fingerprint(reports: Reports, settings: Settings) -> str:
    """A digest of everything that decides a posterior and its record."""
    return sha256(msgspec.json.encode([_maker(), reports, settings]))


def save_posterior(posterior: Posterior, path: Path) -> None:
    """Write a netCDF file that ArviZ opens."""
    with replacing(path) as scratch:
        write_stored(scratch, posterior.tree, "posterior", posterior.original)


def load_posterior(path: Path) -> Posterior:
    """Read a saved posterior, or the one inside a saved result. It needs neither PyMC nor ArviZ."""
    tree, original = read_with_original(path)
    with located(path):
        return replace(posterior_in(tree), original=original)


def posterior_in(tree: xr.DataTree) -> Posterior:
    """Return the posterior among the groups of a stored file."""
    try:
        groups = {name: tree[name].to_dataset() for name in _GROUPS}
        groups |= {name: tree[name].to_dataset() for name in _NEWER if name in tree.children}
        record = msgspec.json.decode(groups["posterior"].attrs[RECORD], type=Record)
    except (KeyError, msgspec.MsgspecError) as error:
        raise InputError(f"holds no complete posterior ({error}); calibrate again") from None
    return Posterior(record, xr.DataTree.from_dict(groups))
