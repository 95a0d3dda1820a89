"""Runs that fail: what becomes of them, where they lie, and whether that can move the answer."""

from numbers import Real
from typing import Any

import numpy as np

from hpmuq.core.arrays import Mask
from hpmuq.core.errors import InputError
from hpmuq.core.warnings import ResultWarning
from hpmuq.uq.inputs.sampling import Sample, joined, rows_of

CHOICES = "pass failed='drop' to leave them out, or failed=NUMBER to give them that output"
_BY_CHANCE_ABOVE = 0.01  # the p-value from which failures are not put down to an input
_MATTER_FROM = 0.01  # of the runs
_MATTER_BESIDE = 0.1  # of a probability that was asked for
_MOST_COMPARED, _MOST_LISTED = 2**16, 100
_INPUTS_SHOWN = 6


def succeeded(*outputs: Sample) -> Mask:
    """The rows in which every one of some outputs is finite."""
    return np.logical_and.reduce([np.isfinite(values) for y in outputs for values in y.values()])


def enough(usable: Mask, least: int, what: str = "runs") -> Any:
    """The rows to go on with, unless failures have left too few."""
    if usable.all():
        return slice(None)
    if usable.sum() < least:
        raise InputError(
            f"so many runs failed that only {usable.sum():,} of {len(usable):,} {what} are left, "
            f"and {least} are needed; narrow the distributions to where the model is defined, "
            "make more runs, or pass failed=NUMBER to give the failed ones that output"
        )
    return usable


def successes(x: Sample, y: Sample, least: int) -> tuple[Sample, Sample]:
    """The inputs and outputs of the runs that did not fail."""
    rows = enough(succeeded(y), least)
    return rows_of(x, rows), rows_of(y, rows)


class Failures:
    """The tally of the runs whose output is not finite, under the user's ``choice`` for them."""

    def __init__(self, choice: str | float) -> None:
        named = isinstance(choice, str) and choice in ("refuse", "drop")
        number = isinstance(choice, Real) and not isinstance(choice, bool) and np.isfinite(choice)
        if not (named or number):
            raise InputError(f"failed must be 'refuse', 'drop' or a finite number, not {choice!r}")
        self.choice, self.count, self.runs = choice, 0, 0
        #: What the model raised first, if that is how a run failed.
        self.error: Exception | None = None
        self._failed: list[Sample] = []
        self._others: list[Sample] = []

    @property
    def dropped(self) -> bool:
        """Whether any run has been left out."""
        return self.choice == "drop" and self.count > 0

    @property
    def leave_a_hole(self) -> bool:
        """Whether the runs that were left out mark a region of the inputs of some size."""
        return self.dropped and self.count >= _MATTER_FROM * self.runs and bool(self.depend_on())

    def settled(self, x: Sample, y: Sample) -> Sample:
        """The outputs of some runs. One that is to be dropped has NaN for all of them."""
        good = succeeded(y)
        if self.choice == "refuse":
            if not good.all():
                raise _refusal(x, y)
            return y
        if self.count < _MOST_COMPARED:
            self._failed.append(rows_of(x, ~good))
        if self.runs - self.count < _MOST_COMPARED:
            self._others.append(rows_of(x, good))
        self.count, self.runs = self.count + int((~good).sum()), self.runs + len(good)
        if self.choice == "drop":
            return {name: np.where(good, values, np.nan) for name, values in y.items()}
        return {name: np.where(np.isfinite(v), v, float(self.choice)) for name, v in y.items()}

    def depend_on(self) -> str | None:
        """The input whose values differ most between failed runs and others, if beyond chance."""
        from scipy.stats import ks_2samp

        if not 0 < self.count < self.runs:
            return None
        failed, others = joined(self._failed), joined(self._others)
        tests = {name: ks_2samp(failed[name], others[name], method="asymp") for name in failed}
        clear = [name for name in tests if tests[name].pvalue * len(tests) < _BY_CHANCE_ABOVE]
        return max(clear, key=lambda name: tests[name].statistic, default=None)

    def fields(self) -> dict[str, Any]:
        """The fields of a result that say how many runs failed, and where."""
        if not self.count:
            return {}
        listed = {n: tuple(v[:_MOST_LISTED].tolist()) for n, v in self._sorted().items()}
        return {"failed_runs": self.count, "failed_at": listed}

    def warnings(self, bridged: bool = False, rarest: float = 1.0) -> tuple[ResultWarning, ...]:
        """What was done with the failed runs, and whether it can move the answer.

        They are ``bridged`` if an expansion stands in for them. ``rarest`` is the smallest
        probability that the result speaks of.
        """
        if not self.count:
            return ()
        if self.choice != "drop":
            fate = f"Their missing outputs were taken as {self.choice:g}."
        elif bridged:
            fate = "They were left out of the fit, so the expansion is not checked there."
        else:
            fate = "They were left out, so every number describes only the runs that succeed."
        failed, share = self._sorted(), self.count / self.runs
        message = (
            f"{self.count:,} of {self.runs:,} runs failed or are missing, for instance at "
            f"{_place(failed, 0)}. {fate}"
        )
        if self.error:
            message += f" The first error was {type(self.error).__name__}: {self.error}."
        if name := self.depend_on():
            low, high = failed[name].min(), failed[name].max()
            message += f" The failures depend on {name}, and lie from {low:.4g} to {high:.4g}."
            reason = f"Whether a run fails depends on {name}."
        elif share >= min(_MATTER_FROM, _MATTER_BESIDE * rarest):
            reason = "Runs fail for no visible reason, which may have to do with the output."
        else:
            return (ResultWarning("failed_runs", message),)
        doubt = (
            f"{reason} The failed runs could move a probability by about {share:.1g}, and a "
            "mean, an sd or an index by any amount. The errors and intervals do not allow for that."
        )
        return ResultWarning("failed_runs", message), ResultWarning("failures_matter", doubt, name)

    def _sorted(self) -> Sample:
        """The inputs of the failed runs, each once and in an order of their own."""
        failed = joined(self._failed)
        if not failed:
            return {}
        rows = np.unique(np.column_stack([*failed.values()]).astype(float), axis=0)
        return dict(zip(failed, rows.T, strict=True))


def _place(x: Sample, row: int, most: int | None = _INPUTS_SHOWN) -> str:
    values = [f"{name} = {column[row]:.4g}" for name, column in x.items()]
    return ", ".join(values[:most] + ["…"] * (values[:most] != values)) or "its fixed inputs"


def _refusal(x: Sample, y: Sample) -> InputError:
    name = next(name for name, values in y.items() if not np.isfinite(values).all())
    bad = np.flatnonzero(~np.isfinite(y[name]))
    return InputError(
        f"the model's output '{name}' is NaN or infinite for {len(bad):,} of {len(y[name]):,} "
        f"samples (a masked value counts as NaN), for instance at {_place(x, bad[0], None)}; "
        f"narrow the distributions to where the model is defined or, in hpmuq.uq, {CHOICES}"
    )
