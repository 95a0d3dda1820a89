"""The data of the paper's figures: the closed form, with a simulation beside it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from hpmuq.analysis.evaluation import evaluate
from hpmuq.analysis.prepared.outputs import (
    MEAN_ENERGY,
    OUTPUTS,
    P_PULSE,
    P_TOTAL,
)
from hpmuq.analysis.reproduction import paper
from hpmuq.analysis.reproduction.claims import quadrature_error
from hpmuq.analysis.simulation.command import simulate
from hpmuq.analysis.simulation.tallies import Job
from hpmuq.analysis.sweeps import sweep
from hpmuq.core import progress
from hpmuq.core.bands import Series
from hpmuq.core.digits import with_prefix
from hpmuq.model.link.exposure import LN_PER_DB
from hpmuq.study.schema import KEYS
from hpmuq.study.study import Study

_PULSES = 200_000
_THRESHOLD = "susceptibility.threshold"


@dataclass(frozen=True)
class Trace:
    """Points drawn as a ``line``, ``dashed``, ``points``, ``crosses``, ``steps`` or ``bars``."""

    label: str
    style: str
    colour: int
    x: Series
    y: Series


@dataclass(frozen=True)
class Panel:
    """One pair of axes; ``log`` holds ``x``, ``y`` or both, and ``ticks`` name x = 0, 1, 2."""

    x_label: str
    y_label: str
    log: str
    traces: tuple[Trace, ...]
    title: str = ""
    ticks: tuple[str, ...] = ()


@dataclass(frozen=True)
class Chart:
    """One figure of the paper."""

    name: str
    caption: str
    panels: tuple[Panel, ...]


def _trace(label: str, style: str, colour: int, x: ArrayLike, y: ArrayLike) -> Trace:
    xs, ys = (np.asarray(values, dtype=float) for values in (x, y))
    known = np.isfinite(ys)  # a simulation with too few events has no point
    return Trace(label, style, colour, tuple(xs[known].tolist()), tuple(ys[known].tolist()))


def charts(baseline: Study) -> tuple[Chart, ...]:
    """Every results figure. All but the first and last use the energy of the paper's histograms."""
    offset = (paper.MU - evaluate(baseline).mu_ln_energy) / LN_PER_DB
    study = baseline.with_values(
        {"exposure.offset": offset, "atmosphere.shadowing_sd": paper.SIGMA / LN_PER_DB}
    )
    note = f" Offset by {offset:.2f} dB, with σ_lnE = {paper.SIGMA}, as in the paper's histograms."
    makers = {
        "quadrature": ("Error of the Gauss–Hermite rule against 80 nodes.", _quadrature),
        "threshold": ("P̄_kill against the threshold." + note, lambda: _threshold(study)),
        "dwell": (
            "P_kill,tot of independent pulses against dwell time, at the paper's thresholds (left, "
            "where the upper two both lie at 0) and at three in between (right)." + note,
            lambda: _dwell(study),
        ),
        "histograms": ("Received energy at four powers." + note, lambda: _histograms(study)),
        "power": (
            "P̄_kill against transmit power." + note,
            lambda: (_family(study, "transmitter.power", 2e4, 1e8),),
        ),
        "diameter": (
            "P̄_kill against antenna diameter." + note,
            lambda: (_family(study, "antenna.diameter", 0.5, 25),),
        ),
        "range": (
            "P̄_kill against range." + note,
            lambda: (_family(study, "geometry.range", 50, 3000),),
        ),
        "elasticities": (
            "Elasticities of the mean energy at the baseline, with σ_A = 1 dB assumed.",
            lambda: _elasticities(baseline.with_values({"atmosphere.attenuation_sd": 1.0})),
        ),
    }
    made = []
    for name, (caption, make) in makers.items():
        made.append(Chart(name, caption, make()))
        progress.update("Reproducing the figures", len(made), len(makers))
    return tuple(made)


def _quadrature() -> tuple[Panel, ...]:
    nodes, traces = range(2, 25, 2), []
    for colour, (sigma, printed) in enumerate(paper.QUADRATURE_ERRORS.items()):
        errors = [max(quadrature_error(sigma, n), 1e-17) for n in nodes]
        traces.append(_trace(f"σ_lnE = {sigma}", "line", colour, nodes, errors))
        traces.append(
            _trace("printed" if colour == 2 else "", "crosses", colour, paper.NODES, printed)
        )
    return (Panel("Nodes", "ε_GH", "y", tuple(traces)),)


def _simulated(study: Study, output: str, pulses: int = _PULSES) -> float:
    with progress.listening(lambda *_: None):
        found = simulate(study, pulses=pulses).quantities[output].simulated
    return math.nan if found is None else found


def _pair(
    study: Study, name: str, ends: tuple[float, float], output: str, label: str, colour: int
) -> list[Trace]:
    """The closed form as a line, and simulated points where there are events to count."""
    fine = np.geomspace(*ends, 301)
    line = np.array(sweep(study, {name: fine}).outputs[output].median)
    seen = fine[(line > 1e-3) & (line < 0.999)]
    coarse = seen[np.linspace(0, len(seen) - 1, 7).astype(int)] if len(seen) else seen
    if name == "dwell.time":
        coarse = np.unique(np.round(coarse, 3))  # whole pulses
    pulses = _PULSES * (10 if output == P_TOTAL.name else 1)
    points = [_simulated(study.with_values({name: x}), output, pulses) for x in coarse]
    return [_trace(label, "line", colour, fine, line), _trace("", "points", colour, coarse, points)]


def _family(
    study: Study,
    name: str,
    low: float,
    high: float,
    output: str = P_PULSE.name,
    thresholds: Sequence[float] = paper.THRESHOLDS,
) -> Panel:
    traces = [
        trace
        for colour, threshold in enumerate(thresholds)
        for trace in _pair(
            study.with_values({_THRESHOLD: threshold}),
            name,
            (low, high),
            output,
            f"E_th = {with_prefix(threshold, 'J')}",
            colour,
        )
    ]
    traces.append(_trace("simulation", "points", -1, [], []))
    label = f"{KEYS[name].description} ({KEYS[name].unit})"
    return Panel(label, OUTPUTS[output].label, "x", tuple(traces))


def _threshold(study: Study) -> tuple[Panel, ...]:
    line, points = _pair(study, _THRESHOLD, (1e-4, 1.0), P_PULSE.name, "the paper's equations", 0)
    linear = paper.linear_curve(np.array(line.x))
    traces = (
        line,
        _trace("simulation", "points", 0, points.x, points.y),
        _trace("logistic in linear energy", "dashed", 1, line.x, linear),
        _trace("printed", "crosses", 3, paper.THRESHOLDS, paper.P_PULSE),
    )
    return (Panel("Threshold (J)", "P̄_kill", "x", traces),)


def _dwell(study: Study) -> tuple[Panel, ...]:
    sets = (paper.THRESHOLDS, (3e-3, 4e-3, 5e-3))
    return tuple(_family(study, "dwell.time", 1e-3, 1.0, P_TOTAL.name, each) for each in sets)


def _histograms(study: Study) -> tuple[Panel, ...]:
    edges, panels = np.linspace(-8.5, -2, 131), []
    middles = (edges[1:] + edges[:-1]) / 2
    for ratio in (1, 2, 4, 8):
        strong = study.with_values({"transmitter.power": ratio * study.values["transmitter.power"]})
        drawn = Job(strong, strong.medians(), "raw", 1, 0.0).draw("histogram", (_PULSES, 1))
        counts = np.histogram(drawn["ln_energy"], edges, density=True)[0]
        found = [evaluate(strong.with_values({_THRESHOLD: e})) for e in paper.THRESHOLDS]
        mu, sigma = found[0].mu_ln_energy, found[0].sigma_ln_energy
        density = np.exp(-(((middles - mu) / sigma) ** 2) / 2) / (sigma * math.sqrt(math.tau))
        traces = [
            _trace("simulation", "steps", 4, middles, counts),
            _trace("closed form", "line", 0, middles, density),
        ]
        for colour, each in enumerate(found, 1):
            label = f"{with_prefix(each.threshold, 'J')}: P̄_kill = {each.p_pulse:.3g}"
            traces.append(_trace(label, "dashed", colour, 2 * [math.log(each.threshold)], [0, 1.2]))
        panels.append(Panel("ln(E_r / J)", "Density", "", tuple(traces), f"{ratio} × P_t"))
    return tuple(panels)


def _elasticities(study: Study) -> tuple[Panel, ...]:
    # input: its label, the elasticity as the paper states it, and 1/2 where that is of a variance
    shown = {
        "transmitter.power": ("P_t", 1.0, 1.0),
        "transmitter.pulse_width": ("τ_p", 1.0, 1.0),
        "antenna.diameter": ("D", paper.S_DIAMETER, 1.0),
        "antenna.jitter": ("σ_θ", math.nan, 1.0),
        "geometry.range": ("R̄", paper.S_RANGE, 1.0),
        "atmosphere.attenuation": ("μ_A", paper.S_ATTENUATION, 1.0),
        "atmosphere.attenuation_sd": ("σ_A²", paper.S_VARIANCE, 0.5),
    }
    labels, printed, factors = zip(*shown.values(), strict=True)
    local, places = evaluate(study).elasticities[MEAN_ENERGY.name], np.arange(len(shown))

    def difference(name: str) -> float:
        nudged = (
            study.with_values({name: study.values[name] * math.exp(h)}) for h in (0.01, -0.01)
        )
        up, down = (_simulated(each, MEAN_ENERGY.name) for each in nudged)
        return math.log(up / down) / 0.02

    closed, simulated = ([of(name) for name in shown] for of in (local.__getitem__, difference))
    traces = (
        _trace("closed form", "bars", 4, places, np.multiply(closed, factors)),
        _trace(
            "differences of the simulation", "points", 0, places, np.multiply(simulated, factors)
        ),
        _trace("printed", "crosses", 3, places, printed),
    )
    return (Panel("Input", "Elasticity of the mean energy", "", traces, ticks=labels),)
