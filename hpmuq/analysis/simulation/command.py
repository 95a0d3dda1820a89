"""The closed form beside its simulation."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from hpmuq.analysis.evaluation import Evaluation, evaluation_of
from hpmuq.analysis.prepared.budget import lasts
from hpmuq.analysis.prepared.outputs import (
    OUTPUTS,
    P_PULSE,
    P_TOTAL,
)
from hpmuq.analysis.prepared.susceptibility import Calibrated, calibrated
from hpmuq.analysis.simulation import tallies
from hpmuq.compute.chunk_store import Chunk
from hpmuq.compute.chunks import Compute, running
from hpmuq.core import progress
from hpmuq.core.bands import spread_of
from hpmuq.core.errors import InputError, check_level, suggest
from hpmuq.core.result import Result, Rows, ends
from hpmuq.core.text import listed
from hpmuq.core.warnings import ResultWarning, merged
from hpmuq.io.files.digests import digest
from hpmuq.model.dwell.equations import effective_pulses
from hpmuq.study.study import Study, check_study

MODES = ("raw", "closure", "flight")
MOST_PULSES = 10**11
LONGEST_TRAIN = 10**6
_DEFAULT_PULSES = 4_000_000
_FEWEST_TRAINS = 50
_CLEAR_ERRORS, _CLEAR_SHARE = 4, 0.02  # a difference is clear beyond both
_NO_SCATTER = 1e-12
_PULSES_A_CHUNK = 2**19


@dataclass(frozen=True)
class Compared:
    """One quantity; ``difference`` is simulated less closed form.

    With too few events there is no estimate, and ``interval`` is a one-sided bound.
    """

    closed_form: float
    simulated: float | None
    interval: tuple[float, float]
    standard_error: float | None
    difference: float | None


@dataclass(frozen=True, kw_only=True, repr=False)
class Simulation(Result):
    """The computed model beside a simulation, with uncertain inputs at their medians.

    Like every `Result`, it also has a ``title`` and ``warnings``.

    Attributes
    ----------
    mode : str
        ``raw``, ``closure`` or ``flight``.
    level : float
        The probability of the confidence intervals.
    trains, pulses : int
        The numbers of dwells and of pulses that were drawn.
    quantities : dict
        For each quantity of an `Evaluation` that can be simulated: ``closed_form``, ``simulated``,
        ``interval``, ``standard_error`` and ``difference``. With too few events there is no
        estimate, and the interval is a one-sided bound.

    Examples
    --------
    >>> import tempfile
    >>> import hpmuq
    >>> path = hpmuq.write_starter(tempfile.mkdtemp(), "uncertain")[0]
    >>> study = hpmuq.load_study(path)
    >>> found = hpmuq.simulate(study, pulses=100_000).quantities["range_mean"]
    >>> found.closed_form
    1000.0
    """

    mode: str
    level: float
    trains: int
    pulses: int
    quantities: dict[str, Compared]

    def _rows(self) -> Rows:
        return ["quantity"], [
            {"quantity": name, **{k: v for k, v in vars(found).items() if k != "interval"}}
            | ends(found.interval)
            for name, found in self.quantities.items()
        ]


def simulate(
    study: Study,
    *,
    mode: str = "raw",
    pulses: int | None = None,
    level: float = 0.95,
    compute: Compute | None = None,
) -> Simulation:
    """Check the computed model against a simulation of single pulses, at the medians.

    Parameters
    ----------
    study : Study
        The study, from `load_study` or `Study.from_dict`. One that names a reports file is
        calibrated first, unless the cache holds that calibration.
    mode : str, default "raw"
        ``raw`` draws the physical variables. ``closure`` draws from the computation's own
        assumptions, so that only a coding error can show. ``flight`` is ``raw`` with one continuous
        path a dwell.
    pulses : int, optional
        About how many pulses to draw, in whole dwells. The default is 4 million.
    level : float, default 0.95
        The probability of the confidence intervals.
    compute : Compute, optional
        Where the runs of the model go, and where finished chunks are kept.

    Returns
    -------
    Simulation
        Each quantity as computed and as simulated.

    References
    ----------
    Khalil, Wang and Choi, section IV, which checks the closed form in this way.

    Examples
    --------
    >>> import tempfile
    >>> import hpmuq
    >>> path = hpmuq.write_starter(tempfile.mkdtemp(), "uncertain")[0]
    >>> study = hpmuq.load_study(path)
    >>> hpmuq.simulate(study, pulses=100_000).trains
    1000
    """
    check_study(study)
    check_level(level)
    if mode not in MODES:
        raise InputError(f"'{mode}' is no simulation mode; {suggest(mode, MODES)}")
    if mode == "flight" and "geometry.position" not in study.typed:
        raise InputError("the flight mode needs a geometry with position and velocity")
    if pulses is not None and not 1 <= pulses <= MOST_PULSES:
        raise InputError(f"pulses must lie between 1 and the limit of {MOST_PULSES:.0e}")
    source = calibrated(study)
    point = source.medians()
    length = max(round(point["transmitter.prf"] * point["dwell.time"]), 1)
    if length > LONGEST_TRAIN:
        raise InputError(f"a dwell of {length:,} pulses is over the limit of {LONGEST_TRAIN:,}")
    point["dwell.time"] = length / point["transmitter.prf"]
    closed = evaluation_of(source, point, local={})
    trains = max(math.ceil((pulses or _DEFAULT_PULSES) / length), _FEWEST_TRAINS)
    job = tallies.Job(study, point, mode, length, closed.rho)
    centres = job.centres()
    sums = _run(job, centres, trains, compute)
    quantities = _compare(job, sums, centres, closed, level)
    return Simulation(
        title=study.title,
        warnings=merged(closed.warnings, _warnings(source, quantities)),
        mode=mode,
        level=level,
        trains=trains,
        pulses=trains * length,
        quantities=quantities,
    )


def _run(
    job: tallies.Job, centres: dict[str, float], trains: int, compute: Compute | None
) -> Chunk:
    size = max(_PULSES_A_CHUNK // job.pulses, 1)
    tasks = ({"first": i, "last": min(i + size, trains)} for i in range(0, trains, size))
    name = digest(f"simulate {job.study.fingerprint()} {job.mode} {job.study.seed}", job.point)
    sums: Chunk = {}
    with running(compute, name) as runner:
        for part in runner.map(partial(tallies.tally, job, centres), tasks):
            sums = {key: sums.get(key, 0.0) + values for key, values in part.items()}
            progress.update("Simulating", int(sums["count"].sum()), trains)
    return sums


def _compare(
    job: tallies.Job, sums: Chunk, centres: dict[str, float], closed: Evaluation, level: float
) -> dict[str, Compared]:
    trains = int(sums["count"].sum())
    weights = tallies.resampling_weights(min(trains, tallies.BATCHES), job.study.seed)
    values = tallies.estimates(sums, centres, np.ones(tallies.BATCHES))
    resampled = tallies.estimates(sums, centres, weights)
    expected = vars(closed) | {"n_eff": float(effective_pulses(job.pulses, job.rho))}
    # The scatter has no single ρ if its sources have their own, or if there is none to correlate.
    if lasts(job.study) or job.pulses == 1 or values["sigma_ln_energy"] < _NO_SCATTER:
        del values["rho"], values["n_eff"]
    found = {}
    for name, value in ((name, float(value)) for name, value in values.items()):
        each = job.pulses if name == P_PULSE.name else 1
        if name in (P_PULSE.name, P_TOTAL.name) and tallies.too_few_events(
            sums[name], sums["count"], each
        ):
            independent = job.rho == 0 and job.mode != "flight" and not lasts(job.study)
            bound = tallies.event_bound(value, trains * (each if independent else 1), level)
            found[name] = Compared(expected[name], None, bound, None, None)
        else:
            interval = spread_of(resampled[name], level).interval
            error = float(np.std(resampled[name], ddof=1))
            found[name] = Compared(expected[name], value, interval, error, value - expected[name])
    return found


def _warnings(source: Calibrated, quantities: dict[str, Compared]) -> list[ResultWarning]:
    warnings = []
    if source.study.uncertain or source.curve:
        warnings.append(
            ResultWarning(
                "at_medians",
                "Uncertain inputs were held at their medians, and lists at their first choice.",
            )
        )
    if rare := [name for name, found in quantities.items() if found.simulated is None]:
        message = f"Too few events were drawn for {listed(rare)}, so only a bound is given."
        warnings.append(ResultWarning("too_few_events", message))
    if apart := [name for name in OUTPUTS if _differs(quantities[name])]:
        message = f"The closed form is clearly over 2 % off the simulation for {listed(apart)}."
        warnings.append(ResultWarning("simulation_differs", message))
    return warnings


def _differs(found: Compared) -> bool:
    if found.difference is None or found.standard_error is None:
        return not found.interval[0] <= found.closed_form <= found.interval[1]
    return abs(found.difference) > max(
        _CLEAR_ERRORS * found.standard_error, _CLEAR_SHARE * found.closed_form
    )
