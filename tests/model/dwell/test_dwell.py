import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats
from scipy.special import expit, ndtr

from hpmuq import model
from tests.support import REFERENCE

CASES = st.tuples(
    st.floats(-3, 1), st.floats(0.02, 1.5), st.floats(0.5, 300), st.integers(1, 10**6)
)


def close(found, exact):
    """The accuracy that the manual promises."""
    return abs(found - exact) <= (1e-3 * exact + 1e-300 if exact < 0.01 else 1e-4)


@pytest.mark.parametrize(
    "row", np.loadtxt(REFERENCE / "correlated_dwell.csv", delimiter=",", skiprows=1)
)
def test_reference_values(row):
    delta, sigma, slope, rho, pulses, exact = row
    assert model.total_probability(delta, sigma, slope, pulses, rho) == pytest.approx(
        exact, abs=1e-7
    )


@given(CASES)
def test_vanishing_correlation_gives_independent_pulses(case):
    *curve, pulses = case
    exact = -math.expm1(pulses * model.log_pulse_probability(-curve[0], *curve[1:]))
    assert close(model.total_probability(*curve, pulses, 1e-12), exact)


@given(CASES, st.sampled_from([1.0, 1 - 1e-15]))
def test_full_correlation_gives_one_frozen_draw(case, rho):
    delta, sigma, slope, pulses = case
    z = np.linspace(-10, 38, 400_001)
    chance = -np.expm1(-pulses * np.logaddexp(0, slope * (delta + sigma * z)))
    exact = integrate.trapezoid(stats.norm.pdf(z) * chance, z)
    if exact > 1e-100:  # further out, a correlation of 1 − 1e-15 is no longer frozen
        assert close(model.total_probability(*case, rho), exact)


def by_stepping(delta, sigma, slope, pulses, rho, low, high, points=1500):
    """Sum the chance of a first response at each pulse, on a plain grid, by repeated squaring."""
    z, step = np.linspace(low, high, points, retstep=True)
    kernel = stats.norm.pdf(z, rho * z[:, None], math.sqrt(1 - rho**2))
    kernel /= kernel.sum(axis=1, keepdims=True)
    power = expit(-slope * (delta + sigma * z))[:, None] * kernel
    block, total = expit(slope * (delta + sigma * z)), np.zeros(points)
    for bit in reversed(f"{pulses:b}"):
        total = block + power @ total if bit == "1" else total
        block, power = block + power @ block, power @ power
        power[power < 1e-150] = 0
    return step * stats.norm.pdf(z) @ total


@pytest.mark.parametrize(
    ("case", "low", "high"),
    [
        ((-1.6, 0.35, 50, 10**6, 0.9999), -6, 8),
        ((-3.0, 0.35, 50, 10**6, 0.999), -5, 12),  # about 1e-13
        ((-7.0, 0.35, 100, 1000, 0.99), -6, 24),  # about 1e-86
        ((-6.0, 1.00, 5, 10**5, 0.995), -7, 11),
    ],
)
def test_long_dwells_and_rare_events_against_a_plain_grid(case, low, high):
    assert model.total_probability(*case) == pytest.approx(
        by_stepping(*case, low, high), rel=1e-4, abs=0
    )


@pytest.mark.parametrize("rho", [0.3, 0.9, 0.999, 0.999999])
def test_two_pulses_on_a_step_follow_sheppards_formula(rho):
    exact = 3 / 4 - math.asin(rho) / (2 * math.pi)
    assert model.total_probability(0, 1, 1e6, 2, rho) == pytest.approx(exact, abs=1e-5)


def test_a_slow_channel_on_a_step_follows_the_first_passage_of_brownian_motion():
    # Over a time t ≪ 1, paths that start within 2 √(t/π) of the edge reach it, on average.
    time, pulses = 1e-4, 10**6
    exact = ndtr(-1) + stats.norm.pdf(1) * 2 * math.sqrt(time / math.pi)
    found = model.total_probability(-1, 1, 1e7, pulses, math.exp(-time / pulses))
    assert found == pytest.approx(exact, abs=2e-5)


@given(CASES, st.floats(0, 1), st.floats(0, 1))
def test_correlation_never_helps(case, first, second):
    weak, strong = model.total_probability(*case, sorted([first, second]))
    assert strong <= weak * (1 + 1e-5) + 1e-300


@pytest.mark.parametrize("rho", [0, 0.5, 0.99, 1 - 1e-9, 1])
def test_effective_pulses_against_the_papers_sum(rho):
    lags = np.arange(1, 500)
    exact = 500 / (1 + 2 * np.sum((1 - lags / 500) * rho**lags))
    assert model.effective_pulses(500, rho) == pytest.approx(exact, rel=1e-9)


def test_effective_pulses_for_long_dwells():
    assert model.effective_pulses_ar1(900, 0.8) == pytest.approx(100)


def test_independent_pulses_neither_underflow_nor_cancel():
    assert model.total_probability(-14, 0, 50, 1e6) == pytest.approx(
        1e6 * math.exp(-700), rel=1e-9, abs=0
    )
    assert model.total_probability(-14.9, 0, 50, 1e30) == pytest.approx(
        math.exp(-745 + 30 * math.log(10)), rel=1e-9, abs=0
    )
    assert model.total_probability(1, 0, 50, 0.01) == pytest.approx(1 - math.exp(-0.5))
