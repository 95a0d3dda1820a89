"""The outputs of the model: each is declared here once, and the rest iterates over `OUTPUTS`."""

from collections.abc import Callable
from dataclasses import dataclass
from operator import attrgetter

import numpy as np

from hpmuq.core.arrays import Array, Real
from hpmuq.model import hazard
from hpmuq.model.chain import Chain

#: The exponential of anything larger is not a number that can be computed with.
LARGEST_LOG = 700.0


@dataclass(frozen=True)
class Scale:
    """How an output is carried without underflow, and how it is made smooth for an expansion."""

    value: Callable[[Real], Array]
    #: The derivative of ln(value) in what is carried.
    log_slope: Callable[[Real], Real]
    expand: Callable[[Real], Array]
    restore: Callable[[Real], Array]


@np.errstate(over="ignore")
def _exponential(logarithm: Real) -> Array:
    return np.exp(logarithm)


def _capped(logarithm: Real) -> Array:
    return np.minimum(logarithm, LARGEST_LOG)


LOGARITHM = Scale(_exponential, np.ones_like, np.asarray, _capped)
LOG_HAZARD = Scale(
    hazard.probability, hazard.log_probability_slope, hazard.to_probit, hazard.from_probit
)


@dataclass(frozen=True)
class Output:
    """An output. ``carried`` takes it from the chain, on its ``scale``."""

    name: str
    label: str
    unit: str
    carried: Callable[[Chain], Real]
    scale: Scale
    #: The name and the label of the quantity that a chaos expansion fits in its place.
    expanded: str
    expanded_label: str

    @property
    def heading(self) -> str:
        """The label with its unit."""
        return f"{self.label} ({self.unit})" if self.unit else self.label


# fmt: off
MEAN_ENERGY = Output("mean_energy", "Mean energy", "J", attrgetter("law.log_mean"), LOGARITHM,
                     "ln_mean_energy", "ln of the mean energy")
P_PULSE = Output("p_pulse", "P̄_kill", "", attrgetter("pulse"), LOG_HAZARD,
                 "probit_p_pulse", "probit of P̄_kill")
P_TOTAL = Output("p_total", "P_kill,tot", "", attrgetter("total"), LOG_HAZARD,
                 "probit_p_equivalent", "probit of the equivalent P̄_kill")
# fmt: on

#: Every output by name, in the order of the chain.
OUTPUTS = {output.name: output for output in (MEAN_ENERGY, P_PULSE, P_TOTAL)}


def carried_by(chain: Chain) -> dict[str, Array]:
    """Every output on its scale, all in one shape."""
    arrays = np.broadcast_arrays(*(output.carried(chain) for output in OUTPUTS.values()))
    return dict(zip(OUTPUTS, arrays, strict=True))


def values_from(carried: dict[str, Array]) -> dict[str, Array]:
    """The outputs themselves."""
    return {name: output.scale.value(carried[name]) for name, output in OUTPUTS.items()}
