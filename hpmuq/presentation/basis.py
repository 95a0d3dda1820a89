"""What a result rests on, gathered from the result itself and from the record of its origin."""

from dataclasses import dataclass

from hpmuq.commands import command_of
from hpmuq.core.origin import origin_of
from hpmuq.core.result import Result
from hpmuq.io.evidence.records import Reports


@dataclass(frozen=True)
class Basis:
    """Whatever is not known, as for a result of an earlier release, is empty."""

    #: Whether it is of the published model, and not of a user's own function.
    of_the_model: bool
    date: str
    versions: dict[str, str]
    #: Every key of the study, as it was typed.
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
    return Basis(
        of_the_model=command_of(result.kind) is not None,
        date=origin.date if origin else "",
        versions=versions,
        keys=provenance.study if provenance else {},
        reports=getattr(calibration, "reports", None),
    )
