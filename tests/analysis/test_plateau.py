"""A share of devices that cannot respond, and weights for the kinds of randomness."""

import numpy as np
import pytest

import hpmuq
from hpmuq.analysis.prepared.study import PreparedStudy
from hpmuq.analysis.prepared.susceptibility import Calibrated
from hpmuq.analysis.propagation import propagation_of
from hpmuq.model import hazard
from hpmuq.study.study import CURVE, PLATEAU
from tests.support import direct_study, lognormal, uniform


@pytest.mark.parametrize("changes", [{}, {"dwell.correlation_time": "5 ms"}])
def test_a_plateau_multiplies_every_probability(changes):
    whole, part = (hpmuq.evaluate(direct_study(changes | c)) for c in ({}, {PLATEAU: 0.7}))
    for name in ("p_pulse", "p_total", "p_total_frozen", "p_total_independent"):
        assert getattr(part, name) == pytest.approx(0.7 * getattr(whole, name), rel=1e-12)
    assert [f.p_total for f in part.forms] == pytest.approx([0.7 * f.p_total for f in whole.forms])
    expected = whole.elasticities["p_total"] | {PLATEAU: 1.0}
    assert part.elasticities["p_total"] == pytest.approx(expected)
    simulated = hpmuq.simulate(direct_study(changes | {PLATEAU: 0.7}), pulses=200_000)
    found = simulated.quantities["p_total"]
    assert abs(found.difference) < 4 * found.standard_error


def test_a_scaled_probability_keeps_both_tails():
    assert hazard.scaled(-800.0, 0.5) == pytest.approx(-800 + np.log(0.5))
    assert hazard.scaled(5.0, 1.0) == pytest.approx(5.0)
    assert hazard.probability(hazard.scaled(50.0, 0.7)) == pytest.approx(0.7)


def test_no_number_of_pulses_passes_an_uncertain_plateau():
    changes = {PLATEAU: uniform(0.6, 0.8), "susceptibility.threshold": lognormal("4 mJ", 0.05)}
    found = hpmuq.propagate(direct_study(changes | {"dwell.time": "1 s"}))
    assert found.method == "pce"
    assert found.outputs["p_total"].interval == pytest.approx((0.605, 0.795), abs=1e-3)
    assert max(found.dwell_curve.p_total.high) < 0.8


def test_each_curve_has_the_plateau_of_its_own_posterior():
    rng, names = np.random.default_rng(0), (*CURVE, PLATEAU)

    def posterior(plateau):
        draws = np.exp(0.02 * rng.normal(size=(3, 2000))) * [[0.002], [6], [plateau]]
        return dict(zip(names, draws, strict=True))

    draws = {"logistic": posterior(0.8), "probit": posterior(0.5)}
    study = direct_study({"susceptibility.curve": ["logistic", "probit"]})
    source = Calibrated(study, None, draws["logistic"], (), draws)
    found = propagation_of(PreparedStudy(source), "pce", 4096, 0.5)
    assert found.outputs["p_total"].interval == pytest.approx((0.5, 0.8), abs=0.01)


def test_listed_kinds_of_randomness_take_the_weights_of_the_evidence():
    key = "susceptibility.randomness"
    study = direct_study({key: ["per_unit", "per_pulse"]})
    inputs = study.inputs(None, {"logistic": 1.0, "per_pulse": 0.9, "per_unit": 0.1})
    drawn = inputs.from_unit((np.arange(1000)[:, None] + 0.5) / 1000)
    assert drawn[key].mean() == pytest.approx(0.9)
