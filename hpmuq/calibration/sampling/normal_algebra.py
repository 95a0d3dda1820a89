"""Closed forms for normal likelihoods of a curve θ = (ln threshold, ln slope).

A likelihood is the tuple (c, b₁, b₂, P₁₁, P₁₂, P₂₂) of exp(c + b·θ − θ·Pθ / 2), and a covariance
the tuple (S₁₁, S₁₂, S₂₂). The functions work on NumPy arrays, and inside Numba on numbers.
"""

from typing import Any

import numpy as np
from numba.extending import register_jitable

FLAT = (0.0, 0.0, 0.0, 0.0, 0.0, 0.0)


@register_jitable
def observed(h1: Any, h2: Any, value: Any, variance: Any) -> Any:
    """The likelihood of a value that is normal about h·θ."""
    b, p = value / variance, 1 / variance
    constant = -(value * b + np.log(2 * np.pi * variance)) / 2
    return constant, h1 * b, h2 * b, h1 * h1 * p, h1 * h2 * p, h2 * h2 * p


@register_jitable
def times(f: Any, g: Any) -> Any:
    """The product of two likelihoods."""
    return f[0] + g[0], f[1] + g[1], f[2] + g[2], f[3] + g[3], f[4] + g[4], f[5] + g[5]


@register_jitable
def seen_from(f: Any, x: Any, y: Any) -> Any:
    """The same likelihood with θ counted from (x, y). Its first entry is its ln value there."""
    b1, b2 = f[1] - f[3] * x - f[4] * y, f[2] - f[4] * x - f[5] * y
    return f[0] + ((f[1] + b1) * x + (f[2] + b2) * y) / 2, b1, b2, f[3], f[4], f[5]


@register_jitable
def widened(f: Any, s: Any) -> Any:
    """The likelihood of the centre about which θ scatters with the covariance ``s``."""
    c, b1, b2, p11, p12, p22 = f
    a11, a12 = 1 + p11 * s[0] + p12 * s[1], p11 * s[1] + p12 * s[2]
    a21, a22 = p12 * s[0] + p22 * s[1], 1 + p12 * s[1] + p22 * s[2]
    volume = a11 * a22 - a12 * a21
    u1, u2 = (a22 * b1 - a12 * b2) / volume, (a11 * b2 - a21 * b1) / volume
    c = c + (b1 * (s[0] * u1 + s[1] * u2) + b2 * (s[1] * u1 + s[2] * u2) - np.log(volume)) / 2
    q11, q12 = (a22 * p11 - a12 * p12) / volume, (a22 * p12 - a12 * p22) / volume
    return c, u1, u2, q11, q12, (a11 * p22 - a21 * p12) / volume


@register_jitable
def drawn(f: Any, x: Any, y: Any, s: Any, z1: Any, z2: Any) -> Any:
    """θ at the normal scores z of its posterior, given a prior about (x, y) and a likelihood."""
    _, b1, b2, p11, p12, p22 = seen_from(f, x, y)
    area = s[0] * s[2] - s[1] * s[1]
    volume = 1 + p11 * s[0] + 2 * p12 * s[1] + p22 * s[2] + (p11 * p22 - p12 * p12) * area
    c11, c12 = (s[0] + p22 * area) / volume + 1e-300, (s[1] - p12 * area) / volume
    c22, sd, left = (s[2] + p11 * area) / volume, c11**0.5, (abs(area / volume) / c11) ** 0.5
    return x + c11 * b1 + c12 * b2 + sd * z1, y + c12 * b1 + c22 * b2 + c12 / sd * z1 + left * z2


@register_jitable
def between_sources(sd1: Any, sd2: Any, correlation: Any, weight: Any, extra: Any) -> Any:
    """The covariance of a source with this tail weight, plus two ``extra`` variances."""
    return sd1**2 / weight + extra[0], correlation * sd1 * sd2 / weight, sd2**2 / weight + extra[1]
