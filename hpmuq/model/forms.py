"""The form of the model: the choices that its inputs leave open, each declared once."""

from collections.abc import Callable
from dataclasses import dataclass

from hpmuq.arrays import Array, Real
from hpmuq.model.correlated import per_pulse_log_hazard
from hpmuq.model.curves import ResponseCurve
from hpmuq.model.laws import EnergyLaw
from hpmuq.model.link import LinkBudget
from hpmuq.model.mean_response import PulseResponse


@dataclass(frozen=True)
class LawChoice:
    """A way from the link budget to the law of the energy."""

    name: str
    build: Callable[[LinkBudget], EnergyLaw]


def _closure(link: LinkBudget) -> EnergyLaw:
    return link.closure


LOGNORMAL = LawChoice("lognormal", _closure)
#: Every law by name. The first is the paper's.
LAWS = {law.name: law for law in (LOGNORMAL,)}


@dataclass(frozen=True)
class Randomness:
    """What the curve's probability is about, and so how the pulses of a dwell add up."""

    name: str
    #: The log-hazard of P_kill,tot from the response, N and ρ.
    log_hazard: Callable[[PulseResponse, Real, Real], Array]


PER_PULSE = Randomness("per_pulse", per_pulse_log_hazard)
#: Every kind of randomness by name. The first is the paper's.
RANDOMNESS = {kind.name: kind for kind in (PER_PULSE,)}


@dataclass(frozen=True)
class Form:
    """One choice of each kind."""

    law: LawChoice
    curve: ResponseCurve
    randomness: Randomness
