"""A study as `hpmuq.uq` sees it: a joint law of inputs, and a function of them."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property, partial

import numpy as np

from hpmuq.arrays import Array
from hpmuq.compute.chunks import Compute, Runner, running
from hpmuq.files.digests import digest
from hpmuq.messages.errors import InputError
from hpmuq.messages.warnings import ResultWarning, merged
from hpmuq.problem import validity
from hpmuq.problem.outputs import (
    OUTPUTS,
    P_PULSE,
    P_TOTAL,
    carried_by,
    values_from,
)
from hpmuq.problem.susceptibility import Calibrated
from hpmuq.problem.validity import checked_chain
from hpmuq.study.binding import chain_of
from hpmuq.study.steps import GAS_INPUTS
from hpmuq.study.study import Study
from hpmuq.uq.sampling import Sample, draw_sample, joined
from hpmuq.uq.surrogate import Surrogate, fit_surrogate

#: The most runs of a slow model that one request may ask for.
MOST_SLOW_RUNS = 2**20
_CHUNK = {True: 64, False: 2**14}  # by whether the model is slow
_SURVEY_DRAWS = {True: 256, False: 4096}


def _carried(study: Study, x: Sample) -> Sample:
    shape = np.broadcast_shapes(*(values.shape for values in x.values()))
    return {name: np.broadcast_to(y, shape) for name, y in carried_by(chain_of(study, x)).items()}


def is_slow(study: Study) -> bool:
    """Whether each draw needs an eigenproblem or itur's line-by-line sum, not just formulas."""
    gas_varies = GAS_INPUTS[-1] in study.scalars and not study.uncertain.keys().isdisjoint(
        GAS_INPUTS
    )
    needs_quadrature = study.curves[0].normal_mean is None
    return study.steps.dwell(study.medians()).exactly_correlated or gas_varies or needs_quadrature


class Problem:
    """The exact model of a study, and its surrogate once that is needed."""

    def __init__(self, source: Calibrated, runner: Runner | None = None) -> None:
        self.source, self.study, self._runner = source, source.study, runner
        self.centre = checked_chain(self.study, source.medians())
        self.inputs = self.study.inputs(source.curve)
        self.slow = is_slow(self.study)
        #: Whether P_kill,tot follows from P̄_kill and the number of pulses.
        self._independent = not self.centre.dwell.exactly_correlated

    def model(self, x: Sample) -> Sample:
        """The exact outputs."""
        return values_from(self._carried(x))

    @cached_property
    def surrogate(self) -> Surrogate:
        """The checked chaos expansion."""
        options = self.study.options
        return fit_surrogate(
            self.smooth,
            self.inputs,
            decode=self.decode,
            tolerance=options["analysis.tolerance"],
            max_runs=options["analysis.max_runs"],
            seed=self.study.seed,
        )

    def smooth(self, x: Sample) -> Sample:
        """What is expanded. P_kill,tot is nearly a step, whereas these are nearly linear.

        It enters as the probability per pulse with which as many independent pulses would give the
        same P_kill,tot, unless that is P̄_kill itself.
        """
        carried = self._carried(x)
        carried[P_TOTAL.name] = carried[P_TOTAL.name] - self._log_pulses(x)
        return {
            output.expanded: output.scale.expand(carried[name])
            for name, output in OUTPUTS.items()
            if not (output is P_TOTAL and self._independent)
        }

    def decode(self, smooth: Sample, x: Sample) -> Sample:
        """The outputs from the quantities of `smooth`."""
        carried = {
            name: output.scale.restore(smooth[output.expanded])
            for name, output in OUTPUTS.items()
            if output.expanded in smooth
        }
        each = carried[(P_PULSE if self._independent else P_TOTAL).name]
        return values_from(carried | {P_TOTAL.name: each + self._log_pulses(x)})

    @cached_property
    def survey(self) -> Sample:
        """A modest sample of the inputs, for warnings, limits and profiles."""
        # The last argument names a stream of random numbers, so results depend on it.
        return draw_sample(self.inputs, _SURVEY_DRAWS[self.slow], self.study.seed, "scouts")

    @cached_property
    def warnings(self) -> tuple[ResultWarning, ...]:
        """The study's warnings, and the share of draws beyond each limit of the model."""
        x = self.survey
        passed = validity.limits_passed(chain_of(self.study, x))
        offset = self.study.values.get("exposure.offset")
        found = validity.validity_warnings(passed, offset, "draws" if x else "", self.centre)
        return merged(self.source.warnings, found)

    def _log_pulses(self, x: Sample) -> Array:
        dwell = self.study.steps.dwell({**self.study.values, **x})
        return np.log(dwell.counted(dwell.pulses, dwell.rho)[0])

    def _carried(self, x: Sample) -> Sample:
        if not x:
            return _carried(self.study, x)
        # Chunks of one size wherever they run, so that a result is the same to the last bit.
        size, count = _CHUNK[self.slow], len(next(iter(x.values())))
        tasks = ({k: v[i : i + size] for k, v in x.items()} for i in range(0, count, size))
        work = partial(_carried, self.study)
        return joined(self._runner.map(work, tasks) if self._runner else map(work, tasks))


@contextmanager
def problem_of(source: Calibrated, compute: Compute | None) -> Iterator[Problem]:
    """The problem of a study, with its runs sent where ``compute`` says."""
    if compute in (None, Compute()):
        yield Problem(source)
        return
    with running(compute, digest(f"design {source.study.fingerprint()}", {})) as runner:
        yield Problem(source, runner)


def check_slow_runs(runs: int) -> None:
    """Refuse more runs of the slow model than finish in about an hour."""
    if runs > MOST_SLOW_RUNS:
        raise InputError(
            f"{runs:,} runs of this slow model are over the limit of {MOST_SLOW_RUNS:,}; "
            "ask for fewer"
        )
