"""Figures of results at one point."""

from matplotlib.axes import Axes

from hpmuq.analysis.evaluation import Evaluation
from hpmuq.analysis.simulation.comparison import Simulation
from hpmuq.report.figures import style
from hpmuq.report.wording import QUANTITY_NAMES


def elasticities(ax: Axes, result: Evaluation) -> None:
    """The twelve largest elasticities of P_kill,tot."""
    values = result.elasticities["p_total"]
    names = sorted(values, key=lambda name: -abs(values[name]))[:12]
    ax.barh(range(len(names)), [values[name] for name in names], 0.6, color=style.GREEN)
    style.name_rows(ax, names)
    style.finish(ax, "Elasticity of P_kill,tot")


def simulation(ax: Axes, result: Simulation) -> None:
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
    style.finish(ax, "Simulated over closed form")
