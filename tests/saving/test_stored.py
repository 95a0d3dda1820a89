"""Files that users stored with a release must open in every later one. Never regenerate these."""

import json
import shutil

import h5py
import pytest

import hpmuq
from hpmuq.presentation.views import outline_of
from tests.support import ROOT

STORED = ROOT / "tests" / "stored" / "format1"
SECOND = STORED.with_name("format1_433dbc8")
RECORD = json.loads((STORED / "results.json").read_text())


def holds(new, old, rel=0):
    """Whether everything in ``old`` is still in ``new``, which may have gained keys."""
    if isinstance(old, dict):
        return all(k in new and holds(new[k], v, rel) for k, v in old.items() if k != "format")
    if isinstance(old, list):
        return len(new) == len(old) and all(map(holds, new, old, [rel] * len(old)))
    return new == (pytest.approx(old, rel=rel, abs=0) if rel and isinstance(old, float) else old)


@pytest.mark.parametrize("name", ["results.json", "results.nc"])
def test_a_result_opens_whole(name):
    result = hpmuq.load_result(STORED / name)
    assert holds(result.to_dict(), RECORD)
    assert (result.propagate.draws is not None) == (name == "results.nc")


@pytest.mark.parametrize(
    "path", sorted([*SECOND.glob("results.[jn]*"), *SECOND.glob("kinds/*")]), ids=lambda p: p.name
)
def test_each_kind_of_result_of_the_second_release_opens_whole(path):
    result = hpmuq.load_result(path)
    assert holds(result.to_dict(), json.loads(path.with_suffix(".json").read_text("utf-8")))
    assert result.title in repr(result)
    assert outline_of(result).sections


def test_a_posterior_of_the_second_release_gives_its_old_numbers():
    then = json.loads((SECOND / "results.json").read_text("utf-8"))["calibrate"]
    now = hpmuq.load_result(SECOND / "posterior.nc").to_dict()
    for key in ("typical", "new_unit", "sources", "classes", "curves"):
        # These are computed again from the draws, and processors round differently.
        assert holds(now[key], then[key], rel=1e-12), key
    study = hpmuq.load_study(
        SECOND / "study.toml", {"susceptibility": {"posterior": "posterior.nc"}}
    )
    then = hpmuq.load_result(SECOND / "kinds" / "propagation.json").outputs["p_total"]
    now = hpmuq.propagate(study, method="qmc", samples=512).outputs["p_total"]
    assert (now.median, *now.interval) == pytest.approx((then.median, *then.interval), rel=1e-7)


@pytest.mark.parametrize("name", ["posterior.nc", "posterior_pymc6.nc", "results.nc"])
def test_a_study_and_a_posterior_of_either_generation_open(name):
    study = hpmuq.load_study(STORED / "study.toml", {"susceptibility": {"posterior": name}})
    tolerance = (
        0.03 if "pymc6" in name else 1e-9
    )  # that one is another sample of the same posterior
    assert hpmuq.evaluate(study).threshold == pytest.approx(
        RECORD["evaluate"]["threshold"], rel=tolerance
    )
    assert hpmuq.evaluate(study).mean_energy == pytest.approx(RECORD["evaluate"]["mean_energy"])


@pytest.mark.parametrize(
    ("name", "generation"), [("posterior.nc", "5"), ("posterior_pymc6.nc", "6")]
)
def test_arviz_opens_a_posterior_of_either_generation(name, generation):
    import arviz

    calibration = hpmuq.load_result(STORED / name)
    draws = arviz.from_netcdf(STORED / name)["posterior"]["typical_threshold"]
    assert float(draws.median()) == calibration.typical.threshold.median
    assert calibration.versions["pymc"].startswith(generation)
    assert calibration.reports.rows == hpmuq.check_reports(STORED / "reports.csv").rows


@pytest.mark.parametrize("name", ["results.json", "results.nc", "posterior.nc"])
def test_newer_and_damaged_files_are_refused(tmp_path, name):
    path = tmp_path / name
    shutil.copy(STORED / name, path)
    if path.suffix == ".json":
        path.write_text(json.dumps(RECORD | {"format": 2}))
    else:
        with h5py.File(path, "r+") as file:
            file.attrs["format"] = 2
    with pytest.raises(hpmuq.InputError, match=r"format 2, newer than .* upgrade hpmuq"):
        hpmuq.load_result(path)
    path.write_bytes(path.read_bytes()[:2000])
    with pytest.raises(hpmuq.InputError, match="damaged"):
        hpmuq.load_result(path)
