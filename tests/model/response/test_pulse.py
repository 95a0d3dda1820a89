import math
import subprocess
import sys

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hpmuq import InputError, model
from hpmuq.model import hazard
from hpmuq.model.response import kernel, pulse
from tests.support import REFERENCE

DELTA, SIGMA, SLOPE, LN_P = np.loadtxt(
    REFERENCE / "pulse_probability.csv", delimiter=",", skiprows=1
).T
ROUTES = [model.log_pulse_probability, kernel.log_pulse_probability]


@pytest.mark.parametrize("route", ROUTES)
def test_reference_values(route):
    assert (np.abs(route(DELTA, SIGMA, SLOPE) - LN_P) <= 1e-9 * np.minimum(np.abs(LN_P), 1)).all()


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize(
    ("delta", "sigma", "slope"), [(-30, 1, 1e4), (-3, 1e-6, 1e-2), (-0.5, 10, 3e3), (-9, 0.3, 100)]
)
def test_extremes_against_mpmath(route, delta, sigma, slope):
    with mpmath.workdps(40):
        edge = mpmath.mpf(-delta) / sigma
        peak, width = min(edge, slope * sigma), 1 / max(slope * sigma, 1)
        knots = sorted(
            peak + side * s * 2**k for side in (-1, 1) for s in (width, 1 / 64) for k in range(11)
        )

        def scaled(z):
            return mpmath.exp((peak**2 - z**2) / 2) / (1 + mpmath.exp(slope * sigma * (edge - z)))

        exact = mpmath.log(mpmath.quad(scaled, knots)) - peak**2 / 2 - mpmath.log(2 * mpmath.pi) / 2
    found = route(*(np.array([float(x)]) for x in (delta, sigma, slope)))[0]
    assert found == pytest.approx(float(exact), abs=1e-9, rel=0)


def test_kernel_equals_plain_version_on_any_thread_count(monkeypatch):
    rng = np.random.default_rng(0)
    points = rng.uniform(-8, 8, 70_000), *(10 ** rng.uniform(-4, 3, (2, 70_000)))
    monkeypatch.setenv("HPMUQ_THREADS", "1")
    compiled = model.log_pulse_probability(*points)
    monkeypatch.setenv("HPMUQ_THREADS", "2")
    assert np.array_equal(compiled, model.log_pulse_probability(*points))
    monkeypatch.setattr(pulse, "COMPILED_FROM", math.inf)
    np.testing.assert_allclose(
        compiled, model.log_pulse_probability(*points), rtol=1e-10, atol=1e-300
    )


@given(st.floats(-20, 20), st.floats(0, 5), st.floats(0.01, 1000))
def test_symmetry_and_monotony(delta, sigma, slope):
    low, high, mirrored = model.log_pulse_probability([delta, delta + 0.01, -delta], sigma, slope)
    assert low <= high <= 0
    assert math.exp(low) + math.exp(mirrored) == pytest.approx(1, abs=1e-9)


@pytest.mark.parametrize("size", [3, 5000])
def test_broadcasts_and_passes_nan_on(size):
    found = model.log_pulse_probability(np.zeros((size, 1)), [0.0, 0.3, np.nan], 6)
    assert found.shape == (size, 3)
    np.testing.assert_allclose(found[-1], [math.log(0.5), math.log(0.5), np.nan])


@pytest.mark.parametrize("arguments", [(0, -1, 1), (0, 1, 0)])
def test_impossible_arguments(arguments):
    with pytest.raises(InputError, match=r"(sigma|slope) must be"):
        model.log_pulse_probability(*arguments)


@pytest.mark.parametrize(
    ("sigma", "printed"),
    [
        (0.1, "3.684e-08 2.175e-10 2.232e-11 9.727e-13"),
        (0.3, "7.947e-04 1.152e-04 1.995e-05 2.170e-05"),
        (0.6, "5.330e-03 2.090e-03 3.419e-03 2.938e-03"),
    ],
)
def test_the_papers_gauss_hermite_table(sigma, printed):
    *rules, reference = (
        model.gauss_hermite_probability(-0.4, sigma, 6, n) for n in (6, 8, 10, 12, 80)
    )
    assert " ".join(f"{abs(rule - reference):.3e}" for rule in rules) == printed


def test_response_and_range_mapping():
    threshold, slope = model.curve_from_range(1e-3, 81e-3)
    assert (threshold, slope) == pytest.approx((9e-3, 1))
    ends = np.array(model.range_from_curve(threshold, slope))
    assert model.response_probability(ends, threshold, slope) == pytest.approx([0.1, 0.9])


@given(st.floats(-2000, 7))
def test_log_hazard_survives_the_probit(log_hazard):
    assert hazard.from_probit(hazard.to_probit(log_hazard)) == pytest.approx(log_hazard, abs=1e-9)


def test_kernel_works_where_no_cache_can_be_written():
    script = """
import numba.core.caching as caching
def refuse(self): raise PermissionError("read-only")
caching._CacheLocator.ensure_cache_path = refuse
import numpy, hpmuq
print(hpmuq.model.log_pulse_probability(numpy.zeros(5000), 1, 1)[0])
from hpmuq.model.response import kernel
print(type(kernel._fill._cache).__name__)
"""
    value, cache = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert (float(value), cache) == (pytest.approx(math.log(0.5)), "NullCache")
