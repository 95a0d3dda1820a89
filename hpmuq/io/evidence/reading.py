"""What a user may choose about how a reports file is read."""

from collections.abc import Mapping
from dataclasses import dataclass


@dataclass(frozen=True)
class Reading:
    """Answers to what a reports file leaves open."""

    unit: str | None = None
    sheet: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    #: What other headings mean, such as ``{"Level": "energy"}``.
    columns: Mapping[str, str] | None = None
