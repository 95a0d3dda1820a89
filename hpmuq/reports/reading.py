"""What a user may choose about how a reports file is read."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Reading:
    """Answers to what a reports file leaves open."""

    unit: str | None = None
    sheet: str | None = None
    decimal: str | None = None
    encoding: str | None = None
