"""P_kill,tot for other dwell times, forms and levels, for a reader to choose among."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Explored:
    """P_kill,tot in one form over one ``dwell`` (s). An empty ``form`` is the study's own."""

    form: dict[str, str]
    dwell: float
    median: float
    #: The equal-tailed interval at each level, such as ``"0.95"``.
    intervals: dict[str, tuple[float, float]]
    #: By level, the largest numerical error of the median and the two ends, if it is known.
    errors: dict[str, float]


def level_key(level: float) -> str:
    """A level as a key of the ``intervals``."""
    return f"{level:.10g}"
