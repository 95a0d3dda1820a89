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
    """Return the distribution of each output of ``model``.

    With ``method="pce"`` the ``surrogate`` (by default, one fitted here) is sampled if it passed
    its check; if not, a warning says so and the model itself is sampled, as with ``"qmc"``.
    ``exceedance`` maps an output to thresholds t, for Pr(output ≥ t).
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
