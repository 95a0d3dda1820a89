"""The manual's recipes work from outside the package, and few files name the outputs."""

import ast
import math
from dataclasses import dataclass
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import integrate, stats

import hpmuq
from hpmuq.analysis.prepared.methods import METHODS, SensitivityMethod
from hpmuq.analysis.prepared.outputs import OUTPUTS
from hpmuq.model.energy import quantiles
from hpmuq.model.energy.exact import Tabulated
from hpmuq.model.energy.sources import SOURCES, ScatterSource
from hpmuq.model.forms import LAWS, LOGNORMAL, LawChoice
from hpmuq.model.response.curves import CURVES, LN_9, ResponseCurve
from hpmuq.study.binding import chain_of
from hpmuq.uq.inputs.sampling import draw_sample
from tests.support import ROOT, direct_study, lognormal, reference_study

UNCERTAIN = {
    "susceptibility.threshold": lognormal("10 mJ", 0.2),
    "susceptibility.slope": lognormal(6, 0.01),
}
# The largest-extreme-value curve, exp(−exp(−(a + b t))), through 10 % and 90 % at t = ∓ln 9.
AT_10, AT_90 = -math.log(-math.log(0.1)), -math.log(-math.log(0.9))
A, B = (AT_90 + AT_10) / 2, (AT_90 - AT_10) / (2 * LN_9)


def test_a_curve_from_outside_reaches_the_page(monkeypatch, tmp_path):
    def log_response(t, do):
        return -do.exp(do.minimum(-A - B * t, 300.0))

    curve = ResponseCurve(
        "frechet",
        log_response,
        lambda t, do: do.log1mexp(do.minimum(log_response(t, do), -1e-300)),
        lambda p: (-np.log(-np.log(p)) - A) / B,
    )
    monkeypatch.setitem(CURVES, curve.name, curve)

    study = direct_study(UNCERTAIN | {"susceptibility.curve": "frechet"})
    result = hpmuq.run(study)

    def integrand(z):
        return stats.norm.pdf(z) * stats.gumbel_r.cdf(A + B * 6 * (math.log(0.5) + 0.3 * z))

    assert result.evaluate.p_pulse == pytest.approx(integrate.quad(integrand, -9, 9)[0], rel=1e-6)
    simulated = hpmuq.simulate(study, pulses=10**5).quantities["p_total"]
    assert abs(simulated.difference) < 4 * simulated.standard_error
    assert "frechet" in hpmuq.write_report(result, tmp_path).read_text("utf-8")


@pytest.mark.parametrize("scores", [np.linspace(-4, 4, 41), np.array([-6.0, -1, 0, 2, 3])])
def test_an_energy_law_from_outside_reaches_the_page(monkeypatch, tmp_path, scores):
    def weaker(link):  # the paper's law, 3 dB down
        return Tabulated(LOGNORMAL.build(link).quantile(scores) - 0.3 * math.log(10), scores)

    monkeypatch.setitem(LAWS, "weaker", LawChoice("weaker", weaker))
    changes = {"exposure.offset": "61 dB", "geometry.range_sd": "80 m"}
    expected = hpmuq.evaluate(reference_study("table2", changes | {"exposure.offset": "58 dB"}))
    found = hpmuq.evaluate(reference_study("table2", changes | {"exposure.law": "weaker"}))
    assert 1e-3 < expected.p_pulse < 0.9
    assert found.p_pulse == pytest.approx(expected.p_pulse, rel=1e-4)
    assert "weaker" in hpmuq.write_report(found, tmp_path).read_text("utf-8")


@pytest.mark.parametrize("law", ["lognormal", "exact"])
def test_a_source_of_scatter_from_outside_is_fresh_or_frozen(monkeypatch, law):
    changes = {"exposure.offset": "54 dB", "exposure.law": law, "atmosphere.shadowing_sd": "0 dB"}
    shadowed = changes | {"atmosphere.shadowing_sd": "2 dB"}
    expected = [
        hpmuq.evaluate(
            reference_study("table2", shadowed | {"persistence.shadowing": time})
        ).p_total
        for time in ("0 s", "frozen")
    ]
    sd = 0.2 * math.log(10)  # the same 2 dB
    fading = ScatterSource(
        "fading",
        "fading",
        scatters=lambda link: True,
        moments=lambda link: (0.0, sd**2),
        term=lambda link, z: sd * z,
        table=lambda link, count: sd * quantiles.scores(count),
    )
    study = reference_study("table2", changes)
    monkeypatch.setitem(SOURCES, fading.name, fading)
    chain = chain_of(study, study.medians())
    found = [1 - math.exp(-math.exp(c.total.item())) for c in (chain, chain.freezing(["fading"]))]
    assert expected[0] > 1.5 * expected[1]
    assert found == pytest.approx(expected, rel=2e-3)


@dataclass(frozen=True)
class Rank:
    correlation: float


def rank_correlations(request):
    x = draw_sample(request.inputs, request.samples, request.study.seed, "ranks")
    indices = {
        output: {name: Rank(stats.spearmanr(values, y).statistic) for name, values in x.items()}
        for output, y in request.model(x).items()
        if np.ptp(y) > 0
    }
    return SimpleNamespace(indices=indices, samples=request.samples, warnings=())


@pytest.mark.parametrize("asked", ["ranks", "all"])
def test_a_sensitivity_method_from_outside_reaches_the_page(monkeypatch, tmp_path, cli, asked):
    method = SensitivityMethod(
        "ranks",
        rank_correlations,
        {"fast": 512, "expansion": 512, "slow": 64},
        "Rank correlations",
        {"correlation": "Spearman"},
        "Spearman's ρ",
    )
    for name in set(METHODS) - {"sobol"}:  # only to save time
        monkeypatch.delitem(METHODS, name)
    monkeypatch.setitem(METHODS, method.name, method)

    result = hpmuq.sensitivity(direct_study(UNCERTAIN), method=asked)

    row = result.to_pandas().loc["p_total", "susceptibility.threshold"]
    assert row["ranks_correlation"] == pytest.approx(-1, abs=0.01)  # P falls with the threshold
    page = hpmuq.write_report(result, tmp_path).read_text("utf-8")
    assert "Rank correlations: P" in page
    assert (tmp_path / "figures" / "ranks.svg").exists()
    assert hpmuq.load_result(tmp_path / "results.json") == result


def test_the_output_names_stand_in_few_source_files():
    def names_an_output(node):
        fields = ("id", "attr", "arg", "value")
        return any(getattr(node, f, None) in list(OUTPUTS) for f in fields)

    naming = [
        path.name
        for path in (ROOT / "hpmuq").rglob("*.py")
        if any(map(names_an_output, ast.walk(ast.parse(path.read_text("utf-8")))))
    ]
    assert "outputs.py" in naming
    assert len(naming) <= 10, naming
