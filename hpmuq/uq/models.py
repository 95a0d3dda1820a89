"""Runs of a user's model, with checks that it keeps to what every method assumes of it."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol, runtime_checkable

import numpy as np

from hpmuq.core.arrays import Array
from hpmuq.core.errors import InputError
from hpmuq.core.warnings import ResultWarning
from hpmuq.uq.inputs.joint import Inputs
from hpmuq.uq.inputs.sampling import Model, Sample, joined, rounding_of, rows_of
from hpmuq.uq.outputs import Axes, OutputLayout, gathered
from hpmuq.uq.runs.calls import ModelCalls
from hpmuq.uq.runs.cap import RunCap
from hpmuq.uq.runs.failures import Failures, succeeded
from hpmuq.uq.runs.log import RunLog
from hpmuq.uq.runs.overflow import OverflowCheck

LogPath = str | os.PathLike[str] | None

_CHUNK, _LOGGED_CHUNK = 2**17, 64
_REPEATED_RUNS = (4, 64)  # the fewest and the most; between them, an eighth of the batch
_NOISE_MATTERS_FROM = 1e-3  # as a share of the output's standard deviation


@runtime_checkable
class StandIn(Protocol):
    """A surrogate, when it is given as the model. It returns bare arrays."""

    @property
    def output_axes(self) -> Axes:
        """The axes of the model that it stands for."""

    def warnings_under(self, inputs: Inputs) -> tuple[ResultWarning, ...]:
        """The reasons to doubt what it gives for these inputs."""


@dataclass(frozen=True)
class RunElsewhere:
    """A model outside Python, whose outputs are looked up. No run of it can be made again."""

    look_up: Callable[[Sample], Sample]
    output_axes: Axes

    def __call__(self, x: Sample) -> Sample:
        """The outputs at some points of its design."""
        return self.look_up(x)


class CheckedModel:
    """A model whose outputs come back flat, and finite but for the runs that are dropped."""

    def __init__(
        self,
        model: Model,
        inputs: Inputs,
        vectorized: bool = True,
        failed: str | float = "refuse",
        max_total_runs: int | None = None,
        run_log: LogPath = None,
    ) -> None:
        if not callable(model):
            raise InputError("the model must be a function; for finished runs, use analyse_runs")
        if not isinstance(inputs, Inputs):
            raise InputError("give the inputs as hpmuq.uq.Inputs({name: distribution})")
        self._model, self._inputs = model, inputs
        self.failures, self.cap = Failures(failed), RunCap(max_total_runs)
        self._layout = OutputLayout(getattr(model, "output_axes", None))
        self._log = None if run_log is None else RunLog(run_log, inputs.names, self._layout)
        self._log_in_doubt = bool(self._log and self._log.resumed)
        self._calls = ModelCalls(model, vectorized, self._layout, self.failures, self.cap)
        #: Whether so many runs as verify a result are made unless the user says otherwise.
        self.is_fast = vectorized and not isinstance(model, RunElsewhere)
        checkable = not isinstance(model, RunElsewhere | StandIn)
        self._repeat = checkable
        self._overflow = (
            OverflowCheck(inputs, self._calls, self.cap, self._log_in_doubt) if checkable else None
        )
        self._of_repeats: tuple[ResultWarning, ...] = ()

    @property
    def axes(self) -> Axes:
        """The axes of the outputs that are arrays."""
        return self._layout.axes

    def __call__(self, x: Sample, count: int, repeat: bool = True) -> Sample:
        """The outputs for ``count`` samples. With ``repeat``, some are run twice, for noise."""
        size = _LOGGED_CHUNK if self._log else _CHUNK
        sizes = [min(size, count - start) for start in range(0, count, size)]
        parts = [
            self._chunk(rows_of(x, slice(place * size, (place + 1) * size)), rows)
            for place, rows in enumerate(sizes)
        ]
        if not (names := self._layout.names):
            raise self._calls.give_up()
        y = joined(
            part or dict.fromkeys(names, np.full(rows, np.nan))
            for part, rows in zip(parts, sizes, strict=True)
        )
        if self._overflow:
            self._overflow(x, y)
        settled = self.failures.settled(x, y)
        if repeat and x:
            self.check_repeatable(x, y)
        return settled

    def warnings(self, bridged: bool = False, rarest: float = 1.0) -> tuple[ResultWarning, ...]:
        """What the runs so far give reason to doubt. `Failures.warnings` has the arguments."""
        model, inputs = self._model, self._inputs
        return (
            *inputs.warnings,
            *(model.warnings_under(inputs) if isinstance(model, StandIn) else ()),
            *self._of_repeats,
            *(self._overflow.warnings if self._overflow else ()),
            *self.failures.warnings(bridged, rarest),
            *self.cap.warnings,
        )

    def fields(self) -> dict[str, Any]:
        """The fields that every result takes from the runs."""
        return {"axes": self.axes, **self.failures.fields()}

    def check_repeatable(self, x: Sample, y: Sample) -> None:
        """Once only, run some samples again in other company, and warn if their outputs change."""
        if not self._repeat:
            return
        good = succeeded(y)
        if not isinstance(self.failures.choice, str):
            good &= np.all([values != self.failures.choice for values in y.values()], axis=0)
        if (count := int(good.sum())) < 2:
            return
        self._repeat, x, y = False, rows_of(x, good), rows_of(y, good)
        most = _REPEATED_RUNS[0] if self._log or self.cap.given else _REPEATED_RUNS[1]
        # Not a power of two: so many quasi-random points can have the very mean of all of them.
        wanted = min(np.clip(count // 8, _REPEATED_RUNS[0], most), count) - 1
        rows = np.arange(self.cap.at_most(wanted))[::-1]
        if not self.cap.spares(len(rows), "noise"):
            return
        if not (again := self._calls.trial(rows_of(x, rows), len(rows))):
            return
        if not (changed := [name for name in y if differ(y[name], again[name], rows)]):
            return
        third = self.cap.spares(len(rows)) and self._calls.trial(rows_of(x, rows), len(rows))
        found = {
            name: [_repeat_warning(name, noisy=not third or (again[name] != third[name]).any())]
            for name in changed
        }
        self._of_repeats = gathered(found, self.axes)

    def _chunk(self, x: Sample, count: int) -> Sample:
        """The outputs, from the log where it has them; empty if no run has shown what they are."""
        if not self._log:
            return self._calls.outputs(x, count)
        found = self._log.find(x, count)
        new = np.array([row is None for row in found])
        kept = np.array([row for row in found if row is not None])
        if self._log_in_doubt and len(kept):
            self._check_log(rows_of(x, ~new), dict(zip(self._layout.names, kept.T, strict=True)))
        made = self._calls.outputs(rows_of(x, new), new.sum(), self._log.add) if new.any() else {}
        y = {name: np.full(count, np.nan) for name in self._layout.names}
        for place, name in enumerate(y):
            y[name][new] = made.get(name, np.nan)
            y[name][~new] = kept[:, place] if len(kept) else ()
        return y

    def _check_log(self, x: Sample, kept: Sample) -> None:
        """Make one of the logged runs again, in case the model has changed since."""
        assert self._log
        self._log_in_doubt, first = False, rows_of(x, [0])
        again = self._calls.trial(first, 1)
        if not again or not (changed := [n for n in kept if differ(kept[n], again[n], [0])]):
            return
        name = changed[0]
        if len(kept[name]) > 1 or self.cap.spares(1):  # each run that is reused has saved one
            third = self._calls.trial(first, 1)
            if third and third[name] != again[name]:  # the model is noisy
                return
        raise InputError(
            f"{self._log.path}: the model now gives {name} = {again[name][0]:.6g} where this log "
            f"has {kept[name][0]:.6g}, so its runs are of another model; name another file as "
            "run_log"
        )


def differ(first: Array, again: Array, rows: Any) -> bool:
    """Whether a second run of some ``rows`` differs from the first by enough to matter."""
    size = max(np.abs(first).max(), np.finfo(float).tiny)
    allowed = _NOISE_MATTERS_FROM * size * np.std(first / size) + rounding_of(first)
    return bool((np.abs(again - first[rows]) > allowed).any())


def _repeat_warning(name: str, noisy: bool) -> ResultWarning:
    if noisy:
        return ResultWarning(
            "noisy_model",
            f"The model gave another {name} when it was run again on the same inputs. Its noise "
            "counts in the spread, and makes every input seem to matter. Draw the noise from an "
            "input of its own, or average it out.",
            name,
        )
    return ResultWarning(
        "samples_interact",
        f"The {name} of a sample changed with the other samples in its batch, so these numbers "
        "cannot be trusted. Look for a sum, sort or seeded noise across the batch, or pass "
        "vectorized=False.",
        name,
    )
