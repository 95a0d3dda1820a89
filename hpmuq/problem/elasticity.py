"""Elasticities ∂ ln(output) / ∂ ln(input), as total derivatives.

The paper's closed forms are used where it has them. The rest follow by the chain rule from
five-point differences: of δ, σ, β, N and ρ in each input, and of the outputs in those five, each
with a step that suits how sharply it bends.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from hpmuq.arrays import Array, Real
from hpmuq.model import antenna
from hpmuq.model.chain import Chain
from hpmuq.model.laws import LogNormal
from hpmuq.model.lobes import GaussianLobe
from hpmuq.problem.outputs import MEAN_ENERGY, OUTPUTS, P_PULSE, P_TOTAL
from hpmuq.study.binding import chain_of
from hpmuq.study.study import Study

_OFFSETS = np.array([-2.0, -1.0, 1.0, 2.0])
_INPUT_STEP = 1e-4
_COORDINATE_STEP = 4e-3
_PROPORTIONAL = ("transmitter.power", "transmitter.pulse_width", "antenna.efficiency")


def elasticities(study: Study, point: Mapping[str, float]) -> dict[str, dict[str, float]]:
    """Return the elasticity of each output in each input at a point."""
    chain = chain_of(study, point)
    slopes = _through_coordinates(chain, _nudged(study, point, np.full(len(point), _INPUT_STEP)))
    found = {}
    for name, output in OUTPUTS.items():
        column = output.scale.log_slope(output.carried(chain)) * slopes[name]
        found[name] = dict(zip(point, (column + 0.0).tolist(), strict=True))
    found[MEAN_ENERGY.name] |= _closed_forms(chain)
    return found


def _nudged(study: Study, point: Mapping[str, float], sizes: Array) -> Chain:
    """The chain with one row for each input, which moves by `_OFFSETS` of its relative step."""
    steps = np.diag(sizes)[:, :, None] * _OFFSETS
    pairs = zip(point.items(), steps, strict=True)
    chain = chain_of(study, {name: value * np.exp(step) for (name, value), step in pairs})
    return chain.over(chain.dwell.time)


def _closed_forms(chain: Chain) -> dict[str, float]:
    """The elasticities of the mean energy that the paper gives in closed form."""
    if (link := chain.link) is None:
        return {}
    found = dict.fromkeys(_PROPORTIONAL, 1.0)
    if isinstance(link.lobe, GaussianLobe):
        of_lobe = link.lobe.beamwidth, link.jitter
        found["antenna.jitter"] = float(antenna.jitter_elasticity(*of_lobe))
        follows = link.lobe.stated is None
        found["antenna.diameter"] = float(antenna.diameter_elasticity(*of_lobe)) if follows else 2.0
    return found


def _slope(values: Real, rows: int) -> Array:
    """The change in one step, from values at `_OFFSETS`; exactly 0 where they are equal."""
    a, b, c, d = np.broadcast_to(values, (rows, _OFFSETS.size)).T
    return (8 * (c - b) - (d - a)) / 12


@np.errstate(divide="ignore")
def _coordinates(chain: Chain) -> list[Real]:
    """δ, and the logarithms of σ, β, N and −ln ρ. One that is infinite stays put, at 0."""
    dwell = chain.dwell
    positive = (chain.law.sigma, chain.susceptibility.slope, dwell.pulses, -np.log(dwell.rho))
    logs = (np.log(x) for x in positive)
    return [chain.margin, *(x if np.isfinite(x).all() else 0.0 for x in logs)]


def _through_coordinates(chain: Chain, nudged: Chain) -> dict[str, Array]:
    """The derivatives of the outputs on their scales, for a law that μ and σ describe."""
    inputs = len(np.asarray(nudged.dwell.time))
    through = np.array([_slope(x, inputs) for x in _coordinates(nudged)]) / _INPUT_STEP
    law, slope, dwell = chain.law, chain.susceptibility.slope, chain.dwell
    sizes = _COORDINATE_STEP * np.array([max(1 / float(slope), float(law.sigma)), 1, 1, 1, 1])
    step = np.diag(sizes)[:, :, None] * _OFFSETS
    response = replace(
        chain.response,
        law=LogNormal(law.mu + step[0], law.sigma * np.exp(step[1])),
        slope=slope * np.exp(step[2]),
    )
    total = chain.total_of(response, dwell.pulses * np.exp(step[3]), dwell.rho ** np.exp(step[4]))
    return {
        MEAN_ENERGY.name: _slope(nudged.law.log_mean, inputs) / _INPUT_STEP,
        P_PULSE.name: _slope(response.log_hazard, sizes.size) / sizes @ through,
        P_TOTAL.name: _slope(total, sizes.size) / sizes @ through,
    }
