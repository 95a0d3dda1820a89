"""ITU-R P.676 and P.838 through itur, which is slow to import and is used nowhere else."""

import warnings
from functools import cache
from typing import Any

import numpy as np

from hpmuq.arrays import Array, Real
from hpmuq.model.atmosphere import vapour_pressure

FREQUENCY_RANGE = (1e9, 1000e9)


@cache
def _models() -> Any:
    # Importing itur changes NumPy's error state and the warning filters; both are put back.
    with np.errstate(), warnings.catch_warnings():
        import itur.models.itu676
        import itur.models.itu838
    return itur.models


def gas_attenuation(frequency: Real, pressure: Real, temperature: Real, density: Real) -> Array:
    """Line-by-line specific attenuation (dB/km) of P.676.

    Takes the frequency (Hz), total pressure (Pa), temperature (K) and vapour density (g/m³).
    """
    dry = pressure - vapour_pressure(density, temperature)
    columns = np.broadcast_arrays(frequency / 1e9, dry / 100, density, temperature)
    # itur loops in Python, so equal rows are computed once.
    rows, where = np.unique(np.stack(columns, -1).reshape(-1, 4), axis=0, return_inverse=True)
    values = np.atleast_1d(_models().itu676.gamma_exact(*rows.T).value)
    return values[where].reshape(columns[0].shape)


def rain_coefficients(frequency: Real, elevation: Real, tilt: Real) -> tuple[Array, Array]:
    """k and α of P.838 at a frequency (Hz), an elevation and a polarization tilt (rad).

    itur does not broadcast over the angles, so it gives the horizontal and vertical values and
    they are mixed here as the recommendation prescribes.
    """
    unique, where = np.unique(np.divide(frequency, 1e9), return_inverse=True)
    coefficients = _models().itu838.rain_specific_attenuation_coefficients
    (k_h, alpha_h), (k_v, alpha_v) = (
        np.reshape(coefficients(unique, 0.0, degrees), (-1, 2)).T[:, where]
        for degrees in (0.0, 90.0)
    )
    horizontal = (1 + np.cos(elevation) ** 2 * np.cos(2 * tilt)) / 2
    k = horizontal * k_h + (1 - horizontal) * k_v
    return k, (horizontal * k_h * alpha_h + (1 - horizontal) * k_v * alpha_v) / k
