"""Propagate uncertain inputs through a model, by a checked chaos expansion or by sampling."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from hpmuq.messages import progress
from hpmuq.messages.errors import InputError, check_level, suggest
from hpmuq.messages.warnings import ResultWarning
from hpmuq.uq.inputs import Inputs
from hpmuq.uq.records import Summary, Validation
from hpmuq.uq.sampling import Model, Sample, draw_sample, joined, power_of_two, run
from hpmuq.uq.summary import INTERVAL_KINDS, Request, summarise
from hpmuq.uq.surrogate import Surrogate, fit_surrogate

METHODS = ("pce", "qmc")
_REPLICATES = 16
_KEPT_DRAWS = 2**16


@dataclass(frozen=True)
class Propagated:
    """The distribution of each output. ``method`` is the one whose numbers are given."""

    method: str
    outputs: dict[str, Summary]
    validation: Validation | None
    samples: int
    warnings: tuple[ResultWarning, ...]
    #: Up to 65,536 of the samples, inputs and outputs alike.
    draws: Sample = field(repr=False, compare=False)


def propagate(
    model: Model,
    inputs: Inputs,
    *,
    method: str = "pce",
    surrogate: Surrogate | None = None,
    samples: int = 2**16,
    level: float = 0.95,
    interval: str = "equal_tailed",
    quantiles: Sequence[float] = (),
    exceedance: Mapping[str, Sequence[float]] | None = None,
    seed: int = 0,
) -> Propagated:
    """Return the distribution of each output, with the numerical error of each statistic.

    Parameters
    ----------
    model : callable
        Takes a dict of equally long arrays, one for each input. Returns an array with one value a
        sample, which is named ``y``, or a dict of such arrays.
    inputs : Inputs
        The joint distribution of the inputs.
    method : {"pce", "qmc"}, default "pce"
        ``"qmc"`` samples the model. ``"pce"`` samples a chaos expansion if that passed its check.
        If it did not, a warning says so and the model is sampled.
    surrogate : Surrogate, optional
        The expansion, from `fit_surrogate`. By default one is fitted here.
    samples : int, default 65536
        The number of quasi-random samples, rounded up to a power of two.
    level : float, default 0.95
        The probability that the interval of each output holds.
    interval : {"equal_tailed", "highest_density"}, default "equal_tailed"
        Whether that interval leaves equal tails or is the shortest.
    quantiles : sequence of float, optional
        Probabilities at which further quantiles are wanted.
    exceedance : mapping of str to sequence of float, optional
        Thresholds t by output, in the output's unit, for the probability of output ≥ t.
    seed : int, default 0
        The same seed gives the same result.

    Returns
    -------
    Propagated
        ``outputs[name]`` has ``mean``, ``sd``, ``median``, ``interval``, their standard ``errors``,
        ``quantiles`` and ``exceedance``. ``method`` names the method whose numbers are given,
        ``validation`` is the check of the expansion, and ``draws`` holds samples.

    Examples
    --------
    >>> from hpmuq import uq
    >>> inputs = uq.Inputs({name: uq.distribution("uniform", low=0, high=1) for name in "ab"})
    >>> found = uq.propagate(lambda x: x["a"] + x["b"], inputs, exceedance={"y": [1.5]})
    >>> round(found.outputs["y"].mean, 3), round(found.outputs["y"].exceedance[0].probability, 3)
    (1.0, 0.125)
    """
    check_level(level)
    for value, known in ((method, METHODS), (interval, INTERVAL_KINDS)):
        if value not in known:
            raise InputError(f"'{value}' is not known here; {suggest(value, known)}")
    if not all(0 < q < 1 for q in quantiles):
        raise InputError("quantiles must lie between 0 and 1")
    samples, warnings = power_of_two(samples, least=8 * _REPLICATES)
    if not inputs.names:
        warnings += (
            ResultWarning("nothing_uncertain", "No input is uncertain, so no output varies."),
        )
    if method == "qmc" or not inputs.names:
        surrogate = None
    elif surrogate is None:
        surrogate = fit_surrogate(model, inputs, seed=seed)
    trusted = surrogate if surrogate and surrogate.validation.passed else None
    if surrogate and not trusted:
        warnings += (surrogate.rejection(),)

    # Each replicate has its own scrambling and its own batch of any joint draws, so their scatter
    # also holds the Monte Carlo error of a posterior.
    size, kept, parts = samples // _REPLICATES, [], []
    for index in range(_REPLICATES):
        x = draw_sample(inputs.part(index, _REPLICATES), size, seed, f"replicate {index}")
        parts.append(run(trusted or model, x, size))
        kept.append({k: v[: _KEPT_DRAWS // _REPLICATES].copy() for k, v in (x | parts[-1]).items()})
        progress.update("Propagating", index + 1, _REPLICATES)
    y = joined(parts)
    if unknown := set(exceedance or ()) - set(y):
        name = min(unknown)
        raise InputError(f"exceedance: the model has no output '{name}'; {suggest(name, y)}")
    outputs = {
        name: summarise(
            values.reshape(_REPLICATES, size),
            Request(level, interval, quantiles, (exceedance or {}).get(name, ())),
            (trusted.checked[0][name], trusted.checked[1][name]) if trusted else None,
        )
        for name, values in y.items()
    }
    validation = surrogate.validation if surrogate else None
    return Propagated(
        "pce" if trusted else "qmc", outputs, validation, samples, warnings, joined(kept)
    )
