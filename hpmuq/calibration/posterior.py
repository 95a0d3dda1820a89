"""A posterior: its draws, its record, and its netCDF file."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import msgspec
import numpy as np
import xarray as xr

from hpmuq.calibration.checks.warnings import prior_warnings, width_warnings
from hpmuq.calibration.evidence.counts import pooled
from hpmuq.calibration.records import Record
from hpmuq.calibration.settings import QUANTITIES, Settings
from hpmuq.core.arrays import Array
from hpmuq.core.errors import InputError, located
from hpmuq.core.text import listed
from hpmuq.core.version import VERSION
from hpmuq.core.warnings import ResultWarning
from hpmuq.io.evidence.records import Report, Reports
from hpmuq.io.files.digests import sha256
from hpmuq.io.files.netcdf import RECORD, foreign_attributes, read_stored, write_stored
from hpmuq.io.files.writing import replacing
from hpmuq.model.response.curves import CURVES, NUMPY

#: Raised whenever the same reports and settings come to give another posterior. Model 1 had
#: binomial counts and the logistic curve alone, and model 2 no correlation, trains or devices.
MODEL = 3
#: The groups that every model has stored.
_GROUPS = ("posterior", "sample_stats", "observed_data")
#: Whose curves a posterior holds, and the axis that labels them.
LEVELS = {"typical": "class", "new_unit": "class", "source": "source", "device": "device"}
#: No weight is 0, so that those of any chosen curves can be scaled to add up to 1.
_LEAST_WEIGHT = 1e-12


@dataclass(frozen=True, eq=False)
class Posterior:
    """``tree`` has ArviZ's groups; thresholds are in J."""

    record: Record
    tree: xr.DataTree

    def made_from(self, reports: Reports, settings: Settings) -> bool:
        """Whether calibrating these inputs now would give this posterior."""
        made = self.record
        maker = (made.versions["hpmuq"], made.model, made.curves_signature)
        return (made.reports, made.settings, maker) == (reports, settings, _maker())

    def warnings(self, class_name: str, width: float | None = None) -> tuple[ResultWarning, ...]:
        """The warnings that go with every result for a class, at this pulse width or its own."""
        *named, pool = self.record.reports.classes()
        found = [*self.record.warnings, *prior_warnings(self.record.checks, class_name)]
        if self.record.pulse_width:
            exponent = self.draws("pulse_width_exponent")
            found += width_warnings(self.record, exponent, width or self.record.pulse_width)
        if named and class_name == pool:
            message = (
                f"No class was chosen among {listed(named)}, so the typical device is their common "
                "centre and a new one belongs to a further class. Choose one with "
                "susceptibility.class or --class."
            )
            found.append(ResultWarning("classes_pooled", message, "susceptibility.class"))
        return tuple(found)

    def variable(
        self, name: str, curve: str | None = None, randomness: str | None = None
    ) -> xr.DataArray | None:
        """A variable under a form, or else under the main form; ``None`` if there is none."""
        if curve in self.fitted_curves(name):
            own = f"curves_{randomness}"
            return self.tree[own if own in self.tree.children else "curves"][name].sel(curve=curve)  # type: ignore[return-value]
        return self.tree["posterior"].dataset.get(name)

    def fitted_curves(self, name: str) -> list[str]:
        """The response curves under which a variable has draws of its own."""
        group = self.tree.children.get("curves")
        return group["curve"].to_numpy().tolist() if group and name in group.data_vars else []

    def draws(self, name: str, label: str | None = None, *form: str | None) -> Array:
        """The draws of a `variable`, for one of its labels if it has any; empty if missing."""
        if (values := self.variable(name, *form)) is None:
            return np.zeros(0)
        return (
            (values if label is None else values.sel({values.dims[-1]: label})).to_numpy().ravel()
        )

    def curves(self, level: str, label: str, *form: str | None) -> tuple[Array, Array]:
        """Paired draws of threshold and slope at one of the `LEVELS`, under a form."""
        threshold, slope = (self.draws(f"{level}_{name}", label, *form) for name in QUANTITIES)
        return threshold, slope

    def by_label(self, name: str, *form: str | None) -> dict[str, Array]:
        """The draws of a `variable` such as ``source_slope``, for each of its labels."""
        if (values := self.variable(name, *form)) is None:
            return {}
        labels = values[values.dims[-1]].to_numpy().tolist()
        return dict(zip(labels, values.to_numpy().reshape(-1, len(labels)).T, strict=True))

    def randomness_weights(self) -> dict[str, float]:
        """The weight of each kind of randomness; empty unless the reports have trains."""
        return {k: max(w, _LEAST_WEIGHT) for k, w in self.record.randomness_weights.items()}

    def curve_weights(self) -> dict[str, float]:
        """The weight of every response curve; equal unless counts were fitted under each."""
        scores = self.record.curves
        if not scores.keys() >= CURVES.keys():
            return dict.fromkeys(CURVES, 1 / len(CURVES))
        weights = {name: max(scores[name].weight, _LEAST_WEIGHT) for name in CURVES}
        return {name: weight / sum(weights.values()) for name, weight in weights.items()}

    def other_prior_weights(self, curve: str, randomness: str | None = None) -> dict[str, Array]:
        """The weights that turn the draws of `curves` into those under each other prior."""
        if not (fitted := self.fitted_curves("prior_weight")):
            return {}
        weights: Any = self.variable(
            "prior_weight", curve if curve in fitted else fitted[0], randomness
        )
        return {str(own["other_prior"].item()): own.to_numpy().ravel() for own in weights}

    def lowest_evidence(self, rows: Sequence[Report]) -> float:
        """The lowest score β ln(E / E_th) at which some of the reports tell of the response.

        An estimate reaches down to the share that it is about. Counts reach their lowest energy,
        but no further than the smallest share that they could have shown. Where each pulse is a
        fresh trial, a train shows a share that is smaller by its length.
        """
        curve, backgrounds = next(iter(CURVES.values())), self.by_label("background")
        fresh = self.record.randomness == "per_pulse"
        scores, counts = [], defaultdict(list)
        for row in rows:
            if row.kind != "counts":
                shares = [point.percent / 100 for point in row.points]
                shares += [0.1 if row.e10 else 1 / (1 + (row.specimens or 1))]
                share = 1 - (1 - min(shares)) ** (1 / row.pulses if fresh else 1)
                scores.append(curve.inverse(share))
            elif row.energy:
                counts[row.source, row.pulses, row.pulse_width].append(row)
        for (source, pulses, width), own in counts.items():
            tally = pooled(own)
            threshold, slope = map(np.median, self.curves("source", source))
            if width and self.record.pulse_width:
                exponent = np.median(self.draws("pulse_width_exponent"))
                threshold *= (width / self.record.pulse_width) ** exponent
            noise = np.sqrt(np.median(backgrounds.get(source, 0.0)) / tally.trials)
            least = np.clip(noise, 1 / (np.cumsum(tally.trials) + 1), 0.5)
            visible = curve.inverse(least / (pulses if fresh else 1))
            scores.append(np.maximum(slope * (tally.energy - np.log(threshold)), visible).min())
        return float(min(scores, default=0.0))


def curves_signature() -> str:
    """A digest of the response curves: their names, their order and their shapes."""
    scores = np.array([-40.0, -6.0, -1.0, 0.3, 4.0, 25.0])
    tails = [
        (name, [f"{value:.9g}" for value in tail(scores, NUMPY)])
        for name, curve in CURVES.items()
        for tail in (curve.log_response, curve.log_survival)
    ]
    return sha256(repr(tails).encode())[:16]


def _maker() -> tuple[str, int, str]:
    return VERSION, MODEL, curves_signature()


def fingerprint(reports: Reports, settings: Settings) -> str:
    """A digest of everything that decides a posterior and its record."""
    return sha256(msgspec.json.encode([_maker(), reports, settings]))


def save_posterior(posterior: Posterior, path: Path) -> None:
    """Write a netCDF file that ArviZ opens."""
    with replacing(path) as scratch:
        write_stored(scratch, posterior.tree, "posterior")


def load_posterior(path: Path) -> Posterior:
    """Read a saved posterior, or the one inside a saved result. It needs neither PyMC nor ArviZ."""
    tree = read_stored(path)
    with located(path):
        return posterior_in(tree)


def posterior_in(tree: xr.DataTree) -> Posterior:
    """Return the posterior among the groups of a stored file, with whatever a user added."""
    try:
        groups = {name: tree[name].to_dataset() for name in _GROUPS}
        record = msgspec.json.decode(groups["posterior"].attrs[RECORD], type=Record)
    except (KeyError, msgspec.MsgspecError) as error:
        raise InputError(f"holds no complete posterior ({error}); calibrate again") from None
    groups = {node.path: node.to_dataset() for node in tree.descendants}
    groups["/"] = xr.Dataset(attrs=foreign_attributes(tree))
    return Posterior(record, xr.DataTree.from_dict(groups))
