"""What a result rests on, gathered from the result itself and from the record of its origin."""

from contextlib import ExitStack, suppress
from dataclasses import dataclass

from hpmuq.analysis.calibration import check_reports
from hpmuq.analysis.recorded import study_behind
from hpmuq.commands import command_of
from hpmuq.core.errors import InputError
from hpmuq.core.origin import origin_of
from hpmuq.core.result import Result
from hpmuq.io.evidence.records import Reports
from hpmuq.study.display import written


@dataclass(frozen=True)
class Basis:
    """Whatever is not known, as for a result of an earlier release, is empty."""

    #: Whether it is of the published model, and not of a user's own function.
    of_the_model: bool
    date: str
    versions: dict[str, str]
    #: Every key of the study that was not swept, as it was typed.
    keys: dict[str, str]
    reports: Reports | None

    def library(self, name: str) -> str:
        """A library's name, with its version if that is known."""
        versions = {each.lower(): version for each, version in self.versions.items()}
        return f"{name} {versions.get(name.lower(), '')}".strip()


def stages_of(result: Result) -> list[Result]:
    """The results inside a result, or else the result itself."""
    return [each for each in vars(result).values() if isinstance(each, Result)] or [result]


def basis_of(result: Result) -> Basis:
    """The basis of any result."""
    origin, provenance = origin_of(result), getattr(result, "provenance", None)
    calibration = next((each for each in stages_of(result) if each.kind == "calibration"), None)
    versions: dict[str, str] = {}
    for record in (origin, calibration, provenance):  # a reused posterior has versions of its own
        versions |= getattr(record, "versions", {})
    keys, reports = provenance.study if provenance else {}, getattr(calibration, "reports", None)
    if not provenance and not calibration:
        keys, reports = _from_the_inputs(result)
    swept = {axis.name for axis in vars(result)["axes"]} if result.kind == "sweep" else set()
    keys = {name: typed for name, typed in keys.items() if name not in swept}
    date = origin.date if origin else ""
    return Basis(command_of(result.kind) is not None, date, versions, keys, reports)


def _from_the_inputs(result: Result) -> tuple[dict[str, str], Reports | None]:
    """The keys of the study and its reports. Copies that cannot be read do not stop a page."""
    keys, reports = {}, None
    with ExitStack() as stack, suppress(InputError):
        if study := study_behind(result, stack):
            stated = {name: value for name, value in study.typed.items() if value is not None}
            keys = {
                name: written(name, value)
                for name, value in stated.items()
                if not name.startswith("calibration.") or "susceptibility.reports" in stated
            }
            reports = check_reports(study) if study.calibrated else None
    return keys, reports
