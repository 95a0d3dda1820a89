"""Tables of the paper against its equations."""

from collections.abc import Iterator

from hpmuq.analysis.reproduction import paper
from hpmuq.analysis.reproduction.command import Reproduction
from hpmuq.presentation.tables.table import Table


def reproduction_tables(result: Reproduction) -> Iterator[Table]:
    """The claims, and the table of quadrature errors."""

    def numbers(values: tuple[float, ...]) -> str:
        return ", ".join(f"{v:.4g}" for v in values[:3]) + (", …" if len(values) > 3 else "")

    yield Table(
        "Claims",
        ("Claim", "Printed", "Computed", "Verdict", "Reason"),
        [
            (c.claim, numbers(c.printed), numbers(c.computed), c.verdict, c.reason)
            for c in result.claims
        ],
    )
    setting = f"δ = {paper.QUADRATURE_DELTA:g}, β = {paper.QUADRATURE_SLOPE:g}".replace("-", "−")
    yield Table(
        f"Convergence of the Gauss–Hermite rule ({setting})",
        ("σ_lnE", "Nodes", "ε_GH printed", "ε_GH computed", "ε_MC computed"),
        [
            (
                f"{r.sigma:g}",
                str(r.nodes),
                f"{r.printed:.3e}",
                f"{r.error:.3e}",
                f"{r.simulation_error:.1e}",
            )
            for r in result.quadrature
        ],
        "ε_MC depends on the random numbers, so it cannot match the paper digit for digit.",
    )
