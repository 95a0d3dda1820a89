"""Which response curve the counts favour, by ArviZ's leave-one-out."""

import math
from collections.abc import Mapping

import numpy as np
from scipy.special import softmax

from hpmuq.calibration.count_fits import pooled_fit
from hpmuq.calibration.evidence import Evidence
from hpmuq.calibration.fitting import SampledCurve
from hpmuq.calibration.pointwise import count_log_likelihood
from hpmuq.calibration.records import CurveScore
from hpmuq.calibration.sampler import leave_one_out
from hpmuq.core.arrays import Array
from hpmuq.model.response.curves import CURVES

#: Above this Pareto k, the estimate for a count is unreliable.
_LARGEST_K = 0.7
_RESAMPLES = 2000


def curve_scores(
    evidence: Evidence, fits: Mapping[str, SampledCurve], rng: np.random.Generator
) -> dict[str, CurveScore]:
    """Score the fit under each curve on the pooled counts; the other reports suit all alike."""
    held_out, shapes = np.stack(
        [
            leave_one_out(count_log_likelihood(evidence, CURVES[name], fit.draws))
            for name, fit in fits.items()
        ],
        axis=1,
    )
    behind = held_out - held_out[np.argmax(held_out.sum(axis=1))]
    errors = behind.std(axis=1) * math.sqrt(behind.shape[1])
    tallies = [(t, place in evidence.with_background) for place, t in evidence.tallies.items()]
    weights = pseudo_bma_weights(held_out, rng)
    return {
        name: CurveScore(
            float(weights[index]),
            float(held_out[index].sum()),
            float(errors[index]),
            int(np.sum(shapes[index] > _LARGEST_K)),
            pooled_fit(tallies, CURVES[name]),
            fit.diagnostics,
        )
        for index, (name, fit) in enumerate(fits.items())
    }


def pseudo_bma_weights(held_out: Array, rng: np.random.Generator) -> Array:
    """Weights in proportion to e^elpd, averaged over a Bayesian bootstrap of the observations.

    ``arviz.compare`` has this method too, but its arguments and its seeding differ between the
    generations. Stacking would not do: it gives a curve nothing on the slightest evidence.
    """
    count = held_out.shape[1]
    shares = rng.dirichlet(np.ones(count), _RESAMPLES)
    return softmax(count * shares @ held_out.T, axis=1).mean(axis=0)
