"""The slow way: NUTS on the whole PyMC model, for reports that no mixture can stand for.

A source that gives only a bound, far beyond all the others, is the usual case. Its posterior lies
at the foot of the bound's edge, where any mixture of normal laws is far too high.
"""

import numpy as np

from hpmuq.calibration.evidence.arrangement import CurveForm, Evidence
from hpmuq.calibration.population import Draws
from hpmuq.calibration.sampling.nuts import Effort, quiet, sampled
from hpmuq.calibration.settings import COUNT_EFFECTS, ERRORS, QUANTITIES, Settings


def sample_directly(
    evidence: Evidence,
    settings: Settings,
    form: CurveForm,
    start: Draws,
    effort: Effort,
    seed: int,
) -> tuple[Draws, Draws]:
    """Draws by name, and the sampler's statistics. The chains ``start`` near some rough draws."""
    with quiet():
        import pytensor

        from hpmuq.calibration.model import pymc_model

        model = pymc_model(evidence, settings, form)
        # The model's variable for each name of the draws.
        names = {name: f"{name}_ln" for name in ERRORS}
        names |= {"correlation": "correlation", "exponent": "pulse_width_exponent"}
        for q in QUANTITIES:
            names |= {f"{q}_{of}spread": f"{q}_{of}spread_ln" for of in ("", "class_", "device_")}
            names |= {
                f"{q}_{level}": f"ln_{level}_{q}" for level in ("overall", "source", "device")
            }
            names[f"{q}_typical"] = f"ln_class_{q}"
        names = {name: own for name, own in names.items() if own in model.named_vars}
        places = {f"{q}_source": list(evidence.place.values()) for q in QUANTITIES}
        places |= {f"{q}_typical": list(range(len(evidence.classes))) for q in QUANTITIES}
        first = {
            own: np.median(start[name], axis=(0, 1))[places.get(name, ())]
            for name, own in names.items()
            if model[own] in model.free_RVs
        }
        with model, pytensor.config.change_flags(floatX="float64"):
            found, statistics = sampled(effort, seed, first)

    draws = {name: found[own] for name, own in names.items()}
    originals = [list(evidence.place).index(name) for name in evidence.sources]
    draws["tail_weight"] = found.get("tail_weight", np.ones_like(draws["slope_source"]))
    for name in ("tail_weight", *(f"{q}_source" for q in QUANTITIES)):
        draws[name] = draws[name][..., originals]
    for name, effect in COUNT_EFFECTS.items():
        if series := evidence.series_with(name):
            draws[name] = np.full((*draws["exponent"].shape, len(evidence.series)), effect.absent)
            draws[name][..., series] = found[effect.variable]
    return draws, statistics
