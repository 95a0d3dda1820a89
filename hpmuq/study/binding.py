"""A study and values of its inputs, as the model's chain."""

import numpy as np

from hpmuq.model.chain import Chain
from hpmuq.model.forms import LOGNORMAL, PER_PULSE, Form
from hpmuq.study.steps import Values
from hpmuq.study.study import Study


def chain_of(study: Study, values: Values) -> Chain:
    """The model with some inputs at these values, and the fixed ones at the study's."""
    v = {name: np.asarray(value, dtype=float) for name, value in {**study.values, **values}.items()}
    steps, nodes = study.steps, study.options.get("analysis.gauss_hermite_nodes")
    form = Form(LOGNORMAL, study.curves[0], PER_PULSE)
    return Chain(form, steps.exposure(v), steps.susceptibility(v), steps.dwell(v), nodes)
