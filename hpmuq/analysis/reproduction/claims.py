"""Each claim of the paper beside what its equations give. The verdict follows from the numbers."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from hpmuq import model
from hpmuq.analysis.evaluation import evaluate
from hpmuq.analysis.prepared.outputs import MEAN_ENERGY
from hpmuq.analysis.reproduction import paper
from hpmuq.core.arrays import Array
from hpmuq.core.bands import Series
from hpmuq.model.link import antenna
from hpmuq.model.link.exposure import LN_PER_DB
from hpmuq.study.study import Study


@dataclass(frozen=True)
class Claim:
    """It ``reproduces`` if every computed value is within its tolerance of the printed one."""

    id: str
    claim: str
    printed: Series
    computed: Series
    tolerance: Series
    verdict: str
    reason: str


def _judged(
    id: str, claim: str, printed: ArrayLike, computed: ArrayLike, tolerance: ArrayLike, reason: str
) -> Claim:
    """Return a claim with its verdict."""
    arrays = np.broadcast_arrays(
        *(np.ravel(x).astype(float) for x in (printed, computed, tolerance))
    )
    verdict = "reproduces" if (np.abs(arrays[0] - arrays[1]) <= arrays[2]).all() else "differs"
    stated, found, allowed = (tuple(x.tolist()) for x in arrays)
    return Claim(id, claim, stated, found, allowed, verdict, reason)


def quadrature_error(sigma: float, nodes: int) -> float:
    """ε_GH of the paper's convergence table."""
    rule, reference = (
        model.gauss_hermite_probability(paper.QUADRATURE_DELTA, sigma, paper.QUADRATURE_SLOPE, n)
        for n in (nodes, paper.REFERENCE_NODES)
    )
    return float(abs(rule - reference))


def claims(study: Study) -> tuple[Claim, ...]:
    """All the claims, for the paper's baseline study."""
    return (*_antenna(study), *_levels(study), *_numerics(), *_slopes(study), *_dwell())


def _text(values: Iterable[float], digits: int = 3) -> str:
    return ", ".join(f"{value:.{digits}g}" for value in values)


def _at_thresholds(power_ratio: float = 1.0) -> Array:
    delta = paper.MU + math.log(power_ratio) - np.log(paper.THRESHOLDS)
    return np.exp(model.log_pulse_probability(delta, paper.SIGMA, paper.SLOPE))


def _log_slope(study: Study, name: str, quantity: str = "mu_ln_energy") -> float:
    """A central difference in the logarithm of an input."""
    steps = (study.values[name] * math.exp(step) for step in (1e-4, -1e-4))
    up, down = (getattr(evaluate(study.with_values({name: x})), quantity) for x in steps)
    return (up - down) / 2e-4


def _antenna(study: Study) -> Iterator[Claim]:
    base = evaluate(study)
    assert base.beamwidth and base.critical_diameter and base.gain_mismatch
    yield _judged("beamwidth", "θ_3dB in mrad", 84, 1e3 * base.beamwidth, 0.5, "From 1.03 λ/D.")
    wavelength = antenna.wavelength(study.values["transmitter.frequency"])
    factor = base.critical_diameter * study.values["antenna.jitter"] / wavelength
    yield _judged("critical_diameter", "D_crit σ_θ / λ", 0.437, factor, 5e-4, "From 2kσ_θ² = 1.")
    wider = (evaluate(study.with_values({"antenna.jitter": s})) for s in ("10 mrad", "84 mrad"))
    mismatches = _text((each.gain_mismatch or 0 for each in wider), 2)
    yield _judged(
        "gaussian_lobe", "The Gaussian lobe is accurate at 1 mrad (ε_G under 1 %)",
        0, base.gain_mismatch, 0.01,
        f"Against Airy. At 10 and 84 mrad ε_G is {mismatches}.",
    )  # fmt: skip
    names = ("antenna.diameter", "antenna.jitter")
    yield _judged(
        "elasticity_formulas", "The formulas for S_D and S_σθ",
        [base.elasticities[MEAN_ENERGY.name][name] for name in names],
        [_log_slope(study, name) for name in names], 1e-6,
        "The printed formulas against finite differences of the mean energy.",
    )  # fmt: skip


def _levels(study: Study) -> Iterator[Claim]:
    base = evaluate(study)
    yield _judged(
        "baseline", "The baseline gives P̄_kill of about 0.4 at 10 mJ", 0.4, base.p_pulse, 0.05,
        f"The pulse delivers {base.mean_energy:.3g} J, {-base.margin_db:.1f} dB too little.",
    )  # fmt: skip
    yield _judged(
        "log_energy", "μ_lnE of the energy histograms", paper.MU, base.mu_ln_energy, 0.05,
        f"The gap is {(paper.MU - base.mu_ln_energy) / LN_PER_DB:.2f} dB. A study can state such a "
        "shift as exposure.offset.",
    )  # fmt: skip
    thresholds = np.array(paper.THRESHOLDS)
    yield _judged(
        "thresholds", "P̄_kill at 1, 10 and 100 mJ, with μ_lnE = −6.5",
        paper.P_PULSE, _at_thresholds(), 5e-4,
        f"A logistic in linear energy gives {_text(paper.linear_curve(thresholds), 4)}.",
    )  # fmt: skip
    twice, eightfold = (_text(paper.linear_curve(thresholds, ratio)) for ratio in (2, 8))
    yield _judged(
        "doubled_power", "The same at twice the power", paper.P_PULSE_DOUBLED,
        _at_thresholds(2), 5e-4,
        f"The linear curve gives {twice} at twice the power, and {eightfold} at eight times.",
    )  # fmt: skip
    yield _judged(
        "hardened", "P̄_kill at 100 mJ, in the abstract", 2.2e-4, _at_thresholds()[-1], 5e-6,
        f"With μ_lnE = −6.5. The linear curve gives {paper.linear_curve(0.1):.2g}.",
    )  # fmt: skip


def _numerics() -> Iterator[Claim]:
    printed = np.array(list(paper.QUADRATURE_ERRORS.values()))
    computed = [quadrature_error(s, n) for s in paper.QUADRATURE_ERRORS for n in paper.NODES]
    yield _judged(
        "quadrature_table", "The 12 values of ε_GH", printed, computed,
        5e-4 * 10 ** np.floor(np.log10(printed)), "Held to the four digits printed.",
    )  # fmt: skip
    delta = np.linspace(-2, 2, 4001)
    exact = np.exp(model.log_pulse_probability(delta, paper.SIGMA, paper.SLOPE))
    ten, eighty = (
        model.gauss_hermite_probability(delta, paper.SIGMA, paper.SLOPE, n) for n in (10, 80)
    )
    tail = np.searchsorted(delta, -1.5)
    yield _judged(
        "ten_nodes", "Ten nodes are a practical default (error under 0.01)",
        0, np.abs(ten - exact).max(), 0.01,
        f"At the paper's β = 50 and σ = 0.35. With 80 nodes the error is "
        f"{np.abs(eighty - exact).max():.2g}; at δ = −1.5 ten nodes are "
        f"{exact[tail] / ten[tail]:.1f} times too low.",
    )  # fmt: skip


def _slopes(study: Study) -> Iterator[Claim]:
    local = evaluate(study).elasticities[MEAN_ENERGY.name]
    yield _judged(
        "diameter_elasticity", "S_D is close to 1", paper.S_DIAMETER, local["antenna.diameter"],
        0.1, "By the paper's own formula.",
    )  # fmt: skip
    of_variance = local["atmosphere.attenuation_sd"] / 2
    yield _judged(
        "attenuation_elasticities", "S_μA, S_σA² and S_R̄",
        [paper.S_ATTENUATION, paper.S_VARIANCE, paper.S_RANGE],
        [local["atmosphere.attenuation"], of_variance, local["geometry.range"]],
        [5e-3, 5e-5, 5e-3],
        "The first two are printed per dB and per dB²; the elasticities are those times μ_A and "
        "σ_A². −2 holds μ_A fixed, though it grows with the range.",
    )  # fmt: skip
    yield _judged(
        "range_law", "P̄_kill falls as R⁻² (its exponent)",
        -2, _log_slope(study, "geometry.range", "ln_p_pulse"), 0.1,
        "The energy falls so. In its tail the probability goes as the energy to the power β.",
    )  # fmt: skip


def _dwell() -> Iterator[Claim]:
    total = model.total_probability(math.log(2.2e-4 / (1 - 2.2e-4)), 0, 1, 1000)
    yield _judged(
        "accumulation", "2.2e-4 a pulse gives about 20 % in 1,000 pulses", 0.2, total, 0.005,
        "For independent pulses.",
    )  # fmt: skip
    delta, sigma, slope = np.array([(-1, 0.35, 50), (-2, 0.05, 3)]).T
    approximate, independent = (
        model.total_probability(delta, sigma, slope, pulses)
        for pulses in (model.effective_pulses(1000, 0.99), 1000)
    )
    exact = model.total_probability(delta, sigma, slope, 1000, 0.99)
    yield _judged(
        "n_eff", "N_eff gives P_kill,tot for correlated pulses (its value against the exact one)",
        approximate, exact, 0.1 * exact,
        "ρ = 0.99, N = 1,000, and (δ, σ, β) = (−1, 0.35, 50) and (−2, 0.05, 3). Independent pulses "
        f"give {_text(independent)}. N_eff describes the variance of a mean, not a product.",
    )  # fmt: skip
