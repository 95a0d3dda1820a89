"""What a result was computed from."""

from dataclasses import dataclass

from hpmuq.analysis.prepared.susceptibility import Calibrated
from hpmuq.core.version import versions
from hpmuq.io.files.digests import sha256
from hpmuq.study.display import written
from hpmuq.study.schema import FORM_KEYS, KEYS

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
        name: written(name, value)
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
