import shutil

import numpy as np
import pytest
from scipy import stats

import hpmuq
from hpmuq import InputError, uq
from tests.support import ROOT, direct_study, reference_study

LEVELS = np.array([0.01, 0.3, 0.9])


@pytest.mark.parametrize("name", ["five_inputs", "moving_in_rain"])
def test_a_changed_study_comes_back_the_same(tmp_path, name):
    changes = {"dwell.time": 1 / 3, "susceptibility.curve": ["probit", "weibull"], "seed": 4}
    study = reference_study(name).with_values(changes | {"title": 'Odd "title" \\ 試験'})
    hpmuq.save_study(study, tmp_path / "copy.toml")
    copy = hpmuq.load_study(tmp_path / "copy.toml")
    assert (copy.scalars, copy.options, copy.seed) == (study.scalars, study.options, 4)
    assert copy.title == study.title


def test_paths_correlations_and_groups_survive_a_move(tmp_path):
    for folder in ("studies", "data"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    tied = {"inputs": ["rain.shape", "rain.mean"], "coefficient": 0.4}
    study = hpmuq.load_study(tmp_path / "studies" / "demo.toml").with_values(
        {"correlation": [tied]}
    )
    hpmuq.save_study(study, tmp_path / "a" / "b" / "moved.toml")
    copy = hpmuq.load_study(tmp_path / "a" / "b" / "moved.toml")
    assert copy.options["susceptibility.reports"] == "../../data/synthetic_ranges.csv"
    assert (copy.correlations, copy.groups) == (study.correlations, study.groups)


@pytest.mark.parametrize(
    "law",
    [
        stats.norm(5, 0.5),
        stats.truncnorm(-1, 2, loc=5, scale=0.5),
        stats.lognorm(0.3, scale=5),
        stats.uniform(2, 3),
        stats.loguniform(2, 30),
        stats.triang(0.25, 2, 4),
        stats.gamma(a=9, scale=0.5),
        uq.distribution("lognormal", p10=2, p90=7),
    ],
)
def test_distributions_from_code_keep_their_quantiles(tmp_path, law):
    study = direct_study({"susceptibility.slope": law, "susceptibility.threshold": (law, "mJ")})
    hpmuq.save_study(study, tmp_path / "study.toml")
    found = hpmuq.load_study(tmp_path / "study.toml").uncertain
    assert found["susceptibility.slope"].ppf(LEVELS) == pytest.approx(law.ppf(LEVELS))
    assert found["susceptibility.threshold"].ppf(LEVELS) == pytest.approx(law.ppf(LEVELS) / 1000)


def test_what_a_file_cannot_hold_is_refused_and_nothing_is_lost(tmp_path):
    path = tmp_path / "study.toml"
    path.write_text("mine")
    with pytest.raises(InputError, match="exists already"):
        hpmuq.save_study(direct_study(), path)
    with pytest.raises(InputError, match=r"susceptibility\.slope: .* like this beta"):
        hpmuq.save_study(direct_study({"susceptibility.slope": stats.beta(2, 3)}), path, force=True)
    assert path.read_text() == "mine"
    hpmuq.save_study(direct_study(), path, force=True)
    assert hpmuq.load_study(path).values == direct_study().values
