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
    rows_of,
    sequence,
    standardiser,
    unseen_probability,
    varies,
)
from hpmuq.uq.models import CheckedModel, differ
from hpmuq.uq.outputs import Axes, flattened, stacked
from hpmuq.uq.records import ByOutput, Fit, Shares, Validation

Decoder = Callable[[Sample, Sample], Sample]

METHODS = ("pce", "quadrature")
MOST_RUNS = 2**14
_FEWEST_RUNS = 16
_VALIDATION_RUNS = 512
_RECOGNISING_RUNS = 8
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

    def __call__(self, x: Sample) -> Sample:
        """The outputs at some values of the inputs."""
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
        return self.inputs.standardise(x, self.own_laws)

    @property
    def warnings(self) -> tuple[ResultWarning, ...]:
        """The reasons to doubt this surrogate, or the indices read off it."""
        failed = () if self.validation.passed else (self._failure("Do not use it in its place."),)
        return (*failed, *self.model_warnings, *self.transport_warnings())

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

    def checked_against(self, model: CheckedModel, inputs: Inputs, seed: int) -> "Surrogate":
        """The surrogate itself if it was checked on this model and these inputs, else rechecked."""
        exact, rows = self.checked[0], slice(_RECOGNISING_RUNS)
        if _alike(self.inputs, inputs):
            again = model(rows_of(self.checked_at, rows), _RECOGNISING_RUNS)
            if all(n in again and not differ(exact[n], again[n], rows) for n in exact):
                return self
        fresh = draw_sample(inputs, _VALIDATION_RUNS, seed, "second validation")
        predicted = flattened(self(fresh), _VALIDATION_RUNS)[0]
        exact = model(fresh, _VALIDATION_RUNS)
        if missing := [name for name in predicted if name not in exact]:
            raise InputError(
                f"the surrogate gives '{missing[0]}', but the model does not; give the model whose "
                "outputs it stands for"
            )
        misses = misses_of(exact, predicted)
        passed = within(misses, self.validation.tolerance)
        return replace(
            self,
            validation=replace(self.validation, passed=passed, outputs=misses),
            checked=(exact, predicted),
            checked_at=fresh,
        )


def _alike(first: Inputs, second: Inputs) -> bool:
    if first is second or first.names != second.names:
        return first is second
    u = sequence(len(first.names), 0, "comparison").random(_VALIDATION_RUNS)
    a, b = first.from_unit(u), second.from_unit(u)
    return all(np.array_equal(a[name], b[name]) for name in a)


def _unchanged(expanded: Sample, x: Sample) -> Sample:
    return expanded


def fit_surrogate(
    model: Model,
    inputs: Inputs,
    *,
    method: str = "pce",
    decode: Decoder = _unchanged,
    tolerance: float = 0.003,
    max_runs: int = 1024,
    vectorized: bool = True,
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
        The largest design. The check takes 512 further runs.
    vectorized : bool, default True
        Set it to False for a model that takes a dict of numbers, one sample at a time.
    seed : int, default 0
        The same seed gives the same result.

    Returns
    -------
    Surrogate
        It is called like the model. ``validation`` says whether it ``passed``, ``shares()`` gives
        Sobol indices, and ``expansions[name]`` has ``mean`` and ``sd``. ``to_chaospy(name)``
        exports an expansion, and ``warnings`` lists the reasons for doubt.

    Examples
    --------
    >>> from hpmuq import uq
    >>> inputs = uq.Inputs({name: uq.distribution("uniform", low=0, high=1) for name in "ab"})
    >>> surrogate = uq.fit_surrogate(lambda x: x["a"] + 3 * x["b"], inputs)
    >>> surrogate.validation.passed, round(surrogate.shares()["y"]["b"].first, 6)
    (True, 0.9)
    """
    checked = CheckedModel(model, inputs, vectorized, repeat=False)
    if not inputs.names:
        raise InputError("an expansion needs at least one uncertain input")
    if method not in METHODS:
        raise InputError(f"'{method}' is no way to fit an expansion; {suggest(method, METHODS)}")
    max_runs = count_between(max_runs, _FEWEST_RUNS, MOST_RUNS, "max_runs")
    if not tolerance > 0:
        raise InputError("the tolerance must be above 0")
    fresh = draw_sample(inputs.part(1, 2), _VALIDATION_RUNS, seed, "validation")
    on_fresh = cache(lambda: checked(fresh, _VALIDATION_RUNS))

    def decoded(expanded: Sample, x: Sample) -> tuple[Sample, Axes]:
        if decode is _unchanged:
            return expanded, checked.axes
        return flattened(decode(stacked(expanded, checked.axes), x), len(x[inputs.names[0]]))

    def promising(x: Sample, y: Sample, left_out: Sample, weights: Array) -> bool:
        return within(misses_of(decoded(y, x)[0], decoded(left_out, x)[0], weights), tolerance)

    fits: Iterator[Fitted] = (
        projections(checked, inputs, max_runs)
        if method == "quadrature"
        else regressions(checked, inputs, tolerance, max_runs, seed, promising)
    )
    for fitted in fits:
        with serial_blas():
            germ = inputs.standardise(fresh, fitted.own_laws)
            expanded = {name: expansion(germ) for name, expansion in fitted.expansions.items()}
        (exact, axes), (predicted, _) = decoded(on_fresh(), fresh), decoded(expanded, fresh)
        misses = misses_of(exact, predicted)
        if passed := within(misses, tolerance):
            break
    else:  # noise would be the plainest reason
        checked.check_repeatable(fresh, on_fresh())
    progress.update("Fitting the expansion", max_runs, max_runs)
    validation = Validation(
        passed=passed,
        tolerance=tolerance,
        model_runs=fitted.runs,
        validation_runs=_VALIDATION_RUNS,
        outputs=misses,
        expansions=_sizes(fitted, on_fresh(), expanded),
        transport=transport_checks(inputs),
        unseen_probability=unseen_probability(_VALIDATION_RUNS),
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
        expanded_axes=checked.axes,
        output_axes=axes,
        model_warnings=checked.warnings,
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
