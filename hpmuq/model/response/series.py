"""ln E[expit(a + bZ)] for a standard normal Z: the plain version, and the kernel's reference.

With a ≤ 0 and c = −a/b, expanding the logistic on each side of its midpoint gives

    p = ½ exp(−c²/2) Σ_k (−1)^k [erfcx((kb + c)/√2) + erfcx(((k+1)b − c)/√2)].

The terms are the moments of a positive measure, so the acceleration of Cohen, Rodriguez Villegas
and Zagier applies: n terms leave a relative error of at most 2 / 5.83^n, whatever a and b are.
"""

import math

import numpy as np
from scipy.special import erfcx

from hpmuq.core.arrays import Array

#: b is raised to this, which changes nothing but lets b = 0 take the same route.
SMALLEST_B = 1e-100


def alternating_weights(terms: int) -> tuple[float, ...]:
    """Weights w such that Σ w_k t_k is the accelerated sum of Σ (−1)^k t_k."""
    d = (3 + math.sqrt(8)) ** terms
    d = (d + 1 / d) / 2
    b, c, weights = -1.0, -d, []
    for k in range(terms):
        c = b - c
        weights.append(c / d)
        b *= (k + terms) * (k - terms) / ((k + 0.5) * (k + 1))
    return tuple(weights)


WEIGHTS = alternating_weights(14)


@np.errstate(over="ignore", invalid="ignore", divide="ignore")
def log_mean_logistic(a: Array, b: Array) -> Array:
    """Return ln E[expit(a + bZ)] for b ≥ 0."""
    low = -np.abs(a)  # p(a) = 1 − p(−a)
    b = np.maximum(b, SMALLEST_B)
    c = -low / b
    # The size of the first term is taken out as a factor, so that nothing underflows.
    far = c > b
    log_factor = np.where(far, low + b * b / 2, -c * c / 2)
    gauss = np.where(far, np.exp(-((c - b) ** 2) / 2), 1.0) / 2
    total = np.zeros_like(c)
    for k, weight in enumerate(WEIGHTS):
        above = gauss * erfcx((k * b + c) / math.sqrt(2))
        x = ((k + 1) * b - c) / math.sqrt(2)
        below = gauss * erfcx(np.abs(x))
        # For x < 0, erfcx(x) = 2 exp(x²) − erfcx(−x), and the exponentials merge.
        merged = np.exp(k * low + k * (k + 2) * b * b / 2) if k else 1.0
        total += weight * (above + np.where(x < 0, merged - below, below))
    log_p = log_factor + np.log(total)
    return np.where(a > 0, np.log1p(-np.exp(log_p)), log_p)
