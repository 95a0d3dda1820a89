"""The form of the model: the choices that its inputs leave open, each declared once."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from hpmuq.core.arrays import Array, Real
from hpmuq.model.dwell.correlated import per_pulse_log_hazard
from hpmuq.model.dwell.strongest import per_unit_log_hazard
from hpmuq.model.energy.exact import FINE, ROUGH, ExactBySource, exact_law
from hpmuq.model.energy.laws import EnergyLaw
from hpmuq.model.energy.paper import PaperBySource, paper_law
from hpmuq.model.energy.terms import BySource
from hpmuq.model.link.budget import LinkBudget
from hpmuq.model.response.curves import CURVES, ResponseCurve
from hpmuq.model.response.mean_response import PulseResponse


@dataclass(frozen=True)
class LawChoice:
    """A way from the link budget to the law of the energy."""

    name: str
    build: Callable[[LinkBudget], EnergyLaw]
    #: A quicker way that is good to 0.01 in P_kill,tot, where ``build`` takes milliseconds.
    rough: Callable[[LinkBudget], EnergyLaw] | None = None
    #: Its parts. Without them, no source of scatter can have a time of its own.
    by_source: BySource | None = None
    #: The length of the tables of fresh and frozen scatter.
    table_length: int = FINE


def _roughly_exact(link: LinkBudget) -> EnergyLaw:
    return exact_law(link, ROUGH)


LOGNORMAL = LawChoice("lognormal", paper_law, by_source=PaperBySource())
EXACT = LawChoice("exact", exact_law, _roughly_exact, ExactBySource())
#: Every law by name. The first is the paper's.
LAWS = {law.name: law for law in (LOGNORMAL, EXACT)}


@dataclass(frozen=True)
class Randomness:
    """What the curve's probability is about, and so how the pulses of a dwell add up."""

    name: str
    #: The log-hazard of P_kill,tot from the response, N and ρ.
    log_hazard: Callable[[PulseResponse, Real, Real], Array]
    #: The same for simulated trains: ln(1 − P_kill,tot) from ln(1 − response) of each pulse.
    log_survival: Callable[..., Array]
    #: Whether the tolerance that a pulse must pass is drawn afresh for each, or once for the dwell.
    fresh_tolerance: bool


PER_PULSE = Randomness("per_pulse", per_pulse_log_hazard, np.sum, fresh_tolerance=True)
PER_UNIT = Randomness("per_unit", per_unit_log_hazard, np.min, fresh_tolerance=False)
#: Every kind of randomness by name. The first is the paper's.
RANDOMNESS = {kind.name: kind for kind in (PER_PULSE, PER_UNIT)}


#: The declared choices of each kind. The kinds are the fields of a `Form`.
CHOICES: dict[str, Mapping[str, Any]] = {"law": LAWS, "curve": CURVES, "randomness": RANDOMNESS}


@dataclass(frozen=True)
class Form:
    """One choice of each kind."""

    law: LawChoice
    curve: ResponseCurve
    randomness: Randomness

    def names(self) -> dict[str, str]:
        """The name of each choice, by its kind."""
        return {kind: choice.name for kind, choice in vars(self).items()}

    def roughly(self) -> "Form":
        """The same form with the quicker way to its law."""
        build = self.law.rough or self.law.build
        return replace(self, law=replace(self.law, build=build, table_length=ROUGH))
