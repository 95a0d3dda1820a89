"""Every warning of hpmuq by its code, with its cause and its remedy.

The terminal and the page take the order and the remedies from here, and the manual its list.
"""

from collections.abc import Iterable
from dataclasses import replace

from hpmuq.core.catalogue import calibration, results, sampling, studies, tables
from hpmuq.core.catalogue.kind import MUCH
from hpmuq.core.warnings import ResultWarning

TOPICS = studies.TOPICS | tables.TOPICS | calibration.TOPICS | sampling.TOPICS | results.TOPICS
CATALOGUE = {code: entry for entries in TOPICS.values() for code, entry in entries.items()}


def remedy_for(code: str) -> str:
    """What to do about a warning, unless its message says so or its code is not known."""
    entry = CATALOGUE.get(code)
    return "" if entry is None or entry.told else entry.remedy


def reach_of(code: str) -> float:
    """How far a warning can move the answer. One that is not known may move it much."""
    return CATALOGUE[code].reach if code in CATALOGUE else MUCH


def with_remedies(warnings: Iterable[ResultWarning]) -> list[ResultWarning]:
    """The warnings, with what to do added to each that does not say so."""
    return [replace(w, message=f"{w.message} {remedy_for(w.code)}".strip()) for w in warnings]
