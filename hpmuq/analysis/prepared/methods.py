"""The sensitivity methods: each is declared here once, and the rest iterates over `METHODS`.

``--help`` loads this, so it imports nothing slow.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, Protocol

from hpmuq import uq
from hpmuq.core.warnings import ResultWarning

if TYPE_CHECKING:
    from hpmuq.study.study import Study
    from hpmuq.uq.inputs.joint import Inputs
    from hpmuq.uq.inputs.sampling import Model

#: What is sampled: the exact model where it is fast, its expansion, or else the slow exact model.
Route = Literal["fast", "expansion", "slow"]


@dataclass(frozen=True)
class MethodRequest:
    """What a method is given. ``samples`` is the user's number if ``exact``, else the default."""

    model: "Model"
    inputs: "Inputs"
    samples: int
    exact: bool
    level: float
    study: "Study"

    @property
    def sampling(self) -> dict[str, Any]:
        """The keywords that nearly every function of `hpmuq.uq` takes."""
        return {"samples": self.samples, "level": self.level, "seed": self.study.seed}


class Measured(Protocol):
    """What a method returns, as the functions of `hpmuq.uq` do."""

    @property
    def indices(self) -> Mapping[str, Any]:
        """One record, a dataclass, for each output and input."""

    @property
    def samples(self) -> int:
        """The number of samples that were used."""

    @property
    def warnings(self) -> tuple[ResultWarning, ...]:
        """The reasons to doubt the indices."""


@dataclass(frozen=True)
class SensitivityMethod:
    """A method, with what its table and its figure need."""

    name: str
    compute: Callable[[MethodRequest], Measured]
    #: The default number of samples on each route.
    samples: Mapping[Route, int]
    title: str
    #: The heading of each field in the table. A field ``NAME_interval`` is shown with its field.
    columns: Mapping[str, str]
    #: The label of the first field, which the figure shows as bars.
    bars: str
    note: str = ""
    #: Whether it is scaled by the output's variance, and so fails where few draws carry that.
    by_variance: bool = False


def _sobol(request: MethodRequest) -> Measured:
    from hpmuq.analysis.prepared.outputs import P_TOTAL

    return uq.sobol_indices(
        request.model,
        request.inputs,
        samples=request.samples if request.exact else None,
        max_samples=request.samples,
        width=request.study.options["analysis.sobol_width"],
        watched=[P_TOTAL.name],
        groups=request.study.groups,
        verify=not request.exact,  # the survey is no larger than `max_samples`, so any route can
        level=request.level,
        seed=request.study.seed,
    )


#: The main method, which has a table and figures of its own beside the elasticities. Its default
#: numbers of samples are the most that its doubling may reach.
SOBOL = SensitivityMethod(
    "sobol",
    _sobol,
    {"fast": 2**17, "expansion": 2**15, "slow": 2**9},
    "Sobol indices",
    {"first": "First", "total": "Total"},
    "First-order Sobol index",
    by_variance=True,
)
SHAPLEY = SensitivityMethod(
    "shapley",
    lambda r: uq.shapley_effects(r.model, r.inputs, **r.sampling),
    {"fast": 2**16, "expansion": 2**14, "slow": 2**9},
    "Shapley effects",
    {"effect": "Effect"},
    "Shapley effect",
    "Shares of the variance that sum to 1, also for dependent inputs.",
    by_variance=True,
)
_MORRIS = SensitivityMethod(
    "morris",
    lambda r: uq.morris_screening(r.model, r.inputs, **r.sampling),
    {"fast": 256, "expansion": 256, "slow": 64},
    "Morris screening",
    {"mu_star": "μ*", "mu": "μ", "sigma": "σ"},
    "Morris μ*",
    "In standard deviations of the output.",
    by_variance=True,
)
_ON_DUMMIES = "An input without effect scores about the dummy's value."
_PAWN = SensitivityMethod(
    "pawn",
    lambda r: uq.pawn_indices(r.model, r.inputs, samples=r.samples, seed=r.study.seed),
    {"fast": 2**14, "expansion": 2**14, "slow": 2**12},
    "PAWN indices",
    {"median": "Median", "maximum": "Largest", "dummy": "Dummy"},
    "PAWN index",
    _ON_DUMMIES,
)
_DELTA = SensitivityMethod(
    "delta",
    lambda r: uq.delta_indices(r.model, r.inputs, **r.sampling),
    {"fast": 2**14, "expansion": 2**14, "slow": 2**12},
    "Delta indices",
    {"delta": "δ", "dummy": "Dummy"},
    "Delta index",
    _ON_DUMMIES,
)

#: Every method by name.
METHODS = {method.name: method for method in (SOBOL, SHAPLEY, _MORRIS, _PAWN, _DELTA)}


def method_choices() -> tuple[str, ...]:
    """What a user may ask for: a method, Sobol's on the expansion, or all of them."""
    return (*METHODS, "pce", "all")


def other_methods() -> list[SensitivityMethod]:
    """The methods whose table and figure follow from their declaration."""
    return [method for method in METHODS.values() if method is not SOBOL]
