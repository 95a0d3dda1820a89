"""Figures of a propagation."""

import numpy as np
from matplotlib.axes import Axes

from hpmuq.analysis.prepared.outputs import P_TOTAL
from hpmuq.analysis.propagation import Propagation
from hpmuq.core.digits import prefix_of
from hpmuq.presentation.figures import style
from hpmuq.presentation.wording import percent

_SMALL = 0.01  # probabilities that are all under this get a logarithmic axis


def interval(ax: Axes, result: Propagation) -> None:
    """The median and the credible interval of P_kill,tot, over where its draws lie."""
    total = result.outputs[P_TOTAL.name]
    small = total.interval[0] > 0 and total.interval[1] < _SMALL
    label, ticks = f"{percent(result.level)} credible interval", [-0.55] * len(result.percentiles)
    ax.plot(total.median, 0, "o", color=style.BLUE, ms=9, zorder=3, label="Median")
    ax.plot(
        total.interval, [0, 0], c=style.BLUE, lw=9, alpha=0.45, solid_capstyle="butt", label=label
    )
    ax.plot(result.percentiles, ticks, "|", color=style.GREY, alpha=0.5, label="Percentiles")
    ax.set(ylim=(-1, 0.6), yticks=[])
    if small:
        style.log_scale(ax)
    else:
        ax.set_xlim(-0.01, 1.01)
    style.finish(ax, "P_kill,tot", legend="above")
    ax.spines["left"].set_visible(False)


def dwell(ax: Axes, result: Propagation) -> None:
    """P_kill,tot against dwell time."""
    curve = result.dwell_curve
    labels = ("Median", f"{percent(result.level)} credible band")
    style.draw_band(ax, curve.time, curve.p_total, style.BLUE, labels)
    ax.axvline(curve.dwell, color=style.GREY, linestyle=":", label="This study")
    if 0 < max(curve.p_total.high) < _SMALL:
        style.log_scale(ax, "y")
    else:
        ax.set_ylim(-0.02, 1.02)
    style.log_scale(ax)
    style.finish(ax, "Dwell time (s)", "P_kill,tot", "above")


def distribution(ax: Axes, result: Propagation) -> None:
    """The probability that P_kill,tot exceeds each value."""
    total, count = result.outputs[P_TOTAL.name], len(result.percentiles)
    ax.plot(result.percentiles, 1 - (np.arange(count) + 0.5) / count, color=style.BLUE)
    label = f"{percent(result.level)} credible interval"
    ax.axvspan(*total.interval, color=style.BLUE, alpha=0.15, lw=0, label=label)
    ax.axvline(total.median, color=style.GREY, linestyle=":", label="Median")
    if result.percentiles[0] > 0 and result.percentiles[-1] < _SMALL:
        style.log_scale(ax)
    ax.set_ylim(0, 1)
    style.finish(ax, "P_kill,tot", "Probability of exceeding it")


def energy(ax: Axes, result: Propagation) -> None:
    """The distribution of the energy over pulses, with the credible band of that distribution."""
    curve, level = result.energy_curve, percent(result.level)
    factor, prefix = prefix_of(curve.energy[len(curve.energy) // 2])
    labels = ("Scatter from pulse to pulse", f"Lack of knowledge, {level} band")
    style.draw_band(
        ax, tuple(e / factor for e in curve.energy), curve.exceeding, style.BLUE, labels
    )
    if curve.energy[0] / 100 < curve.threshold.median < curve.energy[-1] * 100:
        ax.axvline(curve.threshold.median / factor, color=style.ORANGE, ls="--", label="Threshold")
        low, high = np.clip(curve.threshold.interval, curve.energy[0] / 100, curve.energy[-1] * 100)
        label = f"Threshold, {level} interval"
        ax.axvspan(low / factor, high / factor, color=style.ORANGE, alpha=0.15, lw=0, label=label)
    style.log_scale(ax)
    style.finish(ax, f"Energy received from one pulse ({prefix}J)", "Share of pulses above it")
