"""The values that a quantity can take."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Range:
    """The values that are possible."""

    low: float = -math.inf
    high: float = math.inf
    low_included: bool = True

    def __contains__(self, value: float) -> bool:
        return (self.low <= value if self.low_included else self.low < value) and value <= self.high

    def describe(self, unit: str = "") -> str:
        """Such as "above 0 and at most 1"."""
        scale, unit = (180 / math.pi, "deg") if unit == "rad" else (1, unit)
        ends = (("at least" if self.low_included else "above", self.low), ("at most", self.high))
        words = [
            f"{word} {end * scale:.10g} {unit}".strip() for word, end in ends if math.isfinite(end)
        ]
        return " and ".join(words)


ANY = Range()
POSITIVE = Range(0, low_included=False)
NON_NEGATIVE = Range(0)
FRACTION = Range(0, 1, low_included=False)
ELEVATIONS = Range(-math.pi / 2, math.pi / 2)
