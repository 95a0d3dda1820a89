"""What tells one statistical model from another, so that nothing stored is taken for the other."""

import numpy as np

from hpmuq.io.files.digests import sha256
from hpmuq.model.response.curves import CURVES, NUMPY

#: Raised whenever the same reports and settings come to give another posterior. Model 1 had
#: binomial counts and the logistic curve alone.
MODEL = 2
_SCORES = np.array([-40.0, -6.0, -1.0, 0.3, 4.0, 25.0])


def curves_signature() -> str:
    """A digest of the response curves: their names, their order and their shapes."""
    tails = [
        (name, [f"{value:.9g}" for value in tail(_SCORES, NUMPY)])
        for name, curve in CURVES.items()
        for tail in (curve.log_response, curve.log_survival)
    ]
    return sha256(repr(tails).encode())[:16]
