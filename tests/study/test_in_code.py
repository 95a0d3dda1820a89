import pickle
import tomllib

import pytest
from astropy import units
from scipy import stats

import hpmuq
from hpmuq import InputError
from hpmuq.analysis.prepared.provenance import provenance_of
from hpmuq.analysis.prepared.susceptibility import calibrated
from hpmuq.presentation.tables.provenance import input_tables
from tests.support import (
    direct_study,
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


def test_a_study_cannot_be_changed_in_place_but_can_be_sent_to_a_worker():
    study = reference_study("five_inputs")
    for table in (study.values, study.uncertain):
        with pytest.raises(TypeError):
            table["dwell.time"] = 5.0
    assert pickle.loads(pickle.dumps(study)).values["dwell.time"] == 0.1


@pytest.mark.parametrize(
    ("law", "written"),
    [
        (stats.uniform(0.01, 0.02), "scipy.stats.uniform: loc 0.01, scale 0.02, unit s"),
        ((stats.gamma(9, scale=2), "ms"), "scipy.stats.gamma: a 9, scale 2, unit ms"),
        (hpmuq.uq.distribution("uniform", low=1, high=3), "uniform: low 1.0, high 3.0, unit s"),
        (
            stats.rv_histogram(([1, 1], [1, 2, 3])).freeze(),
            "rv_histogram: p1 1.02, p10 1.2, p50 2.0, p90 2.8, p99 2.98, unit s",
        ),
    ],
)
def test_provenance_names_a_distribution_from_code_with_its_unit(law, written):
    found = provenance_of(calibrated(direct_study({"dwell.time": law})))
    assert input_tables(found.study)[0].rows[0][1:] == ("dwell.time", written)


@pytest.mark.parametrize(
    "analysis",
    [
        hpmuq.run,
        lambda study: hpmuq.sweep(study, {"dwell.time": [1]}),
        lambda study: hpmuq.simulate(study, mode="flight"),
    ],
)
def test_a_path_in_place_of_a_study(analysis):
    with pytest.raises(InputError, match="load_study"):
        analysis(reference_path("table2"))


def test_a_pair_needs_a_unit():
    with pytest.raises(InputError, match=r"dwell\.time: .* is not a number"):
        direct_study({"dwell.time": (stats.uniform(1, 2), 3)})
