"""Each kind of report's law, against SciPy and against specimens that are simulated one by one."""

import math

import numpy as np
import pytest
from scipy import special, stats

from data.synthetic import Truth
from hpmuq.calibration.evidence import kinds
from hpmuq.io.evidence.records import KINDS, CurvePoint, Report
from hpmuq.model.response.curves import CURVES

THRESHOLD, SLOPE = 0.01, 6.0
ERRORS = {"midpoint_error": 0.03, "slope_error": 0.05, "threshold_error": 0.15}


def laws_of(kind, form=("logistic", "per_pulse"), draws=1, effects=None, **values):
    """The law and the value of each number of one report."""
    report = Report(1, "A", "", kind, **values)
    curve = np.full((2, draws, 1), np.log([THRESHOLD, SLOPE])[:, None, None])
    tested = kinds.Tested(*form, *curve, ERRORS, effects or {})
    for measure, row in kinds.MEASURED[kind](report):
        rows = {k: np.array([v]) for k, v in (row | {"pulses": report.pulses, "batch": 50}).items()}
        yield measure.law(rows, tested), rows["value"]


def log_likelihood(*given, **values):
    return sum(law.log_density(value).item() for law, value in laws_of(*given, **values))


def test_every_kind_of_report_is_declared():
    assert kinds.MEASURED.keys() == KINDS.keys()


@pytest.mark.parametrize("curve", CURVES)
@pytest.mark.parametrize(("randomness", "chances"), [("per_pulse", 40), ("per_unit", 1)])
@pytest.mark.parametrize("energy", [0.004, 0.007])
def test_counts_are_beta_binomial_about_the_share_that_a_train_gives(
    curve, randomness, chances, energy
):
    train = 1 - (1 - Truth(curve=curve).chance(SLOPE * math.log(energy / THRESHOLD))) ** chances
    share, size = 0.1 + 0.9 * 0.7 * train, 50 / 2.0
    effects = {
        "scatter": math.log(2),
        "background": special.logit(0.1),
        "plateau": special.logit(0.7),
    }
    counts = {"energy": energy, "trials": 20, "responses": 7, "pulses": 40}
    found = log_likelihood("counts", (curve, randomness), effects=effects, **counts)
    assert found == pytest.approx(stats.betabinom.logpmf(7, 20, size * share, size * (1 - share)))


@pytest.mark.parametrize("scatter", [-20.0, -45.0, -300.0])
def test_counts_with_next_to_no_scatter_are_binomial(scatter):
    counts = {"energy": THRESHOLD, "trials": 500, "responses": 230}
    found = log_likelihood("counts", effects={"scatter": scatter}, **counts)
    assert found == pytest.approx(stats.binom.logpmf(230, 500, 0.5), abs=1e-4)


def test_extremes_have_the_joint_density_of_order_statistics():
    law, (low, high) = stats.logistic(math.log(THRESHOLD), 1 / SLOPE), np.log([0.006, 0.019])
    exact = 30 * 29 * law.pdf(low) * law.pdf(high) * (law.cdf(high) - law.cdf(low)) ** 28
    found = log_likelihood("extremes", minimum=0.006, maximum=0.019, specimens=30)
    assert found == pytest.approx(math.log(exact))


def test_points_and_bounds_lie_on_the_curve():
    def at(share):
        return math.log(THRESHOLD) + special.logit(share) / SLOPE

    points = (CurvePoint(1, 0.005, sd_ln=0.2), CurvePoint(90, above=0.02))
    scales = np.array([0.2, 0.15]) * math.sqrt(3) / math.pi
    exact = stats.logistic.logpdf(math.log(0.005), at(0.01), scales[0])
    exact += stats.logistic.logsf(math.log(0.02), at(0.9), scales[1])
    assert log_likelihood("points", points=points) == pytest.approx(exact)
    true_points = tuple(CurvePoint(100 * share, math.exp(at(share))) for share in (0.5, 0.99))
    for law, value in laws_of("points", points=true_points):
        assert law.mean == pytest.approx(value[None])


@pytest.mark.parametrize("curve", CURVES)
def test_a_range_of_trains_is_where_a_tenth_and_nine_tenths_respond(curve):
    ranges = laws_of("range", (curve, "per_pulse"), e10=1, e90=2, pulses=1000)
    middle, steepness = (law.mean.item() for law, _ in ranges)
    for share, side in ((0.1, -1), (0.9, 1)):
        end = middle + side * math.log(9) / math.exp(steepness)
        one = Truth(curve=curve).chance(SLOPE * (end - math.log(THRESHOLD)))
        assert 1 - (1 - one) ** 1000 == pytest.approx(share)


def test_the_mean_and_sd_of_specimens_scatter_as_their_laws_say():
    energies = THRESHOLD * np.exp(np.random.default_rng(0).logistic(size=(600, 12)) / SLOPE)
    laws = [law for law, _ in laws_of("mean", mean=1, sd=1, specimens=12)]
    reports = [Report(1, "A", "", "mean", mean=e.mean(), sd=e.std(ddof=1)) for e in energies]
    values = np.array([[row["value"] for _, row in kinds.MEASURED["mean"](r)] for r in reports])
    for law, own in zip(laws, values.T, strict=True):
        scores = (own - law.mean.item()) / law.sd.item()
        assert (scores.mean(), scores.std()) == pytest.approx((0, 1), abs=0.2)


@pytest.mark.parametrize(
    ("kind", "values"),
    [
        ("range", {"e10": 0.007, "e90": 0.014, "sd_ln": 0.5}),
        ("threshold", {"threshold": 0.01}),
        ("extremes", {"minimum": 0.002, "maximum": 0.005, "specimens": 9, "pulses": 100}),
    ],
)
def test_replicates_density_and_position_are_of_one_law(kind, values):
    rng = np.random.default_rng(0)
    for law, _ in laws_of(kind, ("weibull", "per_pulse"), 2000, **values):
        drawn = law.draw(rng)
        assert stats.kstest(law.position(drawn, rng).ravel(), "uniform").pvalue > 0.001
        rise = (law.position(drawn + 1e-6, rng) - law.position(drawn - 1e-6, rng)) / 2e-6
        assert np.exp(law.log_density(drawn)) == pytest.approx(rise, rel=1e-3, abs=1e-6)
