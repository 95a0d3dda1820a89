"""The distributions of other libraries, behind the four methods of a `Marginal`.

They are recognised by their methods, so a study that uses neither library imports neither.
"""

import itertools
import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.special import ndtr

from hpmuq.core.arrays import Array
from hpmuq.core.errors import InputError
from hpmuq.core.warnings import ResultWarning
from hpmuq.uq.inputs.distributions import Categorical, Distribution, Marginal, Restricted
from hpmuq.uq.inputs.interpolated import InterpolatedLaw, interpolated
from hpmuq.uq.inputs.levels import is_whole

_QUARTILES = np.array([0.25, 0.5, 0.75])
_IMPOSSIBLE = "the distribution's parameters are impossible; check their signs"
# The probabilities at which an inverse is checked, and how far each may be off.
_CHECKED = np.r_[0.0011, 0.0033, 0.011, np.arange(0.031, 0.98, 0.052), 0.989, 0.9967, 0.9989]
_OFF_BY = np.minimum(1e-3, 0.1 * np.minimum(_CHECKED, 1 - _CHECKED))
_ROUNDING = 1e-9
_SMALLEST_HEAP = 1e-5  # the probability at an end of a law from which it is refused
_KERNEL_LAWS = ("GaussianKDE", "GaussianMixture")  # chaospy inverts these by a slow search
_KERNEL_REACH = 10  # bandwidths


@dataclass(frozen=True)
class RandomVariable:
    """A random variable of SciPy's newer kind, such as ``scipy.stats.Normal``."""

    law: Any

    def ppf(self, q: Any) -> Array:
        """Return the quantiles at probabilities ``q``."""
        return self.law.icdf(q)

    def cdf(self, x: Any) -> Array:
        """Return the probabilities of values up to ``x``."""
        return self.law.cdf(x)

    def median(self) -> Any:
        """Return the median."""
        return self.law.median()

    def support(self) -> Any:
        """Return the ends of the range of possible values."""
        return self.law.support()


@dataclass(frozen=True)
class ChaospyLaw:
    """A distribution of chaospy, of one variable.

    The distribution function of a ``Trunc`` with two ends rises only to ``mass``, not to 1, and
    its inverse heaps the rest on the upper end. Dividing by ``mass`` gives the law that was meant.
    """

    law: Any
    mass: float = 1.0
    #: What stands in for a law that is slow to invert.
    table: InterpolatedLaw | None = None

    def ppf(self, q: Any) -> Array:
        """Return the quantiles at probabilities ``q``."""
        if self.table:
            return self.table.ppf(q)
        values = self.law.inv(np.multiply(q, self.mass))
        if not self.law.interpret_as_integer:
            return values
        # chaospy spreads each whole number over the half unit on either side of it.
        return np.clip(np.ceil(values - 0.5), *self.support()) + 0.0

    def cdf(self, x: Any) -> Array:
        """Return the probabilities of values up to ``x``."""
        if self.table:
            return self.table.cdf(x)
        q = self.law.cdf(np.floor(x) if self.law.interpret_as_integer else x)
        return np.minimum(q / self.mass, 1.0)

    def median(self) -> float:
        """Return the median."""
        return float(self.ppf(0.5))

    def support(self) -> tuple[float, float]:
        """Return the ends of the range, which chaospy cuts off far out in an endless tail."""
        low, high = self.law.lower.item(), self.law.upper.item()
        if self.law.interpret_as_integer:
            return float(math.floor(low + 0.5)), float(math.ceil(high - 0.5))
        return low, high


def _from_chaospy(value: object) -> bool:
    return all(hasattr(value, name) for name in ("inv", "fwd", "ttr"))


def _is_scipy_kde(value: object) -> bool:
    return hasattr(value, "integrate_box_1d")


def is_distribution(value: object) -> bool:
    """Whether `as_marginal` is the way to read a value. It may still refuse it."""
    return (
        isinstance(value, Marginal)
        or hasattr(value, "icdf")
        or _from_chaospy(value)
        or _is_scipy_kde(value)
    )


def as_marginal(law: Any) -> Marginal:
    """Check a distribution of hpmuq, SciPy or chaospy, and return it as a `Marginal`."""
    try:
        marginal = _adapted(law)
        median = marginal.median()
        usable = math.isfinite(median) and np.ndim(median) == 0
    except (TypeError, AttributeError):
        raise InputError(
            "not a distribution of one variable; freeze it, as in scipy.stats.norm(10, 1)"
        ) from None
    if not usable:
        raise InputError(_IMPOSSIBLE)
    if not isinstance(law, Distribution | Categorical | Restricted | ChaospyLaw | RandomVariable):
        _check_inverse(marginal)
    return marginal


def _check_inverse(law: Marginal) -> None:
    """The quantile at q must have at most q below it, and at least q up to it."""
    x = np.asarray(law.ppf(_CHECKED), dtype=float)
    step = 1 if is_whole(law) else 4 * np.spacing(np.abs(x))
    below, up_to = law.cdf(x - step), law.cdf(x if np.ndim(step) == 0 else x + step)
    wrong = ~((below <= _CHECKED + _OFF_BY) & (up_to >= _CHECKED - _OFF_BY))
    if wrong.any():
        at = np.where(wrong, np.abs(up_to - _CHECKED), -1).argmax()
        raise InputError(
            f"this distribution's inverse disagrees with its distribution function: the "
            f"{_CHECKED[at]:.3g} quantile is given as {x[at]:.6g}, where the probability is "
            f"{up_to[at]:.3g}; mend it, or give the same law from scipy.stats"
        )


def _adapted(law: Any) -> Marginal:
    if isinstance(law, Marginal):
        return law
    if _is_scipy_kde(law):
        return _scipy_kde(law)
    return _chaospy_law(law) if _from_chaospy(law) else RandomVariable(law)


def _scipy_kde(kde: Any) -> InterpolatedLaw:
    if kde.d != 1:
        raise InputError("this kernel estimate has several variables; give its data as draws")
    data, width = kde.dataset[0], math.sqrt(kde.covariance.item())
    return interpolated(
        lambda x: ndtr((x[:, None] - data) / width) @ kde.weights,
        data.min() - _KERNEL_REACH * width,
        data.max() + _KERNEL_REACH * width,
    )


def _chaospy_law(law: Any) -> ChaospyLaw:
    import chaospy

    if len(law) != 1 or law.stochastic_dependent:
        raise InputError(
            "this chaospy distribution has several variables, or depends on another; give each "
            "input its own, and state correlations beside them"
        )
    of_kernels = any(name in repr(law) for name in _KERNEL_LAWS)
    try:  # chaospy accepts Normal(0, -1), and fails or gives nonsense only when it is used
        with np.errstate(all="ignore"):
            low, high = law.lower.item(), law.upper.item()
            mass = float(law.cdf(high)) if isinstance(law, chaospy.Trunc) else 1.0
            adapted = ChaospyLaw(law, mass if mass < 1 - _ROUNDING else 1.0)
            quartiles = np.array([low, (low + high) / 2, high])
            if not of_kernels:
                quartiles = law.inv(_QUARTILES * adapted.mass)
            if low < high and not law.interpret_as_integer:
                _check_ends(adapted, quartiles[1])
    except InputError:
        raise
    except (AssertionError, ValueError):
        raise InputError(_IMPOSSIBLE) from None
    except AttributeError:
        raise InputError(
            "chaospy cannot evaluate this distribution, as happens with 2 * law + 1; give the "
            "scale and shift as its own parameters"
        ) from None
    if not (low < high and (np.diff(quartiles) > 0).all()):
        raise InputError(_IMPOSSIBLE)
    return replace(adapted, table=interpolated(adapted.cdf, low, high)) if of_kernels else adapted


def _check_ends(law: ChaospyLaw, middle: float) -> None:
    """Refuse a heap of probability on an end. A steep density fades as one looks closer."""
    low, high = law.support()
    for end, inwards, at_end in ((low, 1, 0), (high, -1, 1)):
        size = min(max(abs(end), abs(end - middle)), 1e6 * (high - low))
        near, nearer = np.abs(law.cdf(end + inwards * size * np.array([1e-9, 1e-12])) - at_end)
        if nearer > max(_SMALLEST_HEAP, 0.99 * near):
            raise InputError(
                f"chaospy's inverse of this distribution heaps {nearer:.2g} of the probability on "
                f"its end at {end:.6g}, as happens to a Trunc with two ends inside another law; "
                "apply Trunc last, or give the same law from scipy.stats"
            )


def independence_warnings(laws: Mapping[str, Marginal]) -> tuple[ResultWarning, ...]:
    """Refuse laws that chaospy derived from each other, and warn of one that is given twice."""
    theirs = {}
    for name, law in laws.items():
        while isinstance(law, Restricted):
            law = law.base
        if isinstance(law, ChaospyLaw):
            theirs[name] = law.law
    found = {}
    for (first, one), (second, other) in itertools.combinations(theirs.items(), 2):
        import chaospy

        if one is other and id(one) not in found:
            message = (
                f"{first} and {second} have the very same chaospy object, which to chaospy is one "
                "variable. Here they are separate inputs. If that is meant, make an object for "
                "each; if not, keep one of them."
            )
            found[id(one)] = ResultWarning("shared_distribution", message, first)
        elif one is not other and chaospy.shares_dependencies(one, other):
            raise InputError(
                f"{first} and {second} depend on each other inside chaospy, as they are made from "
                "one distribution; compute one from the other in the model, or make each from a "
                "distribution of its own and state their correlation"
            )
    return tuple(found.values())
