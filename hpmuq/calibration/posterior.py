"""A posterior: its draws, its record, and its netCDF file."""

from dataclasses import dataclass
from pathlib import Path

import msgspec
import numpy as np
import xarray as xr

from hpmuq.arrays import Array
from hpmuq.calibration.evidence import QUANTITIES
from hpmuq.calibration.population import Draws
from hpmuq.calibration.records import Record
from hpmuq.calibration.settings import Settings
from hpmuq.calibration.warnings import prior_warnings
from hpmuq.files.digests import sha256
from hpmuq.files.netcdf import RECORD, read_stored, write_stored
from hpmuq.files.writing import replacing
from hpmuq.messages.errors import InputError, located
from hpmuq.messages.text import listed
from hpmuq.messages.warnings import ResultWarning
from hpmuq.reports.records import Reports
from hpmuq.version import VERSION

_GROUPS = ("posterior", "sample_stats", "observed_data")
_LEVELS = {"source": "source", "typical": "class", "new_unit": "class"}


@dataclass(frozen=True, eq=False)
class Posterior:
    """``tree`` has ArviZ's groups; thresholds are in J."""

    record: Record
    tree: xr.DataTree

    def made_from(self, reports: Reports, settings: Settings) -> bool:
        """Whether calibrating these inputs now would give this posterior."""
        made = self.record
        return (made.reports, made.settings, made.versions["hpmuq"]) == (reports, settings, VERSION)

    def warnings(self, class_name: str) -> tuple[ResultWarning, ...]:
        """The warnings that go with every result for a class."""
        *named, pool = self.record.reports.classes()
        found = (*self.record.warnings, *prior_warnings(self.record.checks, class_name))
        if not named or class_name != pool:
            return found
        message = (
            f"No class was chosen among {listed(named)}, so the typical unit is their common "
            "centre and a new unit belongs to a further class."
        )
        return (*found, ResultWarning("classes_pooled", message))

    def curves(self, level: str, label: str) -> tuple[Array, Array]:
        """Paired draws of threshold and slope for a ``source``, ``typical`` or ``new_unit``."""
        group = self.tree["posterior"].dataset
        threshold, slope = (
            group[f"{level}_{name}"].sel({_LEVELS[level]: label}).to_numpy().ravel()
            for name in QUANTITIES
        )
        return threshold, slope


def assemble(record: Record, draws: Draws, statistics: Draws) -> Posterior:
    """Label the sampler's arrays."""
    rows, axes = record.reports.rows, ("chain", "draw")
    variables: dict[str, tuple[object, ...]] = {}
    for key, values in draws.items():
        name, _, level = key.partition("_")
        if level in _LEVELS:
            unit = {"units": "J" if name == "threshold" else "1"}
            held = np.exp(np.clip(values, -230, 230))  # far beyond any meaning, but finite
            variables[f"{level}_{name}"] = ((*axes, _LEVELS[level]), held, unit)
        else:
            variables[f"{key}_ln"] = (axes, values.reshape(values.shape[:2]))
    counts = {axis: np.arange(n) for axis, n in zip(axes, statistics["lp"].shape, strict=True)}
    labels = {
        "source": list(dict.fromkeys(row.source for row in rows)),
        "class": record.reports.classes(),
    }
    columns = {name: [getattr(row, name) for row in rows] for name in vars(rows[0])}
    observed = {
        name: ("row", np.array(v, dtype=str if isinstance(v[0], str) else float))
        for name, v in columns.items()
        if name != "row"
    }
    attributes = {RECORD: msgspec.json.encode(record).decode()}
    groups = {
        "posterior": xr.Dataset(variables, counts | labels, attributes),
        "sample_stats": xr.Dataset({name: (axes, v) for name, v in statistics.items()}, counts),
        "observed_data": xr.Dataset(observed, {"row": columns["row"]}),
    }
    return Posterior(record, xr.DataTree.from_dict(groups))


def fingerprint(reports: Reports, settings: Settings) -> str:
    """A digest of everything that decides a posterior and its record."""
    return sha256(msgspec.json.encode([VERSION, reports, settings]))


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
    """Return the posterior among the groups of a stored file."""
    try:
        groups = {name: tree[name].to_dataset() for name in _GROUPS}
        record = msgspec.json.decode(groups["posterior"].attrs[RECORD], type=Record)
    except (KeyError, msgspec.MsgspecError) as error:
        raise InputError(f"holds no complete posterior ({error}); calibrate again") from None
    return Posterior(record, xr.DataTree.from_dict(groups))
