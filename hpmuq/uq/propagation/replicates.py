"""The samples of a propagation, in independent parts whose scatter gives the errors."""

import numpy as np

from hpmuq.core import progress
from hpmuq.uq.inputs.joint import Inputs
from hpmuq.uq.inputs.sampling import Sample, draw_sample, joined, rows_of
from hpmuq.uq.models import CheckedModel
from hpmuq.uq.propagation.summary import REPLICATES
from hpmuq.uq.runs.failures import successes

_KEPT_DRAWS = 2**16


class Replicates:
    """Independent samples of the inputs, on whose first points any model can be run.

    Each has its own scrambling and its own batch of any joint draws, so their scatter also holds
    the Monte Carlo error of a posterior.
    """

    def __init__(self, inputs: Inputs, seed: int) -> None:
        self._inputs, self._seed = inputs, seed
        self._kept: dict[int, list[Sample]] = {}
        self._outputs: dict[tuple[CheckedModel, int], Sample] = {}

    def _part(self, index: int, count: int) -> Sample:
        part = self._inputs.part(index, REPLICATES)
        return draw_sample(part, count // REPLICATES, self._seed, f"replicate {index}")

    def _points(self, count: int) -> list[Sample]:
        if count not in self._kept:
            self._kept[count] = [self._part(index, count) for index in range(REPLICATES)]
        return self._kept[count]

    def outputs(self, model: CheckedModel, count: int) -> Sample:
        """A model's outputs on ``count`` samples, one replicate after the other."""
        if (model, count) in self._outputs:
            return self._outputs[model, count]
        if model.failures.choice != "refuse" and count <= _KEPT_DRAWS:
            parts = [model(joined(self._points(count)), count)]  # a small replicate may fail whole
        else:
            parts = []
            for index in range(REPLICATES):
                x = self._points(count)[index] if count <= _KEPT_DRAWS else self._part(index, count)
                parts.append(model(x, count // REPLICATES))
                progress.update("Propagating", index + 1, REPLICATES)
        return self._outputs.setdefault((model, count), joined(parts))

    def draws(self, model: CheckedModel, count: int) -> tuple[Sample, Sample]:
        """The inputs and outputs of up to 65,536 of those samples, without any that failed."""
        kept = min(count, _KEPT_DRAWS)
        rows = np.arange(count).reshape(REPLICATES, -1)[:, : kept // REPLICATES].ravel()
        return successes(joined(self._points(kept)), rows_of(self.outputs(model, count), rows), 0)
