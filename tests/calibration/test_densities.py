"""The densities and their gradients, against SciPy and mpmath."""

import math

import mpmath
import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import hpmuq
from hpmuq.calibration import likelihoods, ranges_only, walls
from hpmuq.calibration.arithmetic import ARRAYS
from hpmuq.calibration.evidence import Evidence
from hpmuq.model.response.curves import CURVES, NUMPY
from hpmuq.study.calibration_options import parse_calibration_options


@pytest.mark.parametrize("size", [0.01, 3.0, 500.0, 1e12])
@pytest.mark.parametrize(("trials", "hits"), [(1, 0), (1, 1), (20, 7), (1000, 1000), (10**6, 2)])
def test_counts_are_beta_binomial(size, trials, hits):
    with mpmath.workdps(40):
        a, b = mpmath.mpf(size) * 0.25, mpmath.mpf(size) * 0.75
        exact = mpmath.log(
            mpmath.rf(a, hits) * mpmath.rf(b, trials - hits) / mpmath.rf(size, trials)
        )
    found = likelihoods.of_counts(ARRAYS, hits, trials, *np.log([0.25, 0.75, size]))
    assert found == pytest.approx(float(exact), abs=1e-7)


def test_a_background_adds_to_the_response():
    hit, miss = likelihoods.with_background(ARRAYS, *np.log([0.2, 0.8]), special.logit(0.1))
    assert np.exp([hit, miss]) == pytest.approx([0.1 + 0.9 * 0.2, 0.9 * 0.8])


def test_every_curve_keeps_its_value_and_gradient_far_in_the_tails():
    import pytensor
    import pytensor.tensor as pt

    from hpmuq.calibration.tensors import TENSORS

    scores = np.array([-1e6, -900, -70, -51.5, -51.4, -20, -1, 0, 0.5, 8, 51.4, 51.5, 300, 1e6])
    t, step = pt.dvector(), 1e-6 * np.maximum(np.abs(scores), 1)
    tails = [tail for c in CURVES.values() for tail in (c.log_response, c.log_survival)]
    graphs = [g for tail in tails for v in [tail(t, TENSORS)] for g in (v, pt.grad(v.sum(), t))]
    found = pytensor.function([t], graphs, mode="FAST_COMPILE")(scores)
    for tail, value, gradient in zip(tails, found[::2], found[1::2], strict=True):
        slope = (tail(scores + step, NUMPY) - tail(scores - step, NUMPY)) / (2 * step)
        assert value == pytest.approx(tail(scores, NUMPY), rel=1e-9, abs=1e-150)
        assert gradient == pytest.approx(slope, rel=1e-5, abs=1e-150)


@pytest.mark.parametrize("limits", [(-1.7, 1.7, 0.01), (4.0, 1e6, 0.05), (-1e6, 1e6, 1.0)])
def test_the_walls_are_a_change_of_variable(limits):
    steps = np.linspace(-9, 9, 37)
    value, stretch = walls.walled(ARRAYS, steps, *limits)
    up, down = (walls.walled(ARRAYS, steps + h, *limits)[0] for h in (1e-5, -1e-5))
    assert np.exp(stretch) == pytest.approx((up - down) / 2e-5, rel=1e-6)
    assert walls.step_of(value, *limits) == pytest.approx(steps, abs=1e-9)


def test_integrating_the_sources_out_gives_the_joint_normal_law_of_the_ranges():
    rng, sources = np.random.default_rng(0), np.array([0, 0, 1, 2, 2, 2, 3, 4, 5, 5])
    classes, low = sources // 3, rng.uniform(3, 8, 10)
    table = {"source": [f"S{s}" for s in sources], "class": np.array(["x", "y"])[classes]}
    table |= {"e10 (J)": low, "e90 (J)": low * rng.uniform(1.5, 3, 10)}
    evidence = Evidence(hpmuq.check_reports(pd.DataFrame(table)).rows)
    data = ranges_only.summary_data(evidence, parse_calibration_options({}, 0)[0])
    gaps = []
    for spread, between, error in rng.uniform(0.05, 1, (4, 3)):
        covariance = 15**2 + between**2 * np.equal.outer(classes, classes) + error**2 * np.eye(10)
        covariance += spread**2 * np.equal.outer(sources, sources)
        law = stats.multivariate_normal(np.full(10, math.log(3e-4)), covariance)
        found = ranges_only.upwards(ARRAYS, data, spread, between, error)[0][0].item()
        gaps.append(found - law.logpdf(np.log(low * table["e90 (J)"]) / 2))
    assert np.ptp(gaps) < 1e-8  # they differ by a constant
