import math

import numpy as np
import pytest

import hpmuq
from hpmuq import model
from tests.support import (
    REFERENCE,
    codes,
    direct_study,
    expected,
    lognormal,
    reference_study,
    uniform,
)


def test_sweep_of_two_inputs_follows_the_link_budget():
    axes = {"transmitter.power": "100 kW:400 kW:3:log", "geometry.range": [1000, "2 km"]}
    found = hpmuq.sweep(reference_study("table2"), axes).to_xarray()["mean_energy"]
    exact = expected("table2")["mean_energy"] * np.outer([0.5, 1, 2], [1, 10**-0.02 / 4])
    np.testing.assert_allclose(found, exact, rtol=1e-9)


def test_sweep_bands_and_a_swept_uncertain_input():
    study = direct_study(
        {"susceptibility.threshold": lognormal("10 mJ", 0.2), "dwell.time": uniform(1, 2)}
    )
    band = hpmuq.sweep(study, {"dwell.time": "5 ms,20 ms"}).outputs["p_total"]
    assert band.low == pytest.approx(
        model.total_probability(np.log(0.5) - 0.392, 0.3, 6, [5, 20]), rel=0.01
    )


@pytest.mark.parametrize(
    ("axes", "message"),
    [
        ({"geometry.rang": "1 m:2 m:3"}, "did you mean 'geometry.range'"),
        ({"geometry.range": "1:2:3"}, "has no unit"),
        ({"geometry.range": "0 m:2 m:3"}, "impossible"),
        ({"geometry.range": "1 m:2 m"}, "START:STOP:COUNT"),
        ({"geometry.range": "1 m:2 m:1000", "dwell.time": "1 s:2 s:1000"}, "limit of 250,000"),
        ({"transmitter.pulse_width": "1 us:1 s:3"}, "pulses overlap"),
    ],
)
def test_bad_sweeps(axes, message):
    with pytest.raises(hpmuq.InputError, match=message):
        hpmuq.sweep(reference_study("table2"), axes)


def test_a_parameter_of_a_distribution_is_swept_like_any_input():
    study = direct_study({"susceptibility.threshold": lognormal("10 mJ", 0.2), "dwell.time": 0.001})
    axes = {"susceptibility.slope": [3, 6, 9], "susceptibility.threshold.median": "5 mJ,20 mJ"}
    found = hpmuq.sweep(study.with_values({"exposure.sigma_ln_energy": 0}), axes).to_pandas()
    assert found.index.tolist() == [(s, e) for s in (3, 6, 9) for e in (0.005, 0.02)]
    # P falls with the threshold, so its quantiles are those of the threshold; the pulse has 5 mJ.
    for (slope, median), row in found.iterrows():
        assert row["p_total"] == pytest.approx(1 / (1 + (median / 0.005) ** slope), rel=5e-3)
        low = 1 / (1 + (median * math.exp(0.2 * 1.96) / 0.005) ** slope)
        assert row["p_total_low"] == pytest.approx(low, rel=0.03)


def test_choices_are_swept_and_sweeps_are_compared(tmp_path):
    study = hpmuq.load_study(REFERENCE / "forms" / "clear_air.toml")
    sweeps = [
        hpmuq.sweep(each, {"susceptibility.curve": "probit, weibull"})
        for each in (study, study.with_values({"exposure.law": "exact"}))
    ]
    assert sweeps[0].to_pandas().loc["weibull", "p_total"] == pytest.approx(0.3187, rel=1e-3)
    assert "curve_matters" not in codes(sweeps[0])
    both = hpmuq.compare(sweeps)
    row = both.quantities["p_total at susceptibility.curve = probit"]
    assert [entry.value for entry in row.values()] == pytest.approx([0.048865, 0.052912], rel=1e-3)
    assert list(row) == [f"{study.title} (1)", f"{study.title} (2)"]
    hpmuq.write_report(both, tmp_path)
    assert (tmp_path / "figures" / "sweeps.svg").exists()
    assert hpmuq.load_result(tmp_path) == both


@pytest.mark.parametrize(
    ("axes", "cause"),
    [
        ({"susceptibility.threshold.median": "1 mJ,2 mJ"}, "has no parts to set"),
        ({"dwell.time": "1 s,2 s", "dwell.time.low": "1 s,2 s"}, "both an input and a part"),
        ({"susceptibility.curve": "probit,probit"}, "occurs twice"),
        ({"seed": "0:1000:1001"}, "limit of 1,000"),
    ],
)
def test_other_keys_are_refused_with_the_cause(axes, cause):
    with pytest.raises(hpmuq.InputError, match=cause):
        hpmuq.sweep(direct_study(), axes)
