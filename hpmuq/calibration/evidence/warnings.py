"""What the reports cannot tell, or tell wrongly, however well they are fitted."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace

from scipy.special import ndtri

from hpmuq.calibration.evidence.arrangement import Evidence, Series
from hpmuq.calibration.evidence.copies import repeats_its_rows, sources_sharing_counts
from hpmuq.calibration.evidence.counts import pooled, trend_score
from hpmuq.calibration.evidence.kinds import BOUND, RESPONSES
from hpmuq.calibration.settings import Settings
from hpmuq.core.digits import with_prefix
from hpmuq.core.text import listed
from hpmuq.core.warnings import ResultWarning

#: The chance, over all sources, of calling a response that ignores the energy a falling one.
_FALLING_SIGNIFICANCE = 0.05


def evidence_warnings(evidence: Evidence, settings: Settings) -> Iterator[ResultWarning]:
    """Every warning that can be read off the reports."""
    yield from _falling(evidence)
    yield from _thin(evidence)
    yield from _copied(evidence)
    yield from _background(evidence)
    yield from _plateau(evidence)
    if evidence.pulse_width and not settings.pulse_width:
        yield ResultWarning(
            "pulse_width_assumed",
            f"The thresholds are those for pulses of {with_prefix(evidence.pulse_width, 's')}, the "
            "median of the reports. Set calibration.pulse_width for another width.",
            "calibration.pulse_width",
        )


def _names(evidence: Evidence, series: Iterable[Series]) -> str:
    return listed(evidence.sources[each.source] for each in series)


def _falling(evidence: Evidence) -> Iterator[ResultWarning]:
    tallies = [(s, tally.exposed()) for s in evidence.series for tally in s.tallies.values()]
    limit = ndtri(_FALLING_SIGNIFICANCE / max(len(tallies), 1))
    if places := [series for series, tally in tallies if trend_score(tally) < limit]:
        yield ResultWarning(
            "falling_response",
            f"The share that responds falls as the energy rises in {_names(evidence, places)}. "
            "Every curve of the model rises, so these thresholds and slopes mean nothing, and they "
            "distort the class. If the file counts survivors, enter trials minus survivors as the "
            "responses; otherwise remove those rows.",
            "responses",
        )


def _thin(evidence: Evidence) -> Iterator[ResultWarning]:
    if len(evidence.sources) == 1:
        yield ResultWarning(
            "single_source",
            "The reports come from one source, so the prior sets the spread between devices. The "
            "typical and the new device, for which a study predicts by default, are therefore far "
            "less certain than the one that was tested. To predict for that one, set "
            f'susceptibility.source = "{evidence.sources[0]}".',
            evidence.sources[0],
        )
    if set(evidence.rows) == {BOUND}:
        yield ResultWarning(
            "only_bounds",
            "Every report is a bound, which says nothing of the slope. Add a range or counts, or "
            "set calibration.slope_prior.",
            "susceptibility.slope",
        )
    undecided = []
    for series in (each for each in evidence.series if RESPONSES in each.rows):
        overlaps = (tally.exposed().overlap() for tally in series.tallies.values())
        has_width = any(
            measure.quantity in ("slope", "width", "minimum") for measure in series.rows
        )
        if all(first_hit > last_miss for first_hit, last_miss in overlaps) and not has_width:
            undecided.append(series)
    if undecided:
        yield ResultWarning(
            "all_or_none",
            f"The counts of {_names(evidence, undecided)} are all-or-none, so they only bound the "
            "curve. Counts at an energy where only some respond would fix it.",
            "responses",
        )
    places = [s for s in evidence.series if s.tallies and not any(r.energy for r in s.reports)]
    if places:
        yield ResultWarning(
            "only_controls",
            f"The counts of {_names(evidence, places)} are all controls, which say nothing of the "
            "curve. Give controls the source of the trials that they belong to.",
            "energy",
        )


def _copied(evidence: Evidence) -> Iterator[ResultWarning]:
    reports = [report for report in evidence.reports if report.source not in evidence.copies]
    if evidence.copies:
        yield ResultWarning(
            "identical_reports",
            f"The counts of {listed(evidence.copies)} are exactly those of "
            f"{listed(evidence.copies.values())}, which chance does not explain, so they were "
            "counted once. Remove the copies.",
            "source",
        )
    contents = Counter(replace(report, row=0, source="", note="") for report in reports)
    repeats = Counter(replace(report, row=0) for report in reports if report.kind != "counts")
    all_alike = len(reports) > 1 and len(contents) == 1 and reports[0].trials != 1
    tallies = {
        n: pooled(own) for n, own in evidence.count_reports.items() if n not in evidence.copies
    }
    names = [report.source for report, times in repeats.items() if times > 1]
    names += [report.source for report in reports] if all_alike else []
    names += [name for name in tallies if repeats_its_rows(evidence.count_reports[name])]
    if names := names + sources_sharing_counts(tallies):
        yield ResultWarning(
            "identical_reports",
            f"Some reports of {listed(names)} are identical and were counted as independent. If "
            "they are copies of one finding, the intervals are too narrow; keep one of each.",
            "row",
        )


def _background(evidence: Evidence) -> Iterator[ResultWarning]:
    key = "calibration.background"
    if asking := [series for series in evidence.series if "background" in series.asks_for]:
        seen = f"Some specimens of {_names(evidence, asking)} respond whatever the energy"
        if "background" in asking[0].effects:
            message = (
                f"{seen}, so a background was fitted. The curve and P_kill count only what the "
                f"exposure causes. If it causes those too, set {key} = false."
            )
            yield ResultWarning("background_response", message, key)
        else:
            message = (
                f"{seen}, but {key} is false. That flattens the curve and overstates the response "
                "to weak pulses. Set it to true, or leave it out."
            )
            yield ResultWarning("background_ignored", message, key)


def _plateau(evidence: Evidence) -> Iterator[ResultWarning]:
    key = "calibration.plateau"
    if asking := [series for series in evidence.series if "plateau" in series.asks_for]:
        seen = (
            f"Some specimens of {_names(evidence, asking)} do not respond however high the energy"
        )
        if "plateau" in asking[0].effects:
            message = (
                f"{seen}, so a plateau was fitted. The curve is that of the others, and no number "
                "of pulses takes P_kill,tot above their share. If every specimen can respond, set "
                f"{key} = false."
            )
            yield ResultWarning("plateau_fitted", message, key)
        else:
            message = (
                f"{seen}, but {key} is false. That overstates the response to strong pulses and "
                "long dwells. Set it to true, or leave it out."
            )
            yield ResultWarning("plateau_ignored", message, key)
