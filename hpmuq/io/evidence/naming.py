"""Settle which reports share a source, a device or a class."""

import difflib
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from itertools import combinations

from hpmuq.io.evidence.records import ALL_CLASSES, Report
from hpmuq.io.tables.findings import Findings
from hpmuq.io.tables.notation import without_footnotes
from hpmuq.io.tables.sheet import quoted

_STOPS = ".,;: "
_SIMILAR = 0.8  # difflib's ratio for one slip in a word of five letters
_COMPARED = 40  # characters of a name
_NO_CLASS = "(no class)"


def with_names_settled(reports: list[Report], findings: Findings) -> list[Report]:
    """Return the reports with one spelling for each name, and one class for each source."""
    sources = _spellings((report.source for report in reports), findings)
    classes = _spellings((report.class_name for report in reports), findings)
    _note_similar(set(sources.values()), set(classes.values()), findings)
    devices_of: dict[str, list[str]] = defaultdict(list)
    for report in reports:
        devices_of[sources[report.source]].append(report.device)
    devices = {source: _spellings(own, findings) for source, own in devices_of.items()}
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
        device = devices[source][report.device]
        settled.append(replace(report, source=name, class_name=class_name, device=device))
    for source in (source for source, own in classes_of.items() if len(own) > 1):
        findings.add("source_in_several_classes", source)
    for report in (report for report in settled if report.class_name == _NO_CLASS):
        findings.add("class_missing", report.source)
    return settled


def _spellings(names: Iterable[str], findings: Findings) -> dict[str, str]:
    """Map each name to the first spelling that differs from it only in case or punctuation."""
    distinct = list(dict.fromkeys(names))
    first: dict[str, str] = {}
    for name in sorted(distinct, key=lambda name: name.endswith(tuple(_STOPS))):
        first.setdefault(_key(name), name)
    spellings = {name: first[_key(name)] for name in distinct}
    for name, kept in spellings.items():
        if name != kept:
            findings.add("names_merged", f"{quoted(name)} as {quoted(kept)}")
    return spellings


def _key(name: str) -> str:
    """What tells names apart. Signs and marks between digits do: A+ is not A-, nor 1.5 15."""
    text = unicodedata.normalize("NFC", name).casefold().strip("'\"").rstrip(_STOPS)
    return re.sub(r"(?<=[^\W\d])[ _.,-]{1,3}(?=\w)", "", text) or name


def _note_similar(sources: set[str], classes: set[str], findings: Findings) -> None:
    """Names that a footnote mark sets apart, and classes that may be slips for each other."""
    marked = ((name, names) for names in (sources, classes) for name in names)
    pairs = [
        (n, bare) for n, names in marked if (bare := without_footnotes(n)) != n and bare in names
    ]
    # Classes that end in a number, a letter or a numeral are meant to differ in just that.
    words = sorted(name for name in classes if not re.search(r"\d|\b\w{1,3}$", name))
    for one, other in combinations(words, 2):
        likeness = difflib.SequenceMatcher(None, _key(one)[:_COMPARED], _key(other)[:_COMPARED])
        if likeness.quick_ratio() >= _SIMILAR and likeness.ratio() >= _SIMILAR:
            pairs.append((one, other))
    for one, other in sorted(set(map(tuple, map(sorted, pairs)))):
        findings.add("names_similar", f"{quoted(one)} and {quoted(other)}")
