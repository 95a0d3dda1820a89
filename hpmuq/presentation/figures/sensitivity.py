"""Figures of the sensitivity of P_kill,tot."""

import itertools
import textwrap
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes

from hpmuq.analysis.prepared.dwell_indices import DwellIndices
from hpmuq.analysis.prepared.methods import SensitivityMethod
from hpmuq.analysis.prepared.outputs import P_TOTAL
from hpmuq.analysis.prepared.ranking import by_total
from hpmuq.analysis.sensitivities import Sensitivity, indices_of
from hpmuq.core.digits import prefix_of
from hpmuq.presentation.drivers import Drivers
from hpmuq.presentation.figures import style
from hpmuq.presentation.form_words import choice_words
from hpmuq.presentation.wording import capitalised, in_words, percent
from hpmuq.study.schema import FORM_KEYS, KEYS
from hpmuq.uq.records import SobolIndex

MOST_DRIVERS = 6
_SMALL = 0.01  # probabilities that are all under this get a logarithmic axis
_PREFIXED = ("J", "W", "s", "Hz", "rad")


def _ranked(result: Sensitivity) -> list[str]:
    return list(by_total(result.sobol[P_TOTAL.name]))


def _interval_label(level: float) -> str:
    return f"{percent(level)} confidence interval"


def drivers(ax: Axes, found: Drivers, level: float) -> None:
    """The inputs that matter most, by one measure."""
    shown = dict(itertools.islice(found.values.items(), MOST_DRIVERS))
    for place, (value, interval) in enumerate(shown.values()):
        ax.barh(place, value, 0.6, color=style.ORANGE)
        if interval:
            ax.hlines(place, *interval, color="black", linewidth=1, label=_interval_label(level))
    style.name_inputs(ax, list(shown))
    ax.set_xlim(left=0)
    style.finish(ax, found.measure[0].upper() + found.measure[1:], legend="above")


def against(ax: Axes, result: Sensitivity, name: str) -> None:
    """P_kill,tot against one input, with the band that the others leave."""
    found, key = result.against[name], KEYS.get(name) or KEYS.get(name.rpartition(".")[0])
    # The median would jump about where the draws fall into two heaps, as with a list of forms.
    band, unit = replace(found.band, median=found.mean), key.unit if key else ""
    labels = ("Mean", f"{percent(result.level)} credible band")
    if found.labels:
        ax.plot(found.values, band.median, "o", color=style.BLUE, label=labels[0])
        ax.vlines(found.values, band.low, band.high, style.BLUE, alpha=0.2, lw=14, label=labels[1])
        kind = next(kind for kind, each in FORM_KEYS.items() if each == name)
        words = [textwrap.fill(choice_words(kind, label), 16) for label in found.labels]
        ax.set_xticks(found.values, words, size="small")
        ax.margins(x=0.3)
    else:
        factor, prefix = prefix_of(np.median(found.values)) if unit in _PREFIXED else (1.0, "")
        style.draw_band(ax, tuple(x / factor for x in found.values), band, style.BLUE, labels)
        if 0 < 10 * found.values[0] < found.values[-1]:
            style.log_scale(ax)
        unit = prefix + unit
    # Every input's plot has the same scale.
    bands = [each.band for each in result.against.values()]
    low, high = min(min(each.low) for each in bands), max(max(each.high) for each in bands)
    if 0 < high < _SMALL:
        ax.set_yscale("log")
        ax.set_ylim(max(low, 1e-12 * high) / 2, 2 * high)
    else:
        ax.set_ylim(-0.02 * high, 1.02 * high)
        ax.locator_params(axis="y", nbins=5)
    words_for = style.literal(capitalised(in_words(name))) + (f" ({unit})" if unit else "")
    style.finish(ax, words_for, "P_kill,tot", legend="above")


def indices(ax: Axes, result: Sensitivity) -> None:
    """SALib's Sobol indices as bars with intervals, and the expansion's as marks."""
    labels, found = _ranked(result), result.sobol[P_TOTAL.name] or {}
    expanded = result.expansion and result.expansion.sampled[P_TOTAL.name]
    for name, shift, colour in (("first", -0.19, style.SKY), ("total", 0.19, style.ORANGE)):
        places = np.arange(len(labels)) + shift
        values = [getattr(found[label], name) for label in labels]
        ax.barh(places, values, 0.36, color=colour, label=name.capitalize())
        ends = np.array([getattr(found[label], f"{name}_interval") for label in labels])
        ax.hlines(
            places, *ends.T, color="black", linewidth=1, label=f"{percent(result.level)} interval"
        )
        if expanded:
            marks = [getattr(expanded[label], name) for label in labels]
            ax.plot(
                marks,
                places,
                "d",
                c="black",
                mfc="none",
                ms=5,
                label="Expansion" if shift > 0 else "",
            )
    style.name_inputs(ax, labels)
    ax.set_xlim(left=0)
    style.finish(ax, "Sobol index of P_kill,tot", legend="lower right")


def elasticities(ax: Axes, result: Sensitivity) -> None:
    """The elasticities, in the rows of `indices`. Dependent inputs share a row."""
    labels = _ranked(result)
    for place, label in enumerate(labels):
        names = result.factors[label]
        height = 0.74 / len(names)
        for step, name in enumerate(names):
            middle = place - 0.37 + height * (step + 0.5)
            value = result.elasticities[P_TOTAL.name].get(name, 0.0)  # a choice has none
            ax.barh(middle, value, 0.95 * height, color=style.GREEN, alpha=0.6)
            if len(names) > 1:
                x, side = (0.97, "right") if value > 0 else (0.03, "left")
                word, across = name.rpartition(".")[2], ax.get_yaxis_transform()
                ax.text(x, middle, word, ha=side, va="center", size="x-small", transform=across)
    ax.axvline(0, color="black", linewidth=0.8)
    style.name_inputs(ax, labels)
    style.finish(ax, "Elasticity of P_kill,tot")


def convergence(ax: Axes, result: Sensitivity) -> None:
    """The largest total indices as the number of samples doubles."""
    steps = [
        (step.samples, found)
        for step in result.convergence
        if (found := step.indices[P_TOTAL.name])
    ]
    _histories(ax, result, steps)
    style.finish(ax, "Base samples", "Total Sobol index of P_kill,tot")


def _histories(
    ax: Axes, result: Sensitivity, steps: Sequence[tuple[float, dict[str, SobolIndex]]]
) -> None:
    places = [place for place, _ in steps]
    for label, colour, marker in zip(_ranked(result), style.COLOURS, "osD^vPX", strict=False):
        history = [found[label] for _, found in steps]
        totals = [index.total for index in history]
        ax.plot(
            places, totals, marker=marker, ms=4, color=colour, label=style.literal(in_words(label))
        )
        low, high = zip(*(index.total_interval for index in history), strict=True)
        ax.fill_between(places, low, high, color=colour, alpha=0.2, lw=0)
    style.name_bands(ax, _interval_label(result.level))
    style.log_scale(ax)


def over_dwell(ax: Axes, result: Sensitivity, found: DwellIndices) -> None:
    """The largest total indices against the dwell time."""
    known = [(time, each) for time, each in zip(found.time, found.indices, strict=True) if each]
    _histories(ax, result, known)
    ax.set_ylim(0, 1.02)
    style.finish(ax, "Dwell time (s)", "Total Sobol index of P_kill,tot")


def measure(ax: Axes, result: Sensitivity, method: SensitivityMethod) -> None:
    """One of the other measures, as bars."""
    field, found = next(iter(method.columns)), indices_of(result, method.name, P_TOTAL.name)
    labels = sorted(found, key=lambda label: -found[label][field])
    ax.barh(range(len(labels)), [found[label][field] for label in labels], 0.6, color=style.SKY)
    for place, label in enumerate(labels):
        if interval := found[label].get(f"{field}_interval"):
            ax.hlines(place, *interval, color="black", lw=1, label=_interval_label(result.level))
    style.name_inputs(ax, labels)
    style.finish(ax, f"{method.bars} for P_kill,tot", legend="above")
