"""A chaos surrogate that grows its design until it is good enough, and checks itself."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any

import numpy as np

from hpmuq.compute.threads import serial_blas
from hpmuq.core import progress
from hpmuq.core.arrays import Array
from hpmuq.core.errors import InputError, suggest
from hpmuq.core.warnings import ResultWarning
from hpmuq.uq.chaos.expansion import Entangled, Expansion
from hpmuq.uq.chaos.quadrature import projections
from hpmuq.uq.chaos.regression import Fitted, regressions
from hpmuq.uq.chaos.validation import misses_of, transport_checks, within
from hpmuq.uq.inputs.blocks import entangled
from hpmuq.uq.inputs.joint import Inputs
from hpmuq.uq.inputs.sampling import (
    Model,
    Sample,
    count_between,
    draw_sample,
    power_of_two_within,
    rows_of,
    sequence,
    standardiser,
    unseen_probability,
    varies,
)
from hpmuq.uq.models import CheckedModel, LogPath, differ
from hpmuq.uq.outputs import Axes, OutputLayout, stacked
from hpmuq.uq.records import ByOutput, Fit, Shares, Validation
from hpmuq.uq.runs.failures import succeeded, successes

Decoder = Callable[[Sample, Sample], Sample]

METHODS = ("pce", "quadrature")
MOST_RUNS = 2**14
USUAL_RUNS, USUAL_TOLERANCE = 1024, 0.003
_FEWEST_RUNS, FEWEST_IN_ALL = 16, 12
_VALIDATION_RUNS, _FEWEST_CHECKS = 512, 4
_CHECKED_SHARE = 4  # under a cap, one run in so many is for the check
_MOST_UNSEEN = 0.01  # a check that may miss a likelier region gets a warning
_RECOGNISING_RUNS = 8
#: The most runs that a fit with the usual settings takes, and the check of a given surrogate.
RUNS_TO_FIT, RUNS_TO_RECHECK = USUAL_RUNS + _VALIDATION_RUNS, _RECOGNISING_RUNS + _VALIDATION_RUNS
_ALIKE_WITHIN = 1e-9  # of the range of an input
_ENTANGLED_SAMPLES = 2**16


@dataclass(frozen=True, eq=False)
class Surrogate:
    """A model made of one expansion for each quantity. Call it like the model it stands for."""

    inputs: Inputs
    expansions: dict[str, Expansion]
    decode: Decoder
    validation: Validation
    #: The outputs of the model and of the surrogate on the validation runs.
    checked: tuple[Sample, Sample]
    #: The inputs of those runs.
    checked_at: Sample = field(default_factory=dict, repr=False)
    method: str = "pce"
    #: Whether inputs keep their own law, where it has polynomials, or become normal or uniform.
    own_laws: bool = False
    #: The axes of the expanded quantities and of the outputs that are arrays.
    expanded_axes: Axes = field(default_factory=dict)
    output_axes: Axes = field(default_factory=dict)
    #: Always infinite, since no run is timed. It stays for programs that read it.
    seconds_per_run: float = field(default=np.inf, repr=False)
    model_warnings: tuple[ResultWarning, ...] = ()
    #: The number of runs that failed, and the inputs of up to 100 of them, by name.
    failed_runs: int = 0
    failed_at: dict[str, tuple[float, ...]] = field(default_factory=dict, repr=False)
    seed: int = 0
    #: Whether it refuses values outside its inputs' range. Only a check against runs may lift that.
    bounded: bool = field(default=True, repr=False)

    def __call__(self, x: Sample) -> Sample:
        """The outputs at some values of the inputs, which must lie in their range."""
        with serial_blas():
            germ = self.standardise(x)
            expanded = {name: expansion(germ) for name, expansion in self.expansions.items()}
            return self.decode(stacked(expanded, self.expanded_axes), x)

    def standardise(self, x: Sample) -> Array:
        """The variables of the expansions at some values of the inputs, one column each."""
        if missing := [name for name in self.inputs.names if name not in x]:
            raise InputError(
                f"the surrogate needs the input '{missing[0]}'; fit it to these inputs"
            )
        if self.bounded:
            self.inputs.check_inside(x)
        return self.inputs.standardise(x, self.own_laws)

    @property
    def warnings(self) -> tuple[ResultWarning, ...]:
        """The reasons to doubt this surrogate, or the indices read off it."""
        return (*self.warnings_under(self.inputs), *self.transport_warnings())

    def warnings_under(self, inputs: Inputs) -> tuple[ResultWarning, ...]:
        """The reasons to doubt what it gives as the model of some inputs."""
        runs, found = self.validation.validation_runs, list(self.model_warnings)
        if not self.validation.passed:
            found.insert(0, self._failure("Do not use it in its place."))
        if (unseen := unseen_probability(runs)) > _MOST_UNSEEN:
            message = (
                f"The surrogate was checked on only {runs:,} runs, which may have missed a region "
                f"of the inputs with a probability of up to {unseen:.1g}."
            )
            found.append(ResultWarning("few_runs", message))
        if name := _first_unlike(self.inputs, inputs):
            message = (
                f"The surrogate was fitted and checked with another distribution of {name}, so "
                "its error here is not known. Fit it to these inputs."
            )
            found.append(ResultWarning("surrogate_of_other_inputs", message, name))
        return tuple(found)

    def shares(self) -> ByOutput[Shares]:
        """Sobol indices of the *expanded* quantities by factor, read off the coefficients."""
        columns = {
            label: [self.inputs.names.index(name) for name in names]
            for label, names in self.inputs.factors().items()
        }
        return {
            name: {label: expansion.shares(places) for label, places in columns.items()}
            if expansion.sd > 0
            else None
            for name, expansion in self.expansions.items()
        }

    def to_chaospy(self, output: str = "y") -> tuple[Any, Any]:
        """Return one expansion as a polynomial of chaospy.

        Its variables q0, q1, … are standard ones, in the order of ``inputs.names``: `standardise`
        gives their values. In the inputs' own units a polynomial would lose its digits.

        Parameters
        ----------
        output : str, default "y"
            The name of the expansion. With ``decode`` it is that of an expanded quantity.

        Returns
        -------
        polynomial, joint_distribution
            Ready for ``chaospy.E``, ``Var`` and ``Sens_t``.

        Examples
        --------
        >>> import chaospy
        >>> from hpmuq import uq
        >>> inputs = uq.Inputs({"a": chaospy.Gamma(2), "b": chaospy.Uniform(0, 1)})
        >>> surrogate = uq.fit_surrogate(lambda x: x["a"] * x["b"], inputs)
        >>> round(float(chaospy.E(*surrogate.to_chaospy("y"))), 6)
        1.0
        """
        if output not in self.expansions:
            raise InputError(f"'{output}' is not expanded; {suggest(output, self.expansions)}")
        if self.expansions[output].entangled:
            raise InputError(
                "a discrete input depends on others here, and chaospy has no such joint "
                "distribution; use shares(), and the expansion's mean and sd"
            )
        return self.expansions[output].to_chaospy()

    def transport_warnings(self) -> tuple[ResultWarning, ...]:
        """Warnings about joint draws that the transport does not make independent and normal."""
        return tuple(
            ResultWarning(
                "transport_misfit",
                f"The draws of {label} are {check.distance:.3f} from the law the expansion assumes "
                f"(limit {check.limit:.3f}), so indices read off its coefficients are rough. "
                "Sampled results use the draws themselves and are not affected.",
                label,
            )
            for label, check in self.validation.transport.items()
            if not check.passed
        )

    transport_notices = transport_warnings  # its name in the first release

    def rejection(self) -> ResultWarning:
        """The warning that goes with results for which this surrogate was not good enough."""
        return self._failure("The numbers given come from the exact model instead.")

    def _failure(self, consequence: str) -> ResultWarning:
        name, miss = max(self.validation.outputs.items(), key=lambda item: item[1].relative_error)
        return ResultWarning(
            "expansion_rejected",
            f"The {'quadrature' if self.method == 'quadrature' else 'chaos expansion'} missed its "
            f"tolerance with {self.validation.model_runs:,} model "
            f"runs: on fresh runs its RMS error in {name} is {miss.relative_error:.2g} of that "
            f"output's range, against {self.validation.tolerance:g}. {consequence}",
        )

    def checked_against(
        self, model: CheckedModel, inputs: Inputs, seed: int, most: float = RUNS_TO_RECHECK
    ) -> "Surrogate":
        """The surrogate itself if it was checked on this model and these inputs, else rechecked.

        That takes at ``most`` so many runs.
        """
        exact = self.checked[0]
        if not _first_unlike(self.inputs, inputs) and self.inputs.names == inputs.names:
            count = int(min(_RECOGNISING_RUNS, len(self.checked_at[inputs.names[0]]), most // 4))
            again, most = model(rows_of(self.checked_at, slice(count)), count), most - count
            if succeeded(again).any() and all(
                name in again and not differ(exact[name], again[name], slice(count))
                for name in exact
            ):
                return self
        fresh = _check_points(inputs, min(_VALIDATION_RUNS, most), seed, "second validation")
        self.standardise(rows_of(fresh, slice(0)))  # refuse a missing input before any run
        fresh, exact = successes(fresh, model(fresh, _count(fresh)), _FEWEST_CHECKS // 2)
        predicted = OutputLayout(self.output_axes).of_batch(self.unbounded()(fresh), _count(fresh))
        if missing := [name for name in predicted if name not in exact]:
            raise InputError(
                f"the surrogate gives '{missing[0]}', but the model does not; give the model whose "
                "outputs it stands for"
            )
        misses = misses_of(exact, predicted)
        validation = replace(
            self.validation,
            passed=within(misses, self.validation.tolerance),
            outputs=misses,
            validation_runs=_count(fresh),
            unseen_probability=unseen_probability(_count(fresh)),
        )
        return replace(self, validation=validation, checked=(exact, predicted), checked_at=fresh)

    def unbounded(self) -> "Surrogate":
        """The same surrogate, for a use in which its values are compared with the model's."""
        return replace(self, bounded=False)


def _first_unlike(first: Inputs, second: Inputs) -> str | None:
    """An input of the first that has another law in the second, or depends on others otherwise."""
    if first is second:
        return None
    if missing := [name for name in first.names if name not in second.names]:
        return missing[0]
    u = sequence(len(second.names), 0, "comparison").random(_VALIDATION_RUNS)
    a = first.from_unit(u[:, [second.names.index(name) for name in first.names]])
    b = second.from_unit(u)
    return next((n for n in a if np.abs(a[n] - b[n]).max() > _ALIKE_WITHIN * np.ptp(a[n])), None)


def _count(x: Sample) -> int:
    return len(next(iter(x.values())))


def _check_points(inputs: Inputs, runs: float, seed: int, purpose: str) -> Sample:
    points = draw_sample(inputs, power_of_two_within(2 * runs - 1), seed, purpose)
    return rows_of(points, slice(int(runs)))


def unchanged(expanded: Sample, x: Sample) -> Sample:
    """The ``decode`` of a surrogate whose expansions are its outputs."""
    return expanded


def fit_surrogate(
    model: Model,
    inputs: Inputs,
    *,
    method: str = "pce",
    decode: Decoder = unchanged,
    tolerance: float = USUAL_TOLERANCE,
    max_runs: int = USUAL_RUNS,
    vectorized: bool = True,
    failed: str | float = "refuse",
    max_total_runs: int | None = None,
    run_log: LogPath = None,
    seed: int = 0,
) -> Surrogate:
    """Fit a sparse polynomial chaos expansion that can stand in for a model, and check it.

    The design grows until ``tolerance`` or ``max_runs`` is met. The check cannot see a region of
    the inputs with a probability under 0.006; `propagate` looks further.

    Parameters
    ----------
    model : callable
        Takes a dict of equally long arrays, one for each input. Returns an array with one value
        or one row a sample, which is named ``y``, or a dict of such arrays.
    inputs : Inputs
        The joint distribution of the inputs.
    method : {"pce", "quadrature"}, default "pce"
        A sparse least-squares fit, or chaospy's projection on a sparse Gaussian grid. The second
        needs more runs, and serves as an independent route.
    decode : callable, optional
        ``decode(expanded, x)`` turns what ``model`` returns into the outputs. Use it where a
        transform of the outputs is smoother than they are. Errors are always those of the outputs.
    tolerance : float, default 0.003
        The largest root-mean-square error, as a share of each output's range.
    max_runs : int, default 1024
        The largest design. The check takes 512 further runs, or a quarter of ``max_total_runs``.
    vectorized : bool, default True
        Set it to False for a model that takes a dict of numbers, one sample at a time.
    failed : {"refuse", "drop"} or float, default "refuse"
        What becomes of a run that raises an error or whose output is not finite: it stops the
        call, is left out, or gets this value. The last two come with a warning.
    max_total_runs : int, optional
        The most runs of the model in this call, checks included.
    run_log : str or path, optional
        A file to which runs are added as they end. Runs that it already holds are not made again.
    seed : int, default 0
        The same seed gives the same result.

    Returns
    -------
    Surrogate
        It is called like the model, within the range of the inputs, and `hpmuq.save_result` saves
        it. ``validation`` says whether it ``passed``, ``shares()`` gives Sobol indices, and
        ``expansions[name]`` has ``mean`` and ``sd``. ``to_chaospy(name)`` exports an expansion, and
        ``warnings`` lists the reasons for doubt.

    Examples
    --------
    >>> from hpmuq import uq
    >>> inputs = uq.Inputs({name: uq.distribution("uniform", low=0, high=1) for name in "ab"})
    >>> surrogate = uq.fit_surrogate(lambda x: x["a"] + 3 * x["b"], inputs)
    >>> surrogate.validation.passed, round(surrogate.shares()["y"]["b"].first, 6)
    (True, 0.9)
    """
    checked = CheckedModel(model, inputs, vectorized, failed, max_total_runs, run_log)
    if not inputs.names:
        raise InputError("an expansion needs at least one uncertain input")
    if method not in METHODS:
        raise InputError(f"'{method}' is no way to fit an expansion; {suggest(method, METHODS)}")
    max_runs = count_between(max_runs, _FEWEST_RUNS, MOST_RUNS, "max_runs")
    if not tolerance > 0:
        raise InputError("the tolerance must be above 0")
    checked.cap.require(FEWEST_IN_ALL, "the smallest fit with its check", remedy="raise it")
    most = min(checked.cap.for_fitting, max_runs + _VALIDATION_RUNS)
    checked.cap.plan(most)
    return fitted_surrogate(checked, inputs, method, seed, most, decode, tolerance, max_runs)


def fitted_surrogate(
    model: CheckedModel,
    inputs: Inputs,
    method: str,
    seed: int,
    most: float,
    decode: Decoder = unchanged,
    tolerance: float = USUAL_TOLERANCE,
    max_runs: int = USUAL_RUNS,
) -> Surrogate:
    """`fit_surrogate` with checked arguments, and at ``most`` so many runs for fit and check."""
    largest = max_runs if method == "quadrature" else power_of_two_within(max_runs)
    checks = min(max(most // _CHECKED_SHARE, most - largest, _FEWEST_CHECKS), _VALIDATION_RUNS)
    largest = int(min(largest, most - checks))
    points, outputs = _check_points(inputs.part(1, 2), checks, seed, "validation"), OutputLayout()

    @cache
    def check_runs() -> tuple[Sample, Sample]:
        y = model(points, _count(points), repeat=False)
        return successes(points, y, _FEWEST_CHECKS // 2)

    def decoded(expanded: Sample, x: Sample) -> Sample:
        if decode is unchanged:
            return expanded
        return outputs.of_batch(decode(stacked(expanded, model.axes), x), _count(x))

    def promising(x: Sample, y: Sample, left_out: Sample, weights: Array) -> bool:
        return within(misses_of(decoded(y, x), decoded(left_out, x), weights), tolerance)

    fits: Iterator[Fitted] = (
        projections(model, inputs, largest)
        if method == "quadrature"
        else regressions(model, inputs, tolerance, largest, seed, promising)
    )
    for fitted in fits:
        fresh, on_fresh = check_runs()
        with serial_blas():
            germ = inputs.standardise(fresh, fitted.own_laws)
            expanded = {name: expansion(germ) for name, expansion in fitted.expansions.items()}
        exact, predicted = decoded(on_fresh, fresh), decoded(expanded, fresh)
        misses = misses_of(exact, predicted)
        if passed := within(misses, tolerance):
            break
    else:  # noise would be the plainest reason
        model.check_repeatable(fresh, on_fresh)
    progress.update("Fitting the expansion", max_runs, max_runs)
    validation = Validation(
        passed=passed,
        tolerance=tolerance,
        model_runs=fitted.runs,
        validation_runs=_count(fresh),
        outputs=misses,
        expansions=_sizes(fitted, on_fresh, expanded),
        transport=transport_checks(inputs),
        unseen_probability=unseen_probability(_count(fresh)),
    )
    tied = entangled_samples(inputs, seed)
    return Surrogate(
        inputs,
        {name: replace(each, entangled=tied) for name, each in fitted.expansions.items()},
        decode,
        validation,
        (exact, predicted),
        checked_at=fresh,
        method=method,
        own_laws=fitted.own_laws,
        expanded_axes=model.axes,
        output_axes=model.axes if decode is unchanged else outputs.axes,
        model_warnings=model.warnings(bridged=True),
        seed=seed,
        **model.failures.fields(),
    )


def unexplained_share(exact: Array, predicted: Array) -> float:
    """The mean square error as a share of the variance."""
    if not varies(exact):
        return 0.0
    scaled = standardiser(exact)
    return float(np.mean((scaled(exact) - scaled(predicted)) ** 2))


def _sizes(fitted: Fitted, exact: Sample, predicted: Mapping[str, Array]) -> dict[str, Fit]:
    errors = fitted.loo_errors or {n: unexplained_share(exact[n], predicted[n]) for n in exact}
    return {
        name: Fit(len(each.indices), int(each.indices.sum(axis=1).max()), errors[name])
        for name, each in fitted.expansions.items()
    }


def entangled_samples(inputs: Inputs, seed: int) -> tuple[Entangled, ...]:
    """A sample of each block whose standard variables depend on each other."""
    samples = []
    for block in filter(entangled, inputs.blocks):
        u = sequence(len(block.names), seed, "entangled").random(_ENTANGLED_SAMPLES)
        columns = [inputs.names.index(name) for name in block.names]
        samples.append((columns, block.standardise(block.from_unit(u), False).astype(float)))
    return tuple(samples)
