"""The PyMC model of the scales alone, for the files of `hpmuq.calibration.ranges_only`."""

from typing import Any

import pymc as pm
import pytensor.tensor as pt

from hpmuq.calibration.ranges_only import upwards
from hpmuq.calibration.settings import QUANTITIES, TAIL_FREEDOM
from hpmuq.calibration.tensors import TENSORS
from hpmuq.core.arrays import Array


def build_model(values: dict[str, Array]) -> Any:
    """Return the PyMC model, with the ``values`` of `summary_data` in its data containers.

    An axis of length 1 is fixed as such. Its sums then vanish, and the usual file, of one class
    and one range a source, compiles in seconds.
    """
    shape = (len(QUANTITIES), 1, 1)
    with pm.Model(check_bounds=False) as model:
        data = {
            name: pm.Data(name, value, shape=[1 if size == 1 else None for size in value.shape])
            for name, value in values.items()
        }

        def scale(name: str, unit: Any) -> Any:
            standard = pm.HalfStudentT(f"{name}_z", TAIL_FREEDOM, unit, shape=shape)
            return pm.Deterministic(name, data[f"{name}_scale"] * standard / unit)

        score = pm.Normal("error_z", shape=shape)
        ratio = data["error_ratio"] * pt.exp(data["error_sigma_ln"] * score)
        # Many ranges fix spread and error together, and neither alone. So the sampler moves their
        # joint size, which keeps it off that curved ridge and leaves the prior as it is.
        spread = scale("spread", pt.sqrt(1 + ratio**2))
        between = scale("class_spread", 1.0) if values["members"].shape[1] > 1 else None
        error = pm.Deterministic("error", pt.sqrt(data["error_floor"] ** 2 + (ratio * spread) ** 2))
        pm.Potential("ranges", upwards(TENSORS, data, spread, between, error)[0])
    return model
