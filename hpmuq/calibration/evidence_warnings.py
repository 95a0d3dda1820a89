"""What the reports cannot tell, or tell wrongly, however well they are fitted."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from scipy.special import ndtri

from hpmuq.calibration.copies import repeats_its_rows, sources_sharing_counts
from hpmuq.calibration.counts import trend_score
from hpmuq.calibration.evidence import Evidence
from hpmuq.core.text import listed
from hpmuq.core.warnings import ResultWarning

#: The chance, over all sources, of calling a response that ignores the energy a falling one.
_FALLING_SIGNIFICANCE = 0.05


def evidence_warnings(evidence: Evidence) -> Iterator[ResultWarning]:
    """Every warning that can be read off the reports."""
    yield from _falling(evidence)
    yield from _thin(evidence)
    yield from _copied(evidence)
    yield from _background(evidence)


def _names(evidence: Evidence, places: list[int]) -> str:
    return listed(evidence.sources[place] for place in places)


def _falling(evidence: Evidence) -> Iterator[ResultWarning]:
    limit = ndtri(_FALLING_SIGNIFICANCE / max(len(evidence.tallies), 1))
    if places := [p for p, t in evidence.tallies.items() if trend_score(t.exposed()) < limit]:
        yield ResultWarning(
            "falling_response",
            f"The share that responds falls as the energy rises in {_names(evidence, places)}. "
            "Every curve of the model rises, so these thresholds and slopes mean nothing, and they "
            "distort the class. If the file counts survivors, enter trials minus survivors as the "
            "responses; otherwise remove those rows.",
        )


def _thin(evidence: Evidence) -> Iterator[ResultWarning]:
    if len(evidence.sources) == 1:
        yield ResultWarning(
            "single_source",
            "The reports come from one source, so the prior sets the spread between devices, and "
            "with it the width of the typical and new-device intervals. Add sources, or set "
            "calibration.threshold_spread and slope_spread from what you know.",
        )
    if all(report.kind == "bound" for report in evidence.reports):
        yield ResultWarning(
            "only_bounds",
            "Every report is a bound, which says nothing of the slope. Add a range or counts, or "
            "set calibration.slope_prior.",
        )
    undecided = []
    for place, tally in evidence.tallies.items():
        first_response, last_miss = tally.exposed().overlap()
        if first_response > last_miss and place not in evidence.ranges.source:
            undecided.append(place)
    if undecided:
        yield ResultWarning(
            "all_or_none",
            f"The counts of {_names(evidence, undecided)} are all-or-none, so they only bound the "
            "curve. Counts at an energy where only some respond would fix it.",
        )
    counted = {evidence.place[name] for name in evidence.count_reports}
    exposed = {place for place, tally in evidence.tallies.items() if len(tally.exposed().energy)}
    if places := sorted(counted - exposed):
        yield ResultWarning(
            "only_controls",
            f"The counts of {_names(evidence, places)} are all controls, which say nothing of the "
            "curve. Give controls the source of the trials that they belong to.",
        )


def _copied(evidence: Evidence) -> Iterator[ResultWarning]:
    reports = [report for report in evidence.reports if report.source not in evidence.copies]
    if evidence.copies:
        yield ResultWarning(
            "identical_reports",
            f"The counts of {listed(evidence.copies)} are exactly those of "
            f"{listed(evidence.copies.values())}, which chance does not explain, so they were "
            "counted once. Remove the copies.",
        )
    contents = Counter(replace(report, row=0, source="") for report in reports)
    repeats = Counter(replace(report, row=0) for report in reports if report.kind != "counts")
    all_alike = len(reports) > 1 and len(contents) == 1 and reports[0].trials != 1
    tallies = {evidence.sources[place]: tally for place, tally in evidence.tallies.items()}
    names = [report.source for report, times in repeats.items() if times > 1]
    names += [report.source for report in reports] if all_alike else []
    names += [name for name in tallies if repeats_its_rows(evidence.count_reports[name])]
    if names := names + sources_sharing_counts(tallies):
        yield ResultWarning(
            "identical_reports",
            f"Some reports of {listed(names)} are identical and were counted as independent. If "
            "they are copies of one finding, the intervals are too narrow; keep one of each.",
        )


def _background(evidence: Evidence) -> Iterator[ResultWarning]:
    if modelled := [place for place in evidence.asking if place in evidence.with_background]:
        yield ResultWarning(
            "background_response",
            f"Some specimens of {_names(evidence, modelled)} respond whatever the energy, so a "
            "background response was fitted. The curve and P_kill count only what the exposure "
            "causes. If it does cause those responses, set calibration.background = false.",
        )
    elif evidence.asking:
        yield ResultWarning(
            "background_ignored",
            f"Some specimens of {_names(evidence, evidence.asking)} respond whatever the energy, "
            "but calibration.background is false. That flattens the curve and overstates the "
            "response to weak pulses. Set it to true, or leave it out.",
        )
