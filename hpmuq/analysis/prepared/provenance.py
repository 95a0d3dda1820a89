"""What a result was computed from."""

from dataclasses import dataclass
from typing import Any

from hpmuq.analysis.prepared.susceptibility import Calibrated
from hpmuq.core.version import versions
from hpmuq.io.files.digests import sha256
from hpmuq.study.document import as_typed, is_scaled
from hpmuq.study.schema import FORM_KEYS, KEYS
from hpmuq.study.values import is_calibration
from hpmuq.uq.inputs.distributions import Distribution
from hpmuq.uq.inputs.foreign import as_marginal, is_distribution

_LIBRARIES = ("numpy", "scipy", "numba", "chaospy", "SALib", "itur")


@dataclass(frozen=True)
class Provenance:
    """``study`` has every key in use as it was typed, defaults and overrides included."""

    study: dict[str, str]
    study_sha256: str
    #: The SHA-256 of each data file, by its name.
    data: dict[str, str]
    seed: int
    versions: dict[str, str]


def provenance_of(source: Calibrated) -> Provenance:
    """Describe a study and its data."""
    study = source.study
    extra = {name: study.document.get(name) for name in ("correlation", "groups")}
    used = {
        name: as_typed(_spelt_out(value, KEYS[name].unit if name in KEYS else ""))
        for name, value in {**study.typed, **extra}.items()
        if value is not None
        and (not name.startswith("calibration.") or "susceptibility.reports" in study.options)
    }
    data = dict(study.digests)
    if isinstance(study.options.get("susceptibility.posterior"), str):
        path = study.path("susceptibility.posterior")
        data[path.name] = sha256(path.read_bytes())
    libraries = versions(*_LIBRARIES)
    if source.posterior is not None:
        record = source.posterior.record
        data[record.reports.file] = record.reports.sha256
        libraries = record.versions | libraries
    # A choice of form that a study leaves to the paper does not change the study's digest.
    unstated = {name for name in FORM_KEYS.values() if study.typed.get(name) == KEYS[name].default}
    text = "\n".join(f"{name} = {value}" for name, value in used.items() if name not in unstated)
    return Provenance(used, sha256(text.encode()), data, study.seed, libraries)


def _spelt_out(value: Any, unit: str) -> Any:
    """A value, with any distribution that was given in code as a table like those of a file."""
    if is_calibration(value):
        return f"{value.title}, in memory, with seed {value.settings.seed}"
    if is_scaled(value):
        return _spelt_out(*value)
    if isinstance(value, list):
        return [_spelt_out(item, unit) for item in value]
    if is_distribution(value):
        return _table_of(as_marginal(value)) | ({"unit": unit} if unit else {})
    return value


def _table_of(law: Any) -> dict[str, Any]:
    """A law by its kind and parameters or, if it has no name, by some of its percentiles."""
    from scipy import stats

    if isinstance(law, Distribution):
        return {"dist": law.kind, **law.parameters}
    family: Any = getattr(law, "dist", law)
    if family is not law and hasattr(stats, family.name):
        names = [*(family.shapes or "").replace(",", " ").split(), "loc", "scale"]
        given = dict(zip(names, law.args, strict=False)) | law.kwds
        return {"dist": f"scipy.stats.{family.name}", **given}
    points = {f"p{n}": float(f"{law.ppf(n / 100):.6g}") for n in (1, 10, 50, 90, 99)}
    return {"dist": type(family).__name__, **points}
