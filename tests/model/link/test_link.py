import math

import numpy as np
import pytest
from scipy import integrate, stats
from scipy.special import j1

from hpmuq.model.link import antenna, atmosphere, itu, kinematics, patterns

WAVELENGTH = 299_792_458 / 2.45e9


def moments_by_quadrature(gain, jitter, knots=()):
    def moment(power):
        return integrate.quad(
            lambda a: gain(a) ** power * stats.norm.pdf(a, 0, jitter),
            -9 * jitter, 9 * jitter, points=[1e-12, *knots], limit=2000, epsabs=1e-13,
        )[0]  # fmt: skip

    return moment(1), moment(2) - moment(1) ** 2


def test_the_papers_beamwidth_and_critical_diameter():
    assert antenna.beamwidth(1.5, WAVELENGTH) == pytest.approx(84.02e-3, abs=5e-6)
    assert antenna.critical_diameter(1.0, 1.0) == pytest.approx(0.4374, abs=5e-5)


@pytest.mark.parametrize("jitter", [0.01, 0.08, 0.5])
def test_gaussian_lobe(jitter):
    exact = moments_by_quadrature(lambda a: math.exp(-4 * math.log(2) * (a / 0.084) ** 2), jitter)
    assert antenna.gaussian_moments(0.084, jitter) == pytest.approx(exact, rel=1e-7)


def test_gain_variance_does_not_cancel_for_tiny_jitter():
    k_sigma2 = 4 * math.log(2) * 1e-14
    assert antenna.gaussian_moments(1.0, 1e-7)[1] == pytest.approx(2 * k_sigma2**2, rel=1e-9, abs=0)


@pytest.mark.parametrize(("diameter", "jitter"), [(1.5, 0.01), (1.5, 0.084), (30, 0.05)])
def test_airy_pattern(diameter, jitter):
    def gain(angle):
        u = math.pi * diameter / WAVELENGTH * math.sin(angle)
        return (2 * j1(u) / u) ** 2

    found = patterns.airy_moments(diameter, WAVELENGTH, np.array([jitter, 0.0, 0.2]))
    assert np.array(found)[:, 0] == pytest.approx(moments_by_quadrature(gain, jitter), rel=1e-6)
    assert found[0][1] == pytest.approx(1)


@pytest.mark.parametrize(
    ("jitter", "printed"), [(1e-3, "2.2e-05"), (1e-2, "1.7e-03"), (84e-3, "2.0e-02")]
)
def test_mismatch_of_the_gaussian_lobe(jitter, printed):
    gaussian = antenna.gaussian_moments(antenna.beamwidth(1.5, WAVELENGTH), jitter)[0]
    airy = patterns.airy_moments(1.5, WAVELENGTH, jitter)[0]
    assert f"{patterns.pattern_mismatch(gaussian, airy):.1e}" == printed


def test_lopsided_measured_pattern():
    angles, gains = (-0.1, -0.02, 0.0, 0.05), (0.1, 0.8, 1.0, 0.3)
    exact = moments_by_quadrature(lambda a: np.interp(a, angles, gains, 0, 0), 0.03, angles)
    pattern = patterns.MeasuredPattern(angles, gains)
    assert pattern.moments(0.03) == pytest.approx(exact, rel=1e-8)
    assert pattern.moments(0.0)[0] == pytest.approx(1)


def test_range_moments_of_a_general_covariance_against_samples():
    density = np.array([[30.0, 12, -4], [12, 10, 2], [-4, 2, 5]])
    mean = kinematics.mean_position(np.array([900.0, 500, 300]), np.array([-20.0, 5, 0]), 6.0)
    covariance = kinematics.position_covariance(density, 6.0)
    sample = stats.qmc.MultivariateNormalQMC([780, 530, 300], 72 * density, rng=0).random(2**16)
    ranges = np.linalg.norm(sample, axis=1)
    found = kinematics.range_moments(mean, covariance)
    assert found[0] == pytest.approx(ranges.mean(), rel=1e-5)
    assert found[1] == pytest.approx(ranges.std(), rel=2e-3)


def test_log_normal_closure_keeps_both_moments():
    mu, variance = kinematics.log_range_moments(1000.0, 300.0)
    law = stats.lognorm(math.sqrt(variance), scale=math.exp(mu))
    assert (law.mean(), law.std()) == pytest.approx((1000, 300))


def test_rain_moments():
    first, second = (
        stats.gamma(1.7, scale=8).expect(lambda r, n=n: (0.3 * r**0.9) ** n) for n in (1, 2)
    )
    assert atmosphere.rain_moments(0.3, 0.9, 1.7, 1 / 8) == pytest.approx(
        (first, second - first**2)
    )


def test_rain_path():
    assert atmosphere.rain_path(1000.0, 200.0, np.radians([-5, 0, 5, 30])) == pytest.approx(
        [1000, 1000, 1000, 400]
    )


def validation_rows(folder, name):
    return np.loadtxt(folder / name, delimiter=",", skiprows=2, encoding="latin-1").T


def test_itu_gas_validation_values(outside):
    f, dry, temperature, density, _, _, gamma = validation_rows(outside, "ITURP676-13_gamma.csv")
    total = 100 * (dry + density * temperature / 216.7)
    assert itu.gas_attenuation(f * 1e9, total, temperature, density) == pytest.approx(
        gamma, rel=1e-6
    )


def test_itu_rain_validation_values(outside):
    rows = validation_rows(outside, "ITURP838-3_rain_specific_attenuation.csv")
    elevation, f, rate, tilt, k, alpha, gamma = rows
    found = itu.rain_coefficients(f * 1e9, np.radians(elevation), np.radians(tilt))
    np.testing.assert_allclose([*found, found[0] * rate ** found[1]], [k, alpha, gamma], rtol=1e-6)


def test_an_array_of_two_frequencies_equals_itur_one_by_one():
    found = itu.rain_coefficients(np.array([35e9, 10e9]), 0.3, 0.5)
    single = itu._models().itu838.rain_specific_attenuation_coefficients
    exact = [single(f, math.degrees(0.3), math.degrees(0.5)) for f in (35, 10)]
    np.testing.assert_allclose(np.transpose(found), exact, rtol=1e-12)
