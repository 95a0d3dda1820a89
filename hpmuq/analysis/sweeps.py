"""The outputs over a grid of one or two inputs."""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from hpmuq.analysis.prepared.form_costs import FORM_CODES
from hpmuq.analysis.prepared.grid import SweepGrid
from hpmuq.analysis.prepared.outputs import OUTPUTS
from hpmuq.compute.chunks import Compute
from hpmuq.core.bands import Band
from hpmuq.core.errors import InputError, check_level
from hpmuq.core.result import Result, Rows
from hpmuq.core.warnings import ResultWarning, merged
from hpmuq.study.axes import MOST_POINTS, Axis, SweepAxis, is_input, read_axis, setting
from hpmuq.study.schema import FORM_KEYS
from hpmuq.study.study import Study, check_study

#: The most values of keys that need a study each.
MOST_STUDIES = 1000


@dataclass(frozen=True, kw_only=True, repr=False)
class Sweep(Result):
    """Each output at each point of a grid, the last axis changing fastest.

    Like every `Result`, it also has a ``title`` and ``warnings``.

    Attributes
    ----------
    axes : tuple
        The ``name``, ``unit`` and ``values`` of each swept key. A key that takes words has
        them as ``labels``, and its values count through those.
    level : float
        The probability of the credible bands.
    samples : int
        The number of draws of the uncertain inputs, the same at every point; 1 if there are none.
    outputs : dict
        For each output, its ``median``, ``low`` and ``high`` at every point. Energies are in J.

    Examples
    --------
    >>> import tempfile
    >>> import hpmuq
    >>> path = hpmuq.write_starter(tempfile.mkdtemp(), "uncertain")[0]
    >>> study = hpmuq.load_study(path)
    >>> len(hpmuq.sweep(study, {"dwell.time": [0.1, 0.2]}).to_pandas())
    2
    """

    axes: tuple[SweepAxis, ...]
    level: float
    samples: int
    outputs: dict[str, Band]

    def _rows(self) -> Rows:
        names = [axis.name for axis in self.axes]
        columns = {
            name + ("" if part == "median" else f"_{part}"): values
            for name, band in self.outputs.items()
            for part, values in vars(band).items()
            if part == "median" or self.samples > 1
        }
        points = itertools.product(*(axis.labels or axis.values for axis in self.axes))
        return names, [
            dict(zip([*names, *columns], [*point, *values], strict=True))
            for point, *values in zip(points, *columns.values(), strict=True)
        ]


def sweep(
    study: Study,
    axes: Mapping[str, Axis],
    *,
    samples: int | None = None,
    level: float = 0.95,
    compute: Compute | None = None,
) -> Sweep:
    """Compute the exact model over a grid, with credible bands if the study is uncertain.

    Parameters
    ----------
    study : Study
        The study, from `load_study` or `Study.from_dict`. One that names a reports file is
        calibrated first, unless the cache holds that calibration.
    axes : dict
        One or two dotted keys, each with its values: ``"START:STOP:COUNT"``, the same with
        ``:log``, or a sequence. Text carries its unit, and a plain number is in the key's own. A
        swept input is no longer uncertain.
        A key may also be a parameter of a distribution, such as ``antenna.jitter.median``, or an
        option, such as ``susceptibility.curve``.
    samples : int, optional
        The draws of the uncertain inputs at each point: by default 2,048, or 256 for a slow model.
    level : float, default 0.95
        The probability of the credible bands.
    compute : Compute, optional
        Where the runs of the model go, and where finished chunks are kept.

    Returns
    -------
    Sweep
        Each output at each point of the grid.

    References
    ----------
    Khalil, Wang and Choi, section II.

    Examples
    --------
    >>> import tempfile
    >>> import hpmuq
    >>> path = hpmuq.write_starter(tempfile.mkdtemp(), "uncertain")[0]
    >>> study = hpmuq.load_study(path)
    >>> result = hpmuq.sweep(study, {"geometry.range": "0.8 km:1.2 km:3"})
    >>> result.axes[0].values
    (800.0, 1000.0, 1200.0)
    """
    check_study(study)
    check_level(level)
    if len(axes) not in (1, 2):
        raise InputError("a sweep varies one or two inputs")
    read = [read_axis(name, axis) for name, axis in axes.items()]
    if (points := math.prod(len(axis.values) for axis in read)) > MOST_POINTS:
        raise InputError(f"{points:,} grid points are over the limit of {MOST_POINTS:,}")
    if any(b.name.startswith(f"{a.name}.") for a, b in itertools.permutations(read, 2)):
        raise InputError("a sweep cannot vary both an input and a part of it")
    inner = [axis for axis in read if is_input(axis.name) and not axis.labels]
    outer = [axis for axis in read if axis not in inner]
    studies = _studies(study, outer)
    grids = [SweepGrid(each, inner, samples) for each in studies]
    for grid in grids:
        grid.check_size(len(grids))
    parts, warnings = zip(*(grid.computed(level, compute) for grid in grids), strict=True)

    shape = [len(axis.values) for axis in outer + inner]
    order = [(outer + inner).index(axis) + 1 for axis in read]
    outputs = {}
    for name in OUTPUTS:
        bands = np.stack([part[name] for part in parts], axis=1).reshape(-1, *shape)
        outputs[name] = Band(*map(tuple, bands.transpose(0, *order).reshape(-1, points).tolist()))
    return Sweep(
        title=study.title,
        warnings=(*_of_all(warnings, outer), *_of_intervals(studies)),
        axes=tuple(read),
        level=level,
        samples=max(grid.samples for grid in grids),
        outputs=outputs,
    )


def _of_intervals(studies: list[Study]) -> tuple[ResultWarning, ...]:
    """Say so if a study asks for a kind of interval that a band does not have."""
    if all(each.options["analysis.interval"] == "equal_tailed" for each in studies):
        return ()
    message = (
        "The bands of a sweep are equal-tailed, whatever analysis.interval says. For a "
        "highest-density interval, use propagate at the point that you need."
    )
    return (ResultWarning("bands_equal_tailed", message, "analysis.interval"),)


def _studies(study: Study, axes: list[SweepAxis]) -> list[Study]:
    """A study for each combination of the values of keys that are no plain inputs."""
    places = list(itertools.product(*(range(len(axis.values)) for axis in axes)))
    if len(places) > MOST_STUDIES:
        raise InputError(
            f"{len(places):,} values of {axes[0].name} are over the limit of {MOST_STUDIES:,}"
        )
    return [
        study.with_values({a.name: setting(a, at) for a, at in zip(axes, each, strict=True)})
        for each in places
    ]


def _of_all(
    by_study: Sequence[tuple[ResultWarning, ...]], axes: list[SweepAxis]
) -> tuple[ResultWarning, ...]:
    """One warning for each code. A choice of form that is swept is in view already."""
    if len(by_study) == 1:
        return by_study[0]
    swept = [axis.name for axis in axes]
    told = {FORM_CODES[kind] for kind, key in FORM_KEYS.items() if key in swept}
    found = []
    for warning in merged(*by_study):
        if warning.code not in told:
            told.add(warning.code)
            everywhere = all(warning in each for each in by_study)
            where = "" if everywhere else f"For some values of {' and '.join(swept)}: "
            found.append(replace(warning, message=where + warning.message))
    return tuple(found)
