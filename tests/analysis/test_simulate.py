import math
import tracemalloc

import numpy as np
import pytest
from scipy import stats

import hpmuq
from benchmarks.closure import CASES, compared
from hpmuq.model.link import antenna
from tests.support import codes, direct_study, reference_study


def score(found):
    return found.difference / found.standard_error


def random_study(seed):
    rng = np.random.default_rng(seed)
    study = reference_study("moving_in_rain", {"seed": seed}).with_values(
        {
            "transmitter.frequency": rng.uniform(2e9, 25e9),
            "antenna.jitter": rng.uniform(0, 8e-3),
            "geometry.acceleration_psd": rng.uniform(1, 60, 3),
            "atmosphere.shadowing_sd": rng.uniform(0.3, 3),
            "rain.shape": rng.uniform(1, 4),
            "susceptibility.slope": rng.uniform(2, 40),
            "dwell.time": rng.integers(2, 12) / 1000,
            "dwell.correlation_time": rng.choice([None, rng.uniform(1e-3, 0.02)]),
        }
    )
    centre = hpmuq.evaluate(study)
    threshold = math.exp(centre.mu_ln_energy + rng.uniform(0.8, 2) * centre.sigma_ln_energy)
    return study.with_values({"susceptibility.threshold": threshold})


@pytest.mark.thorough
def test_closure_mode_agrees_over_sixty_random_studies():
    results = [
        hpmuq.simulate(random_study(seed), mode="closure", pulses=200_000) for seed in range(60)
    ]
    names = [name for name in results[0].quantities if name != "mean_gain"]
    scores = np.array([[score(result.quantities[name]) for name in names] for result in results])
    assert np.abs(scores).max() < stats.norm.isf(0.005 / scores.size)  # Bonferroni at 1 %
    for column in scores.T:  # neither a small bias nor errors that are too wide
        assert stats.kstest(column, "norm").pvalue > 0.01 / len(names)


@pytest.mark.parametrize("pattern", ["gaussian", "airy"])
def test_raw_mode_has_the_closed_forms_moments(pattern):
    study = reference_study(
        "moving_in_rain",
        {
            "antenna.pattern": pattern,
            "geometry.acceleration_psd": ["9 m2/s3", "1 m2/s3", "0 m2/s3"],
        },
    )
    found = hpmuq.simulate(study, pulses=10**6).quantities
    assert abs(score(found["mean_gain"])) < 4
    for name in ("range_mean", "range_sd", "attenuation_mean", "attenuation_sd", "mean_energy"):
        assert found[name].simulated == pytest.approx(found[name].closed_form, rel=0.02)


def test_raw_mode_finds_an_error_in_the_core(monkeypatch):
    monkeypatch.setattr(antenna, "boresight_gain", lambda d, w, e=1.0: e * (3.0 * d / w) ** 2)
    found = hpmuq.simulate(reference_study("table2"), pulses=10**5)
    assert "simulation_differs" in codes(found)


@pytest.mark.parametrize("case", CASES)
def test_the_closure_fails_where_it_warns(case):
    warning, result = CASES[case][0], compared(case, pulses=10**6)
    assert (warning in codes(result), "simulation_differs" in codes(result)) == (bool(warning),) * 2


def test_correlation_is_estimated_from_the_trains():
    study = reference_study("moving_in_rain", {"dwell.correlation_time": "10 ms"})
    found = hpmuq.simulate(study, mode="closure", pulses=10**6).quantities
    assert found["rho"].simulated == pytest.approx(math.exp(-0.1), abs=0.005)
    assert found["n_eff"].simulated == pytest.approx(
        100 / (1 + 2 * sum((1 - k / 100) * math.exp(-k / 10) for k in range(1, 100))), rel=0.05
    )


def test_a_continuous_flight_follows_the_equation_of_motion():
    changes = {
        "geometry.position": ["100 km", "0 m", "0 m"],
        "transmitter.prf": "1 Hz",
        "dwell.time": "11 s",
        "rain": None,
    }
    found = hpmuq.simulate(
        reference_study("moving_in_rain", changes), mode="flight", pulses=10**6
    ).quantities
    times = np.arange(10, 21)
    assert found["range_sd"].simulated == pytest.approx(
        math.sqrt(np.mean(25 * times**3 / 3) + np.var(20 * times)), rel=0.01
    )


@pytest.mark.parametrize(("threshold", "side"), [("10 J", 0), ("1 nJ", 1)])
def test_too_few_events_give_a_bound(threshold, side):
    result = hpmuq.simulate(direct_study({"susceptibility.threshold": threshold}), pulses=10**5)
    for name, tries in (("p_pulse", 10**5), ("p_total", 10**4)):
        found = result.quantities[name]
        assert (found.simulated, found.interval[side]) == (None, side)
        assert np.ptp(found.interval) == pytest.approx(1 - 0.05 ** (1 / tries), rel=1e-6)
    assert "too_few_events" in codes(result)


def test_memory_does_not_grow_with_the_pulses():
    peaks = []
    for pulses in (10**6, 10**7):
        tracemalloc.start()
        hpmuq.simulate(direct_study(), pulses=pulses)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.2 * peaks[0]


@pytest.mark.parametrize(("changes", "pulses"), [({}, 10**12), ({"dwell.time": 1e4}, None)])
def test_limits(changes, pulses):
    with pytest.raises(hpmuq.InputError, match="limit"):
        hpmuq.simulate(direct_study(changes), pulses=pulses)
