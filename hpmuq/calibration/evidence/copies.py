"""Counts that repeat more exactly than independent trials would."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from itertools import combinations

import numpy as np
from scipy import stats

from hpmuq.calibration.evidence.counts import Tally, level_of
from hpmuq.io.evidence.records import Report

#: Agreement with a chance under the first is pointed out. Under the second it is taken as a copy.
_SUSPECT, _CERTAIN = 0.01, 0.001


def _log_chance(trials: float, responses: float) -> float:
    """The ln probability, at its largest, that a repeat gives the same count."""
    return float(stats.binom.logpmf(responses, trials, responses / trials))


def _contents(tally: Tally) -> tuple[tuple[float, float, float], ...]:
    return tuple(map(tuple, np.column_stack([tally.energy, tally.trials, tally.responses])))


def _log_pairs(tallies: Mapping[str, Tally]) -> dict[str, float]:
    """For each source, ln of the pairs of sources with its layout, which could agree by chance."""
    layouts = {name: (t.energy.tobytes(), t.trials.tobytes()) for name, t in tallies.items()}
    sizes = Counter(layouts.values())
    return {name: math.log(max(math.comb(sizes[key], 2), 1)) for name, key in layouts.items()}


def copied_sources(tallies: Mapping[str, Tally], class_of: Mapping[str, str]) -> dict[str, str]:
    """For each source whose counts are all those of an earlier one of its class, that source."""
    groups = defaultdict(list)
    for name, tally in tallies.items():
        groups[class_of[name], _contents(tally)].append(name)
    pairs = _log_pairs(tallies)
    copies: dict[str, str] = {}
    for (_, rows), (first, *others) in groups.items():
        if not others:
            continue
        once = sum(_log_chance(trials, responses) for _, trials, responses in rows)
        if once < math.log(_SUSPECT) and len(others) * once + pairs[first] < math.log(_CERTAIN):
            copies |= dict.fromkeys(others, first)
    return copies


def sources_sharing_counts(tallies: Mapping[str, Tally]) -> list[str]:
    """The sources that have too many counts in common with another."""
    holders = defaultdict(list)
    for name, tally in tallies.items():
        for energy, trials, responses in _contents(tally):
            if 0 < responses < trials:
                holders[energy, trials, responses].append(name)
    shared: defaultdict[tuple[str, str], list[float]] = defaultdict(list)
    for (_, trials, responses), names in holders.items():
        chance = _log_chance(trials, responses) if len(names) > 1 else 0.0
        for pair in combinations(names, 2):
            shared[pair].append(chance)
    levels = {
        name: {(x, trials) for x, trials, hits in _contents(tally) if 0 < hits < trials}
        for name, tally in tallies.items()
    }
    found: list[str] = []
    for (one, other), chances in shared.items():
        ways = math.comb(len(levels[one] & levels[other]), len(chances))
        if sum(chances) + math.log(ways * math.comb(len(tallies), 2)) < math.log(_SUSPECT):
            found += [one, other]
    return list(dict.fromkeys(found))


def repeats_its_rows(reports: Sequence[Report]) -> bool:
    """Whether one source's batches repeat too exactly. Single specimens repeat by nature."""
    batches = defaultdict(list)
    for report in reports:
        if report.trials and report.trials > 1:
            test = (level_of(report), report.pulses, report.pulse_width, report.device)
            batches[test, report.trials].append(report.responses or 0)
    replicated = [(trials, hits) for (_, trials), hits in batches.items() if len(hits) > 1]
    chances = []
    for trials, hits in replicated:
        # The expected number of counts that come up so often, were each as likely as any can be.
        count, times = Counter(hits).most_common(1)[0]
        share = sum(hits) / (trials * len(hits))
        likeliest = stats.binom.pmf([count, round(trials * share)], trials, share).max()
        if (
            times > 1
            and (chance := len(hits) * stats.binom.sf(times - 2, len(hits) - 1, likeliest) / times)
            < 1
        ):
            chances.append(chance)
    return math.prod(chances) * math.comb(len(replicated), len(chances)) < _SUSPECT
