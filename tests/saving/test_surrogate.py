import numpy as np
import pytest
from scipy import stats

import hpmuq
from hpmuq import uq


@pytest.mark.parametrize("name", ["saved.json", "saved.nc"])
def test_a_saved_surrogate_gives_the_same_values(tmp_path, cli, name):
    inputs = uq.Inputs({"a": stats.uniform(0, 2), "b": stats.norm(1, 0.5)})
    surrogate = uq.fit_surrogate(lambda x: x["a"] ** 2 + x["b"], inputs)
    for _ in range(2):  # it knows the file as its own
        hpmuq.save_result(surrogate, tmp_path / name)
    x = {"a": np.array([0.3, 1.7]), "b": np.array([0.5, 2.0])}
    np.testing.assert_equal(hpmuq.load_result(tmp_path / name)(x), surrogate(x))
    assert "holds a surrogate" in cli("report", tmp_path / name)[2]
    with pytest.raises(hpmuq.InputError, match="no table"):
        hpmuq.save_result(surrogate, tmp_path / "saved.csv")
