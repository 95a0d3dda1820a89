"""A study and values of its inputs, as the model's chain."""

import numpy as np

from hpmuq.model.chain import Chain
from hpmuq.model.forms import Form
from hpmuq.study.schema import FORM_KEYS
from hpmuq.study.steps import Values
from hpmuq.study.study import Study


def form_of(study: Study, codes: Values) -> Form:
    """The form with the listed choices of these ``codes``, and otherwise the first of each kind."""
    places = {kind: int(codes.get(key, 0)) for kind, key in FORM_KEYS.items()}
    return Form(**{kind: study.choices[kind][place] for kind, place in places.items()})


def chain_of(study: Study, values: Values, form: Form | None = None) -> Chain:
    """The model in one form, with some inputs at these values and the fixed ones at the study's."""
    v = {name: np.asarray(value, dtype=float) for name, value in {**study.values, **values}.items()}
    steps, nodes = study.steps, study.options.get("analysis.gauss_hermite_nodes")
    form = form or form_of(study, values)
    return Chain(form, steps.exposure(v), steps.susceptibility(v), steps.dwell(v), nodes)
