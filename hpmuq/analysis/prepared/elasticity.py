"""Elasticities ∂ ln(output) / ∂ ln(input), as total derivatives.

The paper's closed forms are used where it has them. The rest follow by the chain rule from
five-point differences: of δ, σ, β, N and ρ in each input, and of the outputs in those five, each
with a step that suits how sharply it bends. A law that μ and σ do not describe, or scatter
that lasts, is differenced in each input directly.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from hpmuq.analysis.prepared.outputs import MEAN_ENERGY, OUTPUTS, P_PULSE, P_TOTAL, carried_by
from hpmuq.core.arrays import Array, Real
from hpmuq.model.chain import Chain
from hpmuq.model.energy.laws import LogNormal
from hpmuq.model.forms import LOGNORMAL
from hpmuq.model.link import antenna
from hpmuq.model.link.lobes import GaussianLobe
from hpmuq.study.binding import chain_of
from hpmuq.study.schema import FORM_KEYS, PLATEAU
from hpmuq.study.study import Study

_OFFSETS = np.array([-2.0, -1.0, 1.0, 2.0])
_INPUT_STEP = 1e-4
_COORDINATE_STEP = 4e-3
#: A direct step is at most this, and moves the energy by at most this share of the edge's width.
_DIRECT_STEP, _OF_EDGE = 4e-3, 0.02
_WIDER_FOR_TRAINS = 10
_PROPORTIONAL = ("transmitter.power", "transmitter.pulse_width", "antenna.efficiency")


def elasticities(study: Study, point: Mapping[str, float]) -> dict[str, dict[str, float]]:
    """Return the elasticity of each output in each input at a point."""
    chain = chain_of(study, point).without_plateau()  # a factor changes no other elasticity
    point = {name: value for name, value in point.items() if name not in FORM_KEYS.values()}
    nudged = _nudged(study, point, np.full(len(point), _INPUT_STEP))
    if isinstance(chain.law, LogNormal) and not chain.lasts:
        slopes = _through_coordinates(chain, nudged)
    else:
        sizes = _direct_steps(chain, nudged) * (_WIDER_FOR_TRAINS if chain.is_simulated else 1)
        moved = carried_by(_nudged(study, point, sizes))
        slopes = {name: _slope(values, len(point)) / sizes for name, values in moved.items()}
    found = {}
    for name, output in OUTPUTS.items():
        column = output.scale.log_slope(output.carried(chain)) * slopes[name]
        found[name] = dict(zip(point, (column + 0.0).tolist(), strict=True))
        if PLATEAU in point:
            found[name][PLATEAU] = float(output is not MEAN_ENERGY)
    found[MEAN_ENERGY.name] |= _closed_forms(chain)
    return found


def _nudged(study: Study, point: Mapping[str, float], sizes: Array) -> Chain:
    """The chain with one row for each input, which moves by `_OFFSETS` of its relative step."""
    steps = np.diag(sizes)[:, :, None] * _OFFSETS
    pairs = zip(point.items(), steps, strict=True)
    chain = chain_of(study, {name: value * np.exp(step) for (name, value), step in pairs})
    return chain.over(chain.dwell.time).without_plateau()


def _closed_forms(chain: Chain) -> dict[str, float]:
    """The elasticities of the mean energy that the paper gives in closed form."""
    if (link := chain.link) is None:
        return {}
    found = dict.fromkeys(_PROPORTIONAL, 1.0)
    if isinstance(link.lobe, GaussianLobe):
        of_jitter = link.axes * float(antenna.jitter_elasticity(link.lobe.beamwidth, link.jitter))
        found["antenna.jitter"] = of_jitter
        follows = link.lobe.stated is None
        found["antenna.diameter"] = 2 + of_jitter if follows else 2.0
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


def _direct_steps(chain: Chain, nudged: Chain) -> Array:
    """For each input, a relative step that is large beside a table's roughness, but smooth."""
    closure = replace(nudged, form=replace(nudged.form, law=LOGNORMAL))
    moves = np.abs(_slope(closure.margin, np.shape(nudged.dwell.time)[0])) / _INPUT_STEP
    edge = 1 / float(chain.susceptibility.slope)
    return _DIRECT_STEP / np.maximum(moves * _DIRECT_STEP / (_OF_EDGE * edge), 1.0)


def _through_coordinates(chain: Chain, nudged: Chain) -> dict[str, Array]:
    """The derivatives of the outputs on their scales, for a law that μ and σ describe."""
    inputs = np.shape(nudged.dwell.time)[0]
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
