"""Predictive checks: where each report falls in what the prior and the posterior predict.

The distribution function of each report is averaged over draws. That is more precise in the tails
than simulated replicates.
"""

import numpy as np
from scipy.special import ndtri

from hpmuq.calibration.evidence.arrangement import CurveForm, Evidence
from hpmuq.calibration.population import Draws, as_new_devices, flattened, thinned
from hpmuq.calibration.records import PredictiveCheck

#: The draws that each check averages over.
CHECKED_DRAWS = 1000
#: Positions are kept this far inside (0, 1), which is a score of 6.
_FURTHEST = 1e-9


@np.errstate(all="ignore")
def predictive_checks(
    evidence: Evidence, form: CurveForm, prior: Draws, draws: Draws, rng: np.random.Generator
) -> tuple[PredictiveCheck, ...]:
    """Return a check for each reported quantity, in the order of the file."""
    own = flattened(thinned(draws, CHECKED_DRAWS))
    cases, checks = (flattened(prior), as_new_devices(own, evidence), own), []
    for measure, rows in evidence.rows.items():
        laws = (measure.law(rows, evidence.tested(rows, form, case)) for case in cases)
        positions = [np.nanmean(law.position(rows["value"], rng), axis=0) for law in laws]
        scores = ndtri(np.clip(positions, _FURTHEST, 1 - _FURTHEST)).T.tolist()
        sources = (evidence.sources[evidence.series[index].source] for index in rows["series"])
        checks += [
            PredictiveCheck(row, source, measure.quantity, *values)
            for row, source, values in zip(rows["row"].tolist(), sources, scores, strict=True)
        ]
    return tuple(sorted(checks, key=lambda check: check.row))
