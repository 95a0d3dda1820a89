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
from hpmuq.model import hazard
from hpmuq.problem import validity
from hpmuq.problem.susceptibility import Calibrated
from hpmuq.problem.validity import checked_state
from hpmuq.study import binding
from hpmuq.study.binding import State
from hpmuq.study.study import Study
from hpmuq.uq.sampling import Sample, draw_sample, joined
from hpmuq.uq.surrogate import Surrogate, fit_surrogate

#: The most runs of a slow model that one request may ask for.
MOST_SLOW_RUNS = 2**20
_CHUNK = {True: 64, False: 2**14}  # by whether the model is slow
_SURVEY_DRAWS = {True: 256, False: 4096}


@np.errstate(over="ignore")
def outputs_from(logs: Sample) -> Sample:
    """The three outputs from their logarithm and log-hazards."""
    return {
        "mean_energy": np.exp(logs["energy"]),
        "p_pulse": hazard.probability(logs["pulse"]),
        "p_total": hazard.probability(logs["total"]),
    }


def logs_at(study: Study, state: State) -> Sample:
    """ln of the mean energy, and the log-hazards of a pulse and of the dwell, in one shape."""
    arrays = np.broadcast_arrays(state.log_mean_energy, *binding.log_hazards(study, state))
    return dict(zip(("energy", "pulse", "total"), arrays, strict=True))


def _logs(study: Study, x: Sample) -> Sample:
    shape = np.broadcast_shapes(*(values.shape for values in x.values()))
    logs = logs_at(study, binding.state_of(study, x))
    return {name: np.broadcast_to(values, shape) for name, values in logs.items()}


class Problem:
    """The exact model of a study, and its surrogate once that is needed."""

    def __init__(self, source: Calibrated, runner: Runner | None = None) -> None:
        self.source, self.study, self._runner = source, source.study, runner
        self.centre = checked_state(self.study, source.medians())
        self.inputs = self.study.inputs(source.curve)
        self.slow = binding.is_slow(self.study)
        self._correlated = binding.is_exactly_correlated(self.study)

    def model(self, x: Sample) -> Sample:
        """The exact outputs."""
        return outputs_from(self._logs(x))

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

        Correlated pulses enter as the probability per pulse with which as many independent pulses
        would give the same P_kill,tot.
        """
        logs = self._logs(x)
        found = {
            "ln_mean_energy": logs["energy"],
            "probit_p_pulse": hazard.to_probit(logs["pulse"]),
        }
        if self._correlated:
            found["probit_p_equivalent"] = hazard.to_probit(logs["total"] - self._log_pulses(x))
        return found

    def decode(self, smooth: Sample, x: Sample) -> Sample:
        """The outputs from the quantities of `smooth`."""
        pulse = hazard.from_probit(smooth["probit_p_pulse"])
        each = hazard.from_probit(smooth["probit_p_equivalent"]) if self._correlated else pulse
        energy = np.minimum(smooth["ln_mean_energy"], 700)
        return outputs_from({"energy": energy, "pulse": pulse, "total": each + self._log_pulses(x)})

    @cached_property
    def survey(self) -> tuple[Sample, State]:
        """A modest sample of the inputs with its states, for warnings, bounds and curves."""
        x = draw_sample(self.inputs, _SURVEY_DRAWS[self.slow], self.study.seed, "scouts")
        return x, binding.state_of(self.study, x)

    @cached_property
    def warnings(self) -> tuple[ResultWarning, ...]:
        """The study's warnings, and the share of draws beyond each limit of the model."""
        x, state = self.survey
        logs = self._logs(x)
        flags = validity.affected(self.study, x, state, logs["pulse"], logs["total"])
        offset = self.study.values.get("exposure.offset")
        found = validity.validity_warnings(flags, offset, "draws" * bool(x), self.centre)
        return merged(self.source.warnings, found)

    def _log_pulses(self, x: Sample) -> Array:
        train = binding.pulse_train(self.study, {**self.study.values, **x})
        return np.log(binding.effective_pulses(self.study, *train))

    def _logs(self, x: Sample) -> Sample:
        if not x:
            return _logs(self.study, x)
        # Chunks of one size wherever they run, so that a result is the same to the last bit.
        size, count = _CHUNK[self.slow], len(next(iter(x.values())))
        tasks = ({k: v[i : i + size] for k, v in x.items()} for i in range(0, count, size))
        work = partial(_logs, self.study)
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
