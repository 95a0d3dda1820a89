"""ITU-R P.676 and P.838 through itur, which is slow to import and is used nowhere else."""

import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache, lru_cache
from typing import Any

import numpy as np

from hpmuq.core.arrays import Array, Real
from hpmuq.core.ranges import ANY, ELEVATIONS, NON_NEGATIVE, POSITIVE
from hpmuq.model.arguments import equation
from hpmuq.model.link.atmosphere import vapour_pressure

FREQUENCY_RANGE = (1e9, 1000e9)
#: The revisions in use: P.676-12 and P.838-3.
_REVISIONS = {"itu676": 12, "itu838": 3}
_ONE_AT_A_TIME = threading.Lock()


@cache
def _models() -> Any:
    # Importing itur changes NumPy's error state and the warning filters; both are put back.
    with np.errstate(), warnings.catch_warnings():
        import itur.models.itu676
        import itur.models.itu838
    return itur.models


@contextmanager
def _recommendation(name: str) -> Iterator[Any]:
    """One of itur's models in our revision. itur has one setting for all, which is put back."""
    with _ONE_AT_A_TIME:
        model = getattr(_models(), name)
        chosen = model.get_version()
        model.change_version(_REVISIONS[name])
        try:
            yield model
        finally:
            model.change_version(chosen)


@equation(frequency=POSITIVE, pressure=POSITIVE, temperature=POSITIVE, density=NON_NEGATIVE)
def gas_attenuation(frequency: Real, pressure: Real, temperature: Real, density: Real) -> Array:
    """Specific attenuation by oxygen and water vapour, summed line by line by itur.

    Parameters
    ----------
    frequency : float or array
        The carrier frequency in Hz.
    pressure : float or array
        The total air pressure in Pa.
    temperature : float or array
        The air temperature in K.
    density : float or array
        The density of water vapour in g/m³.

    Returns
    -------
    float or array
        γ_gas in dB/km. Outside 1 to 1,000 GHz it is extrapolated.

    References
    ----------
    Khalil, Wang and Choi, section II-C; Recommendation ITU-R P.676-12.

    Examples
    --------
    >>> from hpmuq import model
    >>> print(f"{model.gas_attenuation(35e9, 101325, 288.15, 7.5):.4g}")
    0.1003
    """
    dry = pressure - vapour_pressure(density, temperature)
    columns = np.broadcast_arrays(frequency / 1e9, dry / 100, density, temperature)  # GHz, hPa
    # itur loops in Python, so equal rows are computed once.
    rows, where = np.unique(np.stack(columns, -1).reshape(-1, 4), axis=0, return_inverse=True)
    values = _gas_rows(rows.tobytes())
    return values[where].reshape(columns[0].shape)


@equation(frequency=POSITIVE, elevation=ELEVATIONS, tilt=ANY)
def rain_coefficients(frequency: Real, elevation: Real, tilt: Real) -> tuple[Array, Array]:
    """Coefficients of the specific attenuation by rain, k R^α.

    itur does not broadcast over the angles, so it gives the horizontal and vertical values, and
    they are mixed here as the recommendation prescribes.

    Parameters
    ----------
    frequency : float or array
        The carrier frequency in Hz.
    elevation : float or array
        The elevation φ of the target in rad.
    tilt : float or array
        The tilt of the polarization from the horizontal in rad.

    Returns
    -------
    k : float or array
        In dB/km at 1 mm/h.
    alpha : float or array
        The exponent. Outside 1 to 1,000 GHz both are extrapolated.

    References
    ----------
    Khalil, Wang and Choi, section II-C; Recommendation ITU-R P.838-3.

    Examples
    --------
    >>> from hpmuq import model
    >>> k, alpha = model.rain_coefficients(35e9, 0.0, 0.0)
    >>> print(f"{k:.4g}, {alpha:.4g}")
    0.3374, 0.9047
    """
    unique, where = np.unique(np.divide(frequency, 1e9), return_inverse=True)
    (k_h, alpha_h), (k_v, alpha_v) = _polarized(unique.tobytes())[:, :, where]
    horizontal = (1 + np.cos(elevation) ** 2 * np.cos(2 * tilt)) / 2
    k = horizontal * k_h + (1 - horizontal) * k_v
    return k, (horizontal * k_h * alpha_h + (1 - horizontal) * k_v * alpha_v) / k


# An analysis asks for the same few values in every chunk, and itur takes a millisecond for each.
@lru_cache(maxsize=16)
def _gas_rows(rows: bytes) -> Array:
    """γ_gas for rows of frequency (GHz), dry pressure (hPa), vapour density and temperature."""
    with _recommendation("itu676") as model:
        return np.atleast_1d(model.gamma_exact(*np.frombuffer(rows).reshape(-1, 4).T).value)


@lru_cache(maxsize=16)
def _polarized(frequencies: bytes) -> Array:
    """k and α for horizontal and for vertical polarization, at frequencies (GHz)."""
    with _recommendation("itu838") as model:
        coefficients = model.rain_specific_attenuation_coefficients
        found = [coefficients(np.frombuffer(frequencies), 0.0, degrees) for degrees in (0.0, 90.0)]
    return np.array([np.reshape(each, (-1, 2)).T for each in found])
