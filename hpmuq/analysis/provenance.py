"""What a result was computed from."""

from dataclasses import dataclass

from hpmuq.analysis.susceptibility import Calibrated
from hpmuq.common.digests import sha256
from hpmuq.common.version import versions
from hpmuq.study.document import as_typed

_LIBRARIES = ("numpy", "scipy", "numba", "chaospy", "scikit-learn", "SALib", "itur")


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
        name: as_typed(value)
        for name, value in {**study.typed, **extra}.items()
        if value is not None
        and (not name.startswith("calibration.") or "susceptibility.reports" in study.options)
    }
    files = ["susceptibility.posterior"] * ("susceptibility.posterior" in study.options)
    files += ["antenna.pattern"] * (not isinstance(study.pattern, str))
    data = {path.name: sha256(path.read_bytes()) for path in map(study.path, files)}
    libraries = versions(*_LIBRARIES)
    if source.posterior is not None:
        record = source.posterior.record
        data[record.reports.file] = record.reports.sha256
        libraries = record.versions | libraries
    text = "\n".join(f"{name} = {value}" for name, value in used.items())
    return Provenance(used, sha256(text.encode()), data, study.seed, libraries)
