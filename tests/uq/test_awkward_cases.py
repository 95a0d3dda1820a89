"""Cases that trip users of SALib and chaospy: each gets the right answer or a clear message."""

from functools import partial

import numpy as np
import pytest
from scipy import stats

from hpmuq import InputError, uq
from tests.support import codes
from tests.uq.analytic import ISHIGAMI, ISHIGAMI_INDICES, ISHIGAMI_VARIANCE, ishigami, table

MEASURES = [
    partial(measure, samples=512)
    for measure in (
        uq.sobol_indices,
        uq.shapley_effects,
        uq.morris_screening,
        uq.pawn_indices,
        uq.delta_indices,
    )
]


@pytest.mark.parametrize("measure", MEASURES)
@pytest.mark.parametrize(
    "model", [lambda x: 3.0, lambda x: 0 * x["a"], lambda x: 1 - 1e-16 * (x["a"] > 0)]
)
def test_constant_and_saturated_outputs_have_no_measures(measure, model):
    found = measure(model, ISHIGAMI)
    assert found.indices == {"y": None}
    assert "constant_output" in codes(found)


def test_a_constant_output_propagates():
    found = uq.propagate(lambda x: 0.1 + 0 * x["a"], ISHIGAMI).outputs["y"]
    assert (found.mean, found.sd, found.interval) == (0.1, 0, (0.1, 0.1))


def test_an_output_around_1e_minus_290():
    def tiny(x):
        return 1e-290 * ishigami(x)

    np.testing.assert_allclose(
        table(uq.sobol_indices(tiny, ISHIGAMI).indices["y"]), ISHIGAMI_INDICES, atol=0.01
    )
    np.testing.assert_allclose(
        table(uq.fit_surrogate(tiny, ISHIGAMI).shares()["y"]), ISHIGAMI_INDICES, atol=0.01
    )
    assert uq.propagate(tiny, ISHIGAMI).outputs["y"].sd / 1e-290 == pytest.approx(
        ISHIGAMI_VARIANCE**0.5, rel=0.01
    )


@pytest.mark.parametrize("method", [*MEASURES, uq.propagate])
def test_nan_on_part_of_the_domain_is_located(method):
    with pytest.raises(InputError, match=r"'y' is NaN or infinite for \d+ of .* at a = [23]"):
        method(lambda x: np.where(x["a"] > 2, np.nan, x["b"]), ISHIGAMI)


@pytest.mark.parametrize("method", [*MEASURES, uq.propagate])
def test_seed_zero_is_a_seed_and_global_state_is_untouched(method):
    before = np.random.get_state()[1].copy(), np.random.get_state()[2]  # noqa: NPY002
    first, again, other = (method(ishigami, ISHIGAMI, seed=seed) for seed in (0, 0, 1))
    assert first == again != other
    np.testing.assert_equal(np.random.get_state()[1:3], before)  # noqa: NPY002


def test_a_single_input_explains_everything():
    inputs = uq.Inputs({"a": stats.norm()})
    assert table(uq.sobol_indices(lambda x: x["a"] ** 2, inputs).indices["y"]).tolist() == [[1, 1]]
    assert uq.shapley_effects(lambda x: x["a"] ** 2, inputs).indices["y"][
        "a"
    ].effect == pytest.approx(1)
    assert all(
        list(measure(lambda x: x["a"], inputs).indices["y"]) == ["a"] for measure in MEASURES
    )


def test_no_input_at_all():
    found = uq.propagate(lambda x: 2.0, uq.Inputs())
    assert (found.outputs["y"].interval, codes(found)) == ((2, 2), {"nothing_uncertain"})
    assert all(measure(lambda x: 2.0, uq.Inputs()).indices == {"y": None} for measure in MEASURES)


THREE = {name: stats.norm() for name in "abc"}


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (
            lambda: uq.distribution("loguniform", low=-1, high=2),
            "low of a loguniform must be above 0",
        ),
        (lambda: uq.distribution("normal", mean=0, sd=-1), "sd of a normal must be above 0"),
        (lambda: uq.distribution("triangular", low=0, mode=3, high=2), "between low and high"),
        (
            lambda: uq.Inputs({"a": stats.norm(0, -1)}),
            "a: the distribution's parameters are impossible",
        ),
        (lambda: uq.Inputs({"a": 3.0}), "a: not a distribution"),
        (lambda: uq.Inputs(THREE, correlations={("a", "b", "c"): -0.9}), "not positive definite"),
        (
            lambda: uq.Inputs(THREE, correlations={("a", "b"): 0.9, ("b", "c"): 0.9}),
            "not positive definite",
        ),
        (lambda: uq.Inputs(THREE, correlations={("a", "b"): [[1, 0.2], [0.3, 1]]}), "symmetric"),
        (lambda: uq.Inputs(THREE, correlations={("a", "z"): 0.1}), "'z' has no distribution"),
        (lambda: uq.propagate(lambda x: np.ones(3), ISHIGAMI), "one value a sample"),
        (lambda: uq.propagate(ishigami, ISHIGAMI, level=95), "between 0 and 1"),
    ],
)
def test_impossible_input(make, cause):
    with pytest.raises(InputError, match=cause):
        make()


@pytest.mark.parametrize(
    ("kind", "parameters", "probabilities", "values"),
    [
        ("lognormal", {"p10": 2, "p90": 50}, [0.1, 0.5, 0.9], [2, 10, 50]),
        ("loguniform", {"low": 1, "high": 100}, [0, 0.5, 0.75], [1, 10, 10**1.5]),
        ("triangular", {"low": 0, "mode": 1, "high": 4}, [0.25, 0.5], [1, 4 - 6**0.5]),
        ("gamma", {"mean": 3, "sd": 3}, [0.5, 1 - np.exp(-1)], [3 * np.log(2), 3]),
        ("normal", {"mean": 0, "sd": 2, "low": 0}, [0, 0.5], [0, 2 * 0.6744897502]),
    ],
)
def test_distributions(kind, parameters, probabilities, values):
    law = uq.distribution(kind, **parameters)
    assert law.ppf(np.array(probabilities)) == pytest.approx(values)
    assert law.median() == pytest.approx(values[probabilities.index(0.5)])
