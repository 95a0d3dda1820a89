"""One fit under one response curve, with a second attempt if the first is unsound."""

from dataclasses import dataclass, replace

from hpmuq.calibration.evidence import Evidence
from hpmuq.calibration.population import Draws, with_new_units
from hpmuq.calibration.records import FEWEST_EFFECTIVE, R_HAT_LIMIT, Diagnostics
from hpmuq.calibration.sampler import Chains, Effort, diagnose, run_chains
from hpmuq.calibration.settings import Settings
from hpmuq.core import progress
from hpmuq.uq.inputs.sampling import stream

_CHAINS, _TUNE = 4, 300
#: The retry lets this share of the first attempt's rejections stand.
_STRICTER = 0.2
_RETRY_TUNE = 400
#: If the chains mixed slowly, the retry's are this many times as long, and thinned.
_LONGER = 3


@dataclass(frozen=True)
class SampledCurve:
    """Posterior draws, the sampler's statistics, and how the sampling went."""

    draws: Draws
    statistics: Draws
    diagnostics: Diagnostics
    retried: bool


def seed_for(settings: Settings, purpose: str) -> int:
    """A sampler's seed of its own for each purpose."""
    return int(stream(settings.seed, purpose).integers(1, 2**31))


def fit(evidence: Evidence, settings: Settings, curve: str) -> SampledCurve:
    """Sample. If that is unsound, sample again with shorter steps and, if need be, longer."""
    under = f" under the {curve} curve" if evidence.tallies else ""

    def attempt(effort: Effort, retry: bool) -> tuple[Chains, Diagnostics]:
        task = f"Sampling{under} {'again, more strictly' if retry else '(the first use compiles)'}"
        progress.update(task)
        trace = run_chains(evidence, settings, curve, effort, seed_for(settings, f"fit {retry}"))
        progress.update(task, 1, 1)
        return trace, diagnose(trace)

    trace, found = attempt(Effort(_CHAINS, _TUNE, settings.draws, settings.target_accept), False)
    if retried := not found.sound:
        mixed = found.r_hat < R_HAT_LIMIT and found.ess_bulk >= 2 * FEWEST_EFFECTIVE
        accept = 1 - _STRICTER * (1 - settings.target_accept)
        stricter = Effort(_CHAINS, _RETRY_TUNE, settings.draws, accept)
        trace, found = attempt(stricter if mixed else replace(stricter, thinning=_LONGER), True)
    draws = with_new_units(trace.draws, settings, stream(settings.seed, "new units"))
    return SampledCurve(draws, trace.statistics, found, retried)
