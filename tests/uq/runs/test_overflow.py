"""Arithmetic on whole-number inputs that wraps around."""

import numpy as np
import pytest
from scipy import stats

from hpmuq import InputError, uq
from tests.support import codes

INPUTS = uq.Inputs({"n": stats.randint(1, 7000), "k": stats.randint(0, 21), "u": stats.uniform()})
TABLE = np.arange(21.0)


def sampled(model, **options):
    return uq.propagate(model, INPUTS, method="qmc", samples=1024, **options)


@pytest.mark.parametrize(
    ("model", "vectorized"),
    [
        (lambda x: x["n"] ** 5, True),  # only from 6,209 on
        (lambda x: 10 ** x["k"], True),
        (lambda x: np.abs(x["n"] ** 5) * TABLE[x["k"]] + x["n"] ** 5, True),
        (lambda x: np.ma.sqrt(x["n"] ** 5), True),
        (lambda x: np.power(x["n"], 5), False),
    ],
)
def test_overflow_is_named(model, vectorized):
    with pytest.raises(InputError, match="overflow and wrap around"):
        sampled(model, vectorized=vectorized, failed="drop")


def test_sound_uses_of_whole_numbers_pass():
    for model in (
        lambda x: (1.0 * x["n"]) ** 5,
        lambda x: (x["n"] + 10**5) ** 3 * 99 % 7,  # floats would lose the last digits
        lambda x: TABLE[x["k"]] + (x["n"] & 3),
    ):
        assert not sampled(model).warnings
    rng = np.random.default_rng(0)
    assert codes(sampled(lambda x: rng.normal(x["k"]))) == {"noisy_model"}
    for _ in range(10):  # noise that often repeats itself
        assert "noisy_model" in codes(sampled(lambda x: rng.random(len(x["k"])) < 0.5, failed=9))


def test_under_a_cap_that_cannot_settle_it_there_is_a_warning():
    assert "possible_overflow" in codes(sampled(lambda x: x["n"] ** 5, max_total_runs=1030))


def test_a_log_from_before_the_cure_is_refused(tmp_path):
    with pytest.raises(InputError, match="overflow"):
        sampled(lambda x: x["n"] ** 5, run_log=tmp_path / "runs.csv")
    with pytest.raises(InputError, match="of another model"):
        sampled(lambda x: (1.0 * x["n"]) ** 5, run_log=tmp_path / "runs.csv")
