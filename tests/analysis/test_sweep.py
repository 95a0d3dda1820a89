import numpy as np
import pytest

import hpmuq
from hpmuq import model
from tests.support import direct_study, expected, lognormal, reference_study, uniform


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
