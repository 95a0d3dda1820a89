"""Elasticities ∂ ln(output) / ∂ ln(input), as total derivatives.

The paper's closed forms are used where it has them. The rest follow by the chain rule from
five-point differences: of the state in each input, and of the probabilities in the state, each
with a step that suits how sharply it bends.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from hpmuq.arrays import Array, Real
from hpmuq.model import antenna, hazard
from hpmuq.results.base import OUTPUTS
from hpmuq.study import binding
from hpmuq.study.binding import State
from hpmuq.study.study import Study

_OFFSETS = np.array([-2.0, -1.0, 1.0, 2.0])
_INPUT_STEP = 1e-4
_STATE_STEP = 4e-3


def elasticities(study: Study, point: Mapping[str, float]) -> dict[str, dict[str, float]]:
    """Return the elasticity of each output in each input at a point."""
    state = binding.state_of(study, point)
    steps = _INPUT_STEP * np.eye(len(point))[:, :, None] * _OFFSETS
    nudged = {
        name: value * np.exp(step) for (name, value), step in zip(point.items(), steps, strict=True)
    }
    moved = binding.state_of(study, nudged, whole_pulses=False)
    through = np.array([_slope(x, steps.shape[1:]) for x in _coordinates(moved)]) / _INPUT_STEP
    of_energy = _slope(moved.log_mean_energy, steps.shape[1:]) / _INPUT_STEP
    columns = [of_energy, *(partials @ through for partials in _probability_partials(study, state))]
    found = {
        output: dict(zip(point, (column + 0.0).tolist(), strict=True))
        for output, column in zip(OUTPUTS, columns, strict=True)
    }
    found["mean_energy"] |= _closed_forms(study, point, state)
    return found


def _closed_forms(study: Study, point: Mapping[str, float], state: State) -> dict[str, float]:
    """The elasticities of the mean energy that the paper gives in closed form."""
    if state.link is None:
        return {}
    found = dict.fromkeys(
        ("transmitter.power", "transmitter.pulse_width", "antenna.efficiency"), 1.0
    )
    if study.pattern == "gaussian":
        of_jitter = float(antenna.jitter_elasticity(state.link.beamwidth, point["antenna.jitter"]))
        found["antenna.jitter"] = of_jitter
        found["antenna.diameter"] = 2 + of_jitter * ("antenna.beamwidth" not in point)
    return found


def _slope(values: Real, shape: tuple[int, ...]) -> Array:
    """The derivative from values at `_OFFSETS`; exactly 0 where they are equal."""
    a, b, c, d = np.moveaxis(np.broadcast_to(values, shape), -1, 0)
    return (8 * (c - b) - (d - a)) / 12


@np.errstate(divide="ignore")
def _coordinates(state: State) -> list[Real]:
    """δ, and the logarithms of σ, β, N and −ln ρ. One that is infinite stays put, at 0."""
    logs = (np.log(x) for x in (state.sigma, state.slope, state.pulses, -np.log(state.rho)))
    return [state.delta, *(x if np.isfinite(x).all() else 0.0 for x in logs)]


def _probability_partials(study: Study, state: State) -> list[Array]:
    """The derivatives of ln P̄_kill and of ln P_kill,tot in each of `_coordinates`."""
    sizes = _STATE_STEP * np.array([max(1 / float(state.slope), float(state.sigma)), 1, 1, 1, 1])
    step = np.diag(sizes)[:, :, None] * _OFFSETS
    moved = replace(
        state,
        mu=state.mu + step[0],
        sigma=state.sigma * np.exp(step[1]),
        slope=state.slope * np.exp(step[2]),
        pulses=state.pulses * np.exp(step[3]),
        rho=state.rho ** np.exp(step[4]),
    )
    pairs = zip(binding.log_hazards(study, state), binding.log_hazards(study, moved), strict=True)
    return [hazard.log_probability_slope(h) * _slope(m, step.shape[1:]) / sizes for h, m in pairs]
