"""Whether a stored result agrees with its repetitions, exactly or within their scatter."""

import math
import numbers
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from hpmuq.core.result import Result

#: Other processors and libraries round differently, and differences of sums magnify that.
_ROUNDING = 1e-6
#: A stored number may lie this many standard deviations from the mean of its repetitions.
_ALLOWED = 5.0


@dataclass(frozen=True)
class Discrepancy:
    """A stored number beside the mean of its repetitions, and the difference that was allowed."""

    quantity: str
    stored: float | None
    computed: float | None
    allowed: float

    @property
    def excess(self) -> float:
        """The difference in multiples of what was allowed."""
        if self.stored is None or self.computed is None or not self.allowed:
            return math.inf
        return abs(self.stored - self.computed) / self.allowed


def is_same(stored: Result, again: Result) -> bool:
    """Whether every number is the same, but for rounding."""
    first, second = (list(_numbers(each.to_dict())) for each in (stored, again))
    return len(first) == len(second) and np.allclose(first, second, rtol=_ROUNDING, atol=0)


def _numbers(record: Any) -> Iterator[float]:
    if isinstance(record, dict | list):
        for item in record.values() if isinstance(record, dict) else record:
            yield from _numbers(item)
    elif isinstance(record, float):
        yield record


def discrepancies(stored: Result, repetitions: Sequence[Result]) -> list[Discrepancy]:
    """The numbers of the main tables that lie outside the scatter of results with other seeds.

    That scatter is the whole sampling error, the posterior's included, whatever the analysis.
    """
    own, others, found = _tables(stored), [_tables(each) for each in repetitions], []
    for row in dict.fromkeys(key for rows in (own, *others) for key in rows):
        cells = [rows.get(row, {}) for rows in others]
        columns = dict.fromkeys(name for each in (own.get(row, {}), *cells) for name in each)
        values = {name: [each[name] for each in cells if name in each] for name in columns}
        sds = {name: float(np.std(x, ddof=1)) if len(x) > 1 else 0.0 for name, x in values.items()}
        for name, again in values.items():
            value, quantity = own.get(row, {}).get(name), f"{row}: {name}"
            if value is None and len(again) == len(others):
                found.append(Discrepancy(quantity, None, float(np.mean(again)), 0.0))
            elif value is not None and not again:
                found.append(Discrepancy(quantity, value, None, 0.0))
            elif value is not None:
                mean = float(np.mean(again))
                # An index that was cut off at 0 shows no scatter, though its interval does.
                sd = sds[name] or (max(sds.values()) if mean in (0.0, 1.0) else 0.0)
                allowed = _ALLOWED * sd * math.sqrt(1 + 1 / len(again))
                allowed += _ROUNDING * max(abs(x[0]) for x in values.values() if x)
                if abs(value - mean) > allowed:
                    found.append(Discrepancy(quantity, value, mean, allowed))
    return sorted(found, key=lambda each: -each.excess)


def _tables(result: Result) -> dict[str, dict[str, float]]:
    """The finite numbers in each row of the main table of a result, or of each of its stages."""
    parts = (getattr(result, each.name) for each in fields(result))
    found, seen = {}, Counter[str]()
    for stage in [part for part in parts if isinstance(part, Result)] or [result]:
        index, rows = stage._rows()
        for row in rows:
            # A file that a sweep names has lost its folder in the copy.
            labels = (str(row[name]).replace("\\", "/").rpartition("/")[2] for name in index)
            seen[label := ", ".join([stage.kind, *labels])] += 1
            found[label if seen[label] == 1 else f"{label} ({seen[label]})"] = {
                name: float(value)
                for name, value in row.items()
                if name not in index and isinstance(value, numbers.Real) and math.isfinite(value)
            }
    return found
