import inspect
import math
import re

import numpy as np
import pytest

from hpmuq import InputError, model

MATRIX = np.diag([1.0, 2.0, 3.0]).tolist()
# fmt: off
USUAL = {
    "position": [1, 2, 3], "velocity": [1, 2, 3], "mean": [9, 9, 9], "acceleration_psd": MATRIX,
    "covariance": MATRIX, "frequency": 1e10, "pressure": 1e5, "temperature": 288, "e90": 2,
}
# fmt: on
SIGNED = {"angle", "tilt", "altitude", "attenuation", "attenuation_mean", "log_range_mean", "mu"}


def usual_arguments(name):
    parameters = inspect.signature(getattr(model, name)).parameters
    return {key: USUAL.get(key, 0.5) for key in parameters if key not in ("nodes", "curve")}


@pytest.mark.parametrize("name", model.__all__)
def test_every_argument_takes_a_list(name):
    function, usual = getattr(model, name), usual_arguments(name)
    alone = function(**usual)
    for key, value in usual.items():
        found = function(**usual | {key: [value, value]})
        ones, twos = (x if isinstance(x, tuple) else (x,) for x in (alone, found))
        assert max(map(np.ndim, twos)) == np.ndim(ones[0]) + 1, key
        for one, two in zip(ones, twos, strict=True):
            np.testing.assert_allclose(two, [one, one], rtol=1e-12, err_msg=key)


@pytest.mark.parametrize("name", model.__all__)
def test_every_argument_refuses_what_is_impossible(name):
    function, usual = getattr(model, name), usual_arguments(name)
    for key, value in usual.items():
        wrong = ["text", None, 1j, [[1, 2], [3]]]
        if isinstance(value, list):
            wrong.append([1, 2])
        elif key not in {*SIGNED, "delta"}:
            wrong += [-2, [value, -2]]
        for each in wrong:
            with pytest.raises(InputError, match=key):
                function(**usual | {key: each})


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: model.effective_pulses_ar1(100, 2), "rho must be at least 0 and at most 1, not 2"),
        (lambda: model.curve_from_range(14e-3, 7e-3), "e10 must be below e90"),
        (lambda: model.boresight_gain(1, 1, 60), "efficiency must be above 0 and at most 1"),
        (lambda: model.beamwidth([1, 2], [1, 2, 3]), "diameter (2,), wavelength (3,)"),
        (lambda: model.gauss_hermite_probability(0, 1, 1, 2.5), "whole number"),
        (lambda: model.response_probability(1, 1, 1, curve="probbit"), "did you mean 'probit'"),
        (lambda: model.range_moments([1, 1, 1], -np.eye(3)), "at least 0"),
    ],
)
def test_a_refusal_names_its_cause(call, message):
    with pytest.raises(InputError, match=re.escape(message)):
        call()


def test_effective_pulses_of_a_list_are_the_papers_sum():
    lags = np.arange(1, 100)
    summed = [100 / (1 + 2 * np.sum((1 - lags / 100) * rho**lags)) for rho in (0.1, 0.5)]
    assert model.effective_pulses(100, [0.1, 0.5]) == pytest.approx(summed)


def test_the_equations_chain_to_the_energy_of_the_papers_baseline():
    wavelength = model.wavelength(2.45e9)
    share = model.gaussian_moments(model.beamwidth(1.5, wavelength), 1e-3)[0]
    gain = model.boresight_gain(1.5, wavelength) * share
    loss = model.total_attenuation(0.2, 1000, 0, 0)
    energy = model.received_energy(200e3 * 0.5e-6, gain, wavelength, 1000, loss)
    # η (D / 4R)² P_t τ_p by Friis, less 0.2 dB and the jitter's 0.039 %.
    assert energy == pytest.approx((1.5 / 4000) ** 2 * 0.1 * 10**-0.02 * (1 - 3.93e-4), rel=1e-5)
    assert math.log(energy) == pytest.approx(-18.126, abs=5e-4)


@pytest.mark.parametrize("curve", ["logistic", "probit", "weibull"])
def test_every_curve_passes_through_the_range(curve):
    threshold, slope = model.curve_from_range(7e-3, 14e-3)
    found = model.response_probability([0, 7e-3, 14e-3, math.inf], threshold, slope, curve=curve)
    assert found == pytest.approx([0, 0.1, 0.9, 1], rel=1e-12)
