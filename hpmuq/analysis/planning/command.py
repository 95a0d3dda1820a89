"""What is worth measuring next: the options, ranked by the width that each would leave."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, partial
from numbers import Real
from typing import Any, Literal

import numpy as np

from hpmuq.analysis.planning.draws import plan_draws
from hpmuq.analysis.planning.known_inputs import knowable, known_exactly
from hpmuq.analysis.planning.population import TYPICAL, predicted_device
from hpmuq.analysis.planning.sources import MoreSources
from hpmuq.analysis.planning.split import WidthSplit, width_split
from hpmuq.analysis.planning.trials import DeviceTest, batches_of
from hpmuq.analysis.planning.widths import Baseline, Outcomes
from hpmuq.analysis.prepared.outputs import P_TOTAL
from hpmuq.analysis.prepared.study import PreparedStudy, prepared_study
from hpmuq.analysis.prepared.susceptibility import calibrated
from hpmuq.analysis.propagation import propagation_of
from hpmuq.compute.chunks import Compute
from hpmuq.core import progress
from hpmuq.core.bands import Spread, band_quantiles
from hpmuq.core.errors import InputError, check_level, located
from hpmuq.core.result import Result, Rows, ends
from hpmuq.core.text import listed
from hpmuq.core.warnings import ResultWarning, merged
from hpmuq.model.forms import PER_PULSE
from hpmuq.study.document import from_code
from hpmuq.study.schema import KEYS
from hpmuq.study.study import CURVE, Study, check_study
from hpmuq.study.values import parse_number

SOURCES, TRIALS = (8, 32, 128), (30, 100, 300)
_MOST_SOURCES, _MOST_TRIALS, _MOST_PULSES, _LONGEST_LIST = 10**4, 10**6, 10**9, 20
_DRAWS, _LAWS = 2**14, 2048
#: Energies are chosen for a test of at most this size, which the small trial can still follow.
_LARGEST_DESIGN = 100
#: An end of an interval needs this many effective draws beyond it.
_FEWEST_BEYOND = 4

Numbers = str | float | Sequence[Any]


@dataclass(frozen=True)
class PlanOption:
    """Further evidence, and the width that it would leave over its simulated outcomes."""

    kind: Literal["sources", "test", "input"]
    width: Spread
    mean_width: float
    outcomes: int
    #: The median over the outcomes.
    effective_draws: float
    sources: int | None = None
    #: Of a test: its trials in all, the pulses in each, its energies (J), and the trials at each.
    trials: int | None = None
    pulses: int | None = None
    energies: tuple[float, ...] = ()
    batches: tuple[int, ...] = ()
    input: str | None = None

    @property
    def name(self) -> str:
        """A short name, such as ``8 more sources``."""
        if self.kind == "test":
            train = "1 pulse" if self.pulses == 1 else f"{self.pulses:,} pulses"
            return f"{self.trials:,} trial{'s' * (self.trials != 1)} of {train}"
        return self.input or f"{self.sources:,} more source{'s' * (self.sources != 1)}"


@dataclass(frozen=True, kw_only=True, repr=False)
class Plan(Result):
    """What further evidence would do to the credible interval on P_kill,tot.

    Like every `Result`, it also has a ``title`` and ``warnings``.

    Attributes
    ----------
    level : float
        The probability of the intervals.
    interval : tuple of float
        Today's credible interval, as `propagate` gives it.
    width : float
        Its width.
    split : record or None
        For a calibrated study, the parts of that width: ``more_reports``, ``between_devices``,
        ``response_form`` and ``other_inputs``.
    options : tuple
        The narrowest first. Each has a ``kind``, and the ``width`` that it would leave as a
        ``median`` and an ``interval`` over its outcomes. ``"sources"`` has their number in
        ``sources``. A ``"test"`` has ``trials``, the ``pulses`` in each, its ``energies`` in J
        and the trials at each in ``batches``. An ``"input"`` names the ``input`` that is known.

    Examples
    --------
    >>> import tempfile
    >>> import hpmuq
    >>> path = hpmuq.write_starter(tempfile.mkdtemp(), "uncertain")[0]
    >>> result = hpmuq.plan(hpmuq.load_study(path), trials=30, pulses=1, energies="9 mJ")
    >>> sorted({option.kind for option in result.options})
    ['input', 'test']
    """

    level: float
    interval: tuple[float, float]
    width: float
    split: WidthSplit | None
    options: tuple[PlanOption, ...]

    def _rows(self) -> Rows:
        return ["kind", "option"], [
            {"kind": each.kind, "option": each.name, "width": each.width.median}
            | ends(each.width.interval)
            | {"mean_width": each.mean_width}
            for each in self.options
        ]


@dataclass(frozen=True)
class _Asked:
    """The sizes that the user gave. What is empty is left to `plan`."""

    sources: tuple[int, ...]
    trials: tuple[int, ...]
    pulses: tuple[int, ...]
    energies: tuple[float, ...]


def plan(
    study: Study,
    *,
    sources: Numbers | None = None,
    trials: Numbers | None = None,
    pulses: Numbers | None = None,
    energies: Numbers | None = None,
    level: float = 0.95,
    compute: Compute | None = None,
) -> Plan:
    """Rank further evidence by the width of the interval on P_kill,tot that it would leave.

    The options are more sources, a test of the device itself, and knowing one input exactly. For
    each, a truth is drawn from what is known today, the evidence is simulated, and the interval is
    found again. Each list may also be a single value, or text with commas.

    Parameters
    ----------
    study : Study
        The study, from `load_study` or `Study.from_dict`. One that names a reports file is
        calibrated first, unless the cache holds that calibration.
    sources : list of int, optional
        The numbers of further sources, each with one range. The default is 8, 32 and 128.
    trials : list of int, optional
        The sizes of a test, shared evenly among its energies. The default is 30, 100 and 300.
    pulses : list of int, optional
        The pulses in one trial. By default both one pulse and a whole dwell are tried.
    energies : list, optional
        The energies of one pulse in a test, as text with a unit or as numbers in J. By default
        the one or two that leave the least width are chosen.
    level : float, default 0.95
        The probability of the intervals.
    compute : Compute, optional
        Where the runs of the model go, and where finished chunks are kept.

    Returns
    -------
    Plan
        Today's width, and the options that apply to the study.

    Examples
    --------
    >>> import tempfile
    >>> import hpmuq
    >>> path = hpmuq.write_starter(tempfile.mkdtemp(), "uncertain")[0]
    >>> result = hpmuq.plan(hpmuq.load_study(path), trials=30, pulses=1, energies="9 mJ")
    >>> result.options[0].width.median < result.width
    True
    """
    check_study(study)
    check_level(level)
    asked = _Asked(
        _listed("sources", sources, partial(_count, _MOST_SOURCES)),
        _listed("trials", trials, partial(_count, _MOST_TRIALS)),
        _listed("pulses", pulses, partial(_count, _MOST_PULSES)),
        _listed("energies", energies, _energy, repeats=True),
    )
    if (fewest := min(asked.trials or TRIALS)) < len(asked.energies):
        raise InputError(f"trials: {fewest} cannot be shared among {len(asked.energies)} energies")
    with prepared_study(calibrated(study), compute) as prepared:
        baseline = Baseline(prepared, propagation_of(prepared, "pce", None, level))
        obstacles = _obstacles(baseline)
        options, split = _ranked(baseline, asked, obstacles), width_split(baseline)
    warnings = (*_not_applying(asked, obstacles), *_on_few_draws(options, level))
    return Plan(
        title=study.title,
        warnings=merged(baseline.propagation.warnings, warnings),
        level=level,
        interval=baseline.propagation.outputs[P_TOTAL.name].interval,
        width=baseline.width,
        split=split,
        options=options,
    )


def _listed(name: str, given: Any, read: Callable[[Any], Any], repeats: bool = False) -> Any:
    if given is None:
        return ()
    single = isinstance(given, Real) or getattr(given, "ndim", 1) == 0 or not np.iterable(given)
    items = given.split(",") if isinstance(given, str) else [given] if single else list(given)
    with located(name):
        if not 1 <= len(items) <= _LONGEST_LIST:
            raise InputError(f"give from 1 value to the limit of {_LONGEST_LIST}")
        values = list(map(read, items))
    return tuple(sorted(values if repeats else set(values)))


def _count(most: int, item: Any) -> int:
    try:
        number = math.nan if isinstance(item, bool) else float(item)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if not (number.is_integer() and 1 <= number <= most):
        raise InputError(f"'{item}' is not a whole number from 1 to the limit of {most:,}")
    return int(number)


def _energy(item: Any) -> float:
    """An energy is written as a threshold is."""
    key = CURVE[0]
    return parse_number(KEYS[key], item.strip() if isinstance(item, str) else from_code(key, item))


def _obstacles(baseline: Baseline) -> dict[str, str]:
    """Why a kind of option does not apply, for each that does not."""
    if not baseline.width:
        return dict.fromkeys(("sources", "test", "input"), "the interval has no width")
    found, device = {}, predicted_device(baseline.prepared.source)
    if device is None:
        found["sources"] = "the study has no reports"
    elif (target := baseline.prepared.source.target) and target.tested:
        found["sources"] = "the study is about a tested source, of which others say little"
    if device == TYPICAL:
        found["test"] = "the typical device is none that could be tested"
    elif not any(name.startswith("susceptibility.") for name in baseline.prepared.inputs.names):
        found["test"] = "nothing about the device is uncertain"
    return found


def _ranked(baseline: Baseline, asked: _Asked, obstacles: dict[str, str]) -> tuple[PlanOption, ...]:
    draws = cache(partial(plan_draws, baseline, _DRAWS, _LAWS))
    tasks: list[Callable[[], PlanOption]] = []
    if "sources" not in obstacles:
        more = MoreSources(baseline, draws())
        tasks += [partial(_of_sources, more, count) for count in asked.sources or SOURCES]
    if "test" not in obstacles:
        test, sizes = DeviceTest.of(baseline, draws()), asked.trials or TRIALS
        usual = min(round(math.sqrt(sizes[0] * sizes[-1])), _LARGEST_DESIGN)
        for pulses in asked.pulses or _trains(baseline.prepared):
            energies = asked.energies or test.best_energies(usual, pulses)
            tasks += [partial(_of_test, test, size, pulses, energies[:size]) for size in sizes]
    if "input" not in obstacles:
        tasks += [partial(_of_input, baseline, name) for name in knowable(baseline.prepared.inputs)]
    options = []
    for done, task in enumerate(tasks, 1):
        options.append(task())
        progress.update("Planning", done, len(tasks))
    return tuple(sorted(options, key=lambda option: option.width.median))


def _trains(prepared: PreparedStudy) -> list[int]:
    """One pulse, and a whole dwell unless the study says that more pulses add nothing."""
    adds_up = PER_PULSE in prepared.study.choices["randomness"]
    return sorted({1, max(round(float(prepared.centre.dwell.pulses)), 1) if adds_up else 1})


def _option(baseline: Baseline, kind: Any, found: Outcomes, **described: Any) -> PlanOption:
    # The truths are spread evenly, so each stands for the middle of its slice.
    shares = band_quantiles(baseline.propagation.level)
    median, low, high = np.quantile(found.widths, shares, method="hazen").tolist()
    width = Spread(median, (low, high))
    effective = float(np.median(found.effective))
    return PlanOption(
        kind, width, float(found.widths.mean()), len(found.widths), effective, **described
    )


def _of_sources(more: MoreSources, count: int) -> PlanOption:
    return _option(more.baseline, "sources", more.outcomes(count), sources=count)


def _of_test(test: DeviceTest, trials: int, pulses: int, energies: tuple[float, ...]) -> PlanOption:
    found, batches = test.outcomes(trials, pulses, energies), batches_of(trials, len(energies))
    described = {"trials": trials, "pulses": pulses, "energies": energies, "batches": batches}
    return _option(test.baseline, "test", found, **described)


def _of_input(baseline: Baseline, name: str) -> PlanOption:
    return _option(baseline, "input", known_exactly(baseline, name), input=name)


def _not_applying(asked: _Asked, obstacles: dict[str, str]) -> Iterator[ResultWarning]:
    for name, values in vars(asked).items():
        if values and (reason := obstacles.get("sources" if name == "sources" else "test")):
            message = f"--{name} has no effect, because {reason}."
            yield ResultWarning("option_does_not_apply", message, name)


def _on_few_draws(options: Sequence[PlanOption], level: float) -> Iterator[ResultWarning]:
    needed = _FEWEST_BEYOND / ((1 - level) / 2)
    remedies = {
        "sources": "Ask for fewer sources, or raise calibration.draws.",
        "test": "Ask for fewer trials.",
        "input": "Raise analysis.max_runs, so that an expansion can stand for this slow model.",
    }
    for kind, remedy in remedies.items():
        if few := [each for each in options if each.kind == kind and each.effective_draws < needed]:
            message = (
                f"As few as {min(each.effective_draws for each in few):.0f} effective draws carry "
                f"the width after {listed(each.name for each in few)}, so it is rough and probably "
                f"too small. {remedy}"
            )
            yield ResultWarning("few_effective_draws", message, kind)
