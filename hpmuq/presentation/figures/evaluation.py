"""The figure of an evaluation."""

from matplotlib.axes import Axes

from hpmuq.analysis.evaluation import Evaluation
from hpmuq.analysis.prepared.outputs import P_TOTAL
from hpmuq.analysis.prepared.ranking import by_elasticity
from hpmuq.presentation.figures import style

_MOST = 10


def elasticities(ax: Axes, result: Evaluation) -> None:
    """The largest elasticities of P_kill,tot."""
    values = by_elasticity(result.elasticities[P_TOTAL.name])
    names = list(values)[:_MOST]
    ax.barh(range(len(names)), [values[name] for name in names], 0.6, color=style.GREEN)
    style.name_inputs(ax, names)
    style.finish(ax, "Elasticity of P_kill,tot")
