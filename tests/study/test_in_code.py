import tomllib

import pytest
from astropy import units
from scipy import stats

from tests.support import (
    lognormal,
    reference_path,
    reference_study,
)


def test_a_study_is_changed_in_code_and_stays_itself():
    study = reference_study("moving_in_rain")
    changed = study.with_values(
        {
            "transmitter.power": 1e5,
            "antenna.diameter": 60.96 * units.cm,
            "antenna.jitter": (stats.uniform(1, 2), "mrad"),
            "rain.height": stats.norm(3000, 100),
            "geometry.position.up": lognormal(250, 0.1),
            "atmosphere.shadowing_sd": None,
        }
    )
    names = (
        "transmitter.power",
        "antenna.diameter",
        "antenna.jitter",
        "rain.height",
        "geometry.position.up",
        "atmosphere.shadowing_sd",
    )
    assert [changed.medians()[name] for name in names] == pytest.approx(
        [1e5, 0.6096, 2e-3, 3000, 250, 0]
    )
    assert study.document == tomllib.loads(reference_path("moving_in_rain").read_text())
