"""The ``reproduce`` command."""

import math
from dataclasses import asdict, dataclass

from hpmuq import model
from hpmuq.analysis.prepared.outputs import P_PULSE
from hpmuq.analysis.reproduction import paper
from hpmuq.analysis.reproduction.charts import Chart, charts
from hpmuq.analysis.reproduction.claims import Claim, claims, quadrature_error
from hpmuq.analysis.simulation.command import simulate
from hpmuq.core.result import Result, Rows
from hpmuq.core.warnings import ResultWarning
from hpmuq.study.study import Study


@dataclass(frozen=True)
class QuadratureRow:
    """A row of the paper's convergence table. ε_MC is against 10⁶ fresh pulses, so it varies."""

    sigma: float
    nodes: int
    printed: float
    error: float
    simulation_error: float


@dataclass(frozen=True, kw_only=True, repr=False)
class Reproduction(Result):
    """The paper against its own equations.

    Like every `Result`, it also has a ``title`` and ``warnings``.

    Attributes
    ----------
    claims : tuple
        Each claim with its printed and its computed values, a verdict and the reason.
    quadrature : tuple
        The rows of the paper's table of Gauss–Hermite errors, printed and computed.
    charts : tuple
        The data of each figure of the paper's results.

    Examples
    --------
    >>> import hpmuq
    >>> hpmuq.Reproduction.kind
    'reproduction'
    """

    claims: tuple[Claim, ...]
    quadrature: tuple[QuadratureRow, ...]
    charts: tuple[Chart, ...]

    def _rows(self) -> Rows:
        return ["id"], [asdict(claim) for claim in self.claims]


def reproduce(*, seed: int = 0) -> Reproduction:
    """Compute every results table and figure of the paper again, and judge its claims.

    Parameters
    ----------
    seed : int, default 0
        The seed of the simulated points.

    Returns
    -------
    Reproduction
        The claims with their verdicts, the table of quadrature errors and the data of the figures.

    References
    ----------
    Khalil, Wang and Choi, section IV.

    Examples
    --------
    >>> import hpmuq
    >>> len(hpmuq.reproduce().claims)
    16
    """
    study = paper.baseline(seed)
    message = (
        "The figures of probabilities and energies use an exposure offset, stated in each caption. "
        "It is bookkeeping, not physics: with the printed baseline they would all be flat at 0."
    )
    return Reproduction(
        title="The paper against its equations",
        warnings=(ResultWarning("exposure_offset", message, "exposure.offset"),),
        claims=claims(study),
        quadrature=_quadrature(study),
        charts=charts(study),
    )


def _quadrature(baseline: Study) -> tuple[QuadratureRow, ...]:
    rows = []
    delta, slope = paper.QUADRATURE_DELTA, paper.QUADRATURE_SLOPE
    mu = math.log(baseline.values["susceptibility.threshold"]) + delta
    for sigma, printed in paper.QUADRATURE_ERRORS.items():
        exposure = {"mu_ln_energy": mu, "sigma_ln_energy": sigma}
        study = baseline.with_values({"exposure": exposure, "susceptibility.slope": slope})
        drawn = simulate(study, pulses=10**6).quantities[P_PULSE.name].simulated or math.nan
        for nodes, value in zip(paper.NODES, printed, strict=True):
            rule = float(model.gauss_hermite_probability(delta, sigma, slope, nodes))
            error = quadrature_error(sigma, nodes)
            rows.append(QuadratureRow(sigma, nodes, value, error, abs(rule - drawn)))
    return tuple(rows)
