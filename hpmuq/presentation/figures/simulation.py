"""The figure of a simulation."""

from matplotlib.axes import Axes

from hpmuq.analysis.simulation.command import Simulation
from hpmuq.presentation.figures import style
from hpmuq.presentation.symbols import for_matplotlib
from hpmuq.presentation.wording import QUANTITY_NAMES


def ratios(ax: Axes, result: Simulation) -> None:
    """Each positive quantity's simulated value and interval, over its closed form."""
    shown = {
        label: found
        for name, label in QUANTITY_NAMES.items()
        if (found := result.quantities.get(name)) and found.simulated and found.closed_form > 1e-100
    }
    for place, found in enumerate(shown.values()):
        low, high = (end / found.closed_form for end in found.interval)
        ax.hlines(place, low, high, color=style.BLUE)
        ax.plot((found.simulated or 0) / found.closed_form, place, "o", color=style.BLUE, ms=4)
    ax.axvline(1, color="black", linewidth=0.8)
    style.name_rows(ax, list(shown))
    ax.set_yticklabels(list(map(for_matplotlib, shown)), size="small")
    style.finish(ax, "Simulated over computed")
