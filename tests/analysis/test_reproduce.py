import numpy as np
import pytest

import hpmuq
from hpmuq.analysis.reproduction import claims, paper

pytestmark = pytest.mark.xdist_group("reproduction")

#: Each claim's verdict and values, as a separate implementation found them.
FINDINGS = {
    "beamwidth": ("reproduces", [84.02], ""),
    "critical_diameter": ("reproduces", [0.4374], ""),
    "gaussian_lobe": ("reproduces", [2.2e-5], "0.0017, 0.02"),
    "elasticity_formulas": ("reproduces", [1.9992, -0.000785], ""),
    "accumulation": ("reproduces", [0.197], ""),
    "quadrature_table": ("reproduces", [3.684e-8], ""),
    "baseline": ("differs", [2.5e-294], "58.7 dB"),
    "log_energy": ("differs", [-18.126], "50.49 dB"),
    "thresholds": ("differs", [0.877, 3.6e-8, 4.9e-33], "0.5075, 0.3965"),
    "doubled_power": ("differs", [], "0.641, 0.534, 0.013"),
    "hardened": ("differs", [4.9e-33], ""),
    "ten_nodes": ("differs", [0.107], "0.012; at δ = −1.5 ten nodes are 2.3 times"),
    "diameter_elasticity": ("differs", [1.9992], ""),
    "attenuation_elasticities": ("differs", [-0.046, 0, -2.046], ""),
    "n_eff": ("differs", [0.155, 0.917], "0.894"),
    "range_law": ("differs", [-102.3], ""),
}


@pytest.fixture(scope="module")
def result():
    return hpmuq.reproduce()


def test_every_finding(result):
    assert {claim.id for claim in result.claims} == set(FINDINGS)
    for claim in result.claims:
        verdict, values, words = FINDINGS[claim.id]
        assert claim.verdict == verdict, claim
        assert claim.computed[: len(values)] == pytest.approx(values, rel=0.025, abs=0), claim
        assert words in claim.reason


def test_a_verdict_follows_the_numbers():
    study = paper.baseline(0).with_values({"exposure.offset": "50.49 dB"})
    assert (
        next(claim for claim in claims.claims(study) if claim.id == "log_energy").verdict
        == "reproduces"
    )


def test_the_simulated_points_lie_on_the_curves(result):
    charts = {chart.name: chart for chart in result.charts}
    for name in ("threshold", "dwell", "power", "range"):
        traces = charts[name].panels[-1].traces
        assert len(traces[1].x) >= 4
        np.testing.assert_allclose(
            traces[1].y, np.interp(traces[1].x, traces[0].x, traces[0].y), atol=0.02
        )
    closed, simulated, _ = charts["elasticities"].panels[0].traces
    np.testing.assert_allclose(simulated.y, closed.y, atol=2e-3)


def test_the_folder_has_all_eight_figures_and_loads_again(result, tmp_path):
    hpmuq.write_report(result, tmp_path)
    assert len(list(tmp_path.glob("figures/*.svg"))) == 8
    assert hpmuq.load_result(tmp_path) == result
