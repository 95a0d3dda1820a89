"""Settle which reports share a source and which share a class."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace

from hpmuq.messages.text import listed
from hpmuq.messages.warnings import ResultWarning
from hpmuq.reports.records import ALL_CLASSES, Report

_NO_CLASS = "(no class)"


def with_names_settled(reports: list[Report], warnings: list[ResultWarning]) -> list[Report]:
    """Return the reports with one spelling for each name, and one class for each source."""
    sources = _spellings((report.source for report in reports), warnings)
    classes = _spellings((report.class_name for report in reports), warnings)
    classes[ALL_CLASSES] = "all"  # that name is kept for the pool of the classes
    classes_of: dict[str, set[str]] = defaultdict(set)
    for report in reports:
        classes_of[sources[report.source]] |= {classes[report.class_name]} - {""}
    fallback = _NO_CLASS if any(classes_of.values()) else ALL_CLASSES
    settled = []
    for report in reports:
        source = sources[report.source]
        own = classes_of[source]
        class_name = classes[report.class_name] or (min(own) if len(own) == 1 else fallback)
        name = f"{source} ({class_name})" if len(own) > 1 else source
        settled.append(replace(report, source=name, class_name=class_name))
    if split := [source for source, own in classes_of.items() if len(own) > 1]:
        message = f"{listed(split)} report on several classes, and count as one source in each."
        warnings.append(ResultWarning("source_in_several_classes", message))
    if unclassed := [report.source for report in settled if report.class_name == _NO_CLASS]:
        message = f"{listed(unclassed)} name no class, and form the class '{_NO_CLASS}'."
        warnings.append(ResultWarning("class_missing", message))
    return settled


def _spellings(names: Iterable[str], warnings: list[ResultWarning]) -> dict[str, str]:
    """Map each name to the first spelling that differs from it only in letter case."""
    first: dict[str, str] = {}
    spellings = {name: first.setdefault(name.casefold(), name) for name in names}
    if merged := [f"'{name}' as '{kept}'" for name, kept in spellings.items() if name != kept]:
        warnings.append(
            ResultWarning("names_merged", f"Letter case was ignored: {listed(merged)}.")
        )
    return spellings
