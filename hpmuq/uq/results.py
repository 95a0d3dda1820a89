"""What the functions of `hpmuq.uq` return: results that convert, plot, save and load."""

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Generic
from urllib.parse import unquote

import numpy as np

from hpmuq.core.arrays import Array
from hpmuq.core.encoding import BULKY
from hpmuq.core.errors import InputError, suggest
from hpmuq.core.result import Result, Rows, ends
from hpmuq.uq.records import (
    ByOutput,
    DeltaIndex,
    Estimate,
    Measure,
    MorrisEffect,
    OutputAxis,
    PawnIndex,
    ShapleyEffect,
    SobolIndex,
    Step,
    Summary,
    Validation,
)

if TYPE_CHECKING:
    import xarray as xr

_SAMPLE = "sample"
_NO_INDEX = SobolIndex(np.nan, np.nan, (np.nan, np.nan), (np.nan, np.nan))


@dataclass(frozen=True, kw_only=True, repr=False)
class ModelResult(Result):
    """What every result of `hpmuq.uq` has."""

    samples: int
    #: A region of the inputs with a smaller probability may have been missed by every run.
    unseen_probability: float
    #: The axis of each array output. Its entries are outputs of their own: ``y[0]``, ``y[1]``, …
    axes: dict[str, OutputAxis] = field(default_factory=dict)
    #: The number of runs that failed, and the inputs of up to 100 of them, by name.
    failed_runs: int = 0
    failed_at: dict[str, tuple[float, ...]] = field(default_factory=dict)

    def along(self, output: str) -> "xr.Dataset":
        """Return the main table of an array output, with its axes as dimensions.

        Parameters
        ----------
        output : str
            The name under which the model returns the array.

        Returns
        -------
        xarray.Dataset
            One variable for each column of the table. An entry that does not vary has NaN for its
            sensitivity measures. ``attrs`` hold the warnings.

        Examples
        --------
        >>> import numpy as np
        >>> from hpmuq import uq
        >>> inputs = uq.Inputs({name: uq.distribution("uniform", low=0, high=1) for name in "ab"})
        >>> found = uq.sobol_indices(lambda x: np.outer(x["a"], [1, 3]) + x["b"][:, None], inputs)
        >>> found.along("y")["total"].sel(input="a").values.round(2)
        array([0.5, 0.9])
        """
        if output not in self.axes:
            hint = suggest(output, self.axes) if self.axes else "this result has none"
            raise InputError(f"'{output}' is no array output; {hint}")
        import xarray as xr

        axis = self.axes[output]
        places = xr.DataArray(
            np.arange(len(axis.entries)).reshape(axis.shape),
            dims=[each.name for each in axis.dimensions],
        )
        table = Result._dataset(self).reindex(output=list(axis.entries))
        table = table.drop_vars("output").isel(output=places)
        labels = {each.name: list(each.labels) for each in axis.dimensions}
        return self._described(table.assign_coords(labels))

    def with_draws(self, dataset: "xr.Dataset") -> "ModelResult":
        """Return the result with the draws that `to_xarray` gave, if its kind has any."""
        return self


@dataclass(frozen=True, kw_only=True, repr=False)
class Propagated(ModelResult):
    """The distribution of each output. ``method`` is the one whose numbers are given."""

    method: str
    level: float
    outputs: dict[str, Summary]
    validation: Validation | None
    #: The runs of the exact model that the statistics were taken from or compared with.
    exact_runs: int
    #: Up to 65,536 of the samples, inputs and outputs alike.
    draws: Any = field(default=None, compare=False, metadata=BULKY)

    def _rows(self) -> Rows:
        return ["output"], [_summary_row(name, each) for name, each in self.outputs.items()]

    def _dataset(self) -> "xr.Dataset":
        import xarray as xr

        if self.draws is None:
            return super()._dataset()
        variables = {}
        for name, values in self.draws.items():
            # As in a URL: netCDF allows no slash in a name, and one name is the dimension's.
            label = name.replace("%", "%25").replace("/", "%2F")
            label = "%73ample" if label == _SAMPLE else label
            variables[label] = xr.DataArray(values, self._coordinates(name, values))
        return xr.Dataset(variables).drop_vars(_SAMPLE)

    def _coordinates(self, name: str, values: Array) -> list[tuple[str, Any]]:
        coordinates: list[tuple[str, Any]] = [(_SAMPLE, np.arange(len(values)))]
        others = [each for axis in self.axes.values() for each in axis.dimensions]
        for axis in self.axes[name].dimensions if name in self.axes else ():
            clash = axis.name in (*self.draws, _SAMPLE) or any(
                other.name == axis.name and other.labels != axis.labels for other in others
            )
            coordinates.append((f"{name}_{axis.name}" if clash else axis.name, list(axis.labels)))
        return coordinates

    def with_draws(self, dataset: "xr.Dataset") -> "Propagated":
        """Return the result with the draws that `to_xarray` gave."""
        if _SAMPLE not in dataset.dims:
            return self
        found = dataset.data_vars.items()
        return replace(self, draws={unquote(str(name)): each.to_numpy() for name, each in found})


@dataclass(frozen=True, kw_only=True, repr=False)
class Measures(ModelResult, Generic[Measure]):
    """A sensitivity measure for every output and input."""

    indices: ByOutput[Measure]

    def _rows(self) -> Rows:
        return ["output", "input"], [
            {"output": output, "input": name} | _columns(index)
            for output, indices in self.indices.items()
            for name, index in (indices or {}).items()
        ]


@dataclass(frozen=True, kw_only=True, repr=False)
class SobolResult(Measures[SobolIndex]):
    """Sobol indices of the factors, of pairs of them and of named groups, with their history."""

    second_order: ByOutput[dict[str, Estimate]]
    groups: ByOutput[SobolIndex]
    convergence: tuple[Step, ...]


@dataclass(frozen=True, kw_only=True, repr=False)
class ShapleyResult(Measures[ShapleyEffect]):
    """Shapley effects."""


@dataclass(frozen=True, kw_only=True, repr=False)
class MorrisResult(Measures[MorrisEffect]):
    """Morris's elementary effects."""


@dataclass(frozen=True, kw_only=True, repr=False)
class PawnResult(Measures[PawnIndex]):
    """PAWN indices."""


@dataclass(frozen=True, kw_only=True, repr=False)
class DeltaResult(Measures[DeltaIndex]):
    """Borgonovo's δ."""


@dataclass(frozen=True, kw_only=True, repr=False)
class RunsResult(ModelResult):
    """What a table of finished runs says. ``samples`` counts the rows that were used."""

    level: float
    outputs: dict[str, Summary]
    #: From an expansion fitted to the runs; ``None`` where that cannot be trusted.
    sobol: ByOutput[SobolIndex]
    #: The share of each output's variance that its expansion missed on runs that were held back.
    unexplained: dict[str, float]
    pawn: ByOutput[PawnIndex]
    delta: ByOutput[DeltaIndex]

    def _rows(self) -> Rows:
        rows = []
        for output, indices in self.delta.items():
            if not indices:  # too few runs for PAWN and delta
                found = (self.sobol[output] or {}).items()
                rows += [{"output": output, "input": name} | _columns(i) for name, i in found]
            for name, index in (indices or {}).items():
                shares = (self.sobol[output] or {}).get(name, _NO_INDEX)
                pawn = _columns((self.pawn[output] or {})[name])
                rows.append(
                    {"output": output, "input": name}
                    | _columns(shares)
                    | {key.replace("dummy", "delta_dummy"): v for key, v in _columns(index).items()}
                    | {f"pawn_{key}": value for key, value in pawn.items()}
                )
        if not rows and any(each.sd for each in self.outputs.values()):  # too few for any index
            return ["output"], [_summary_row(name, each) for name, each in self.outputs.items()]
        return ["output", "input"], rows


RESULT_TYPES = (
    Propagated,
    SobolResult,
    ShapleyResult,
    MorrisResult,
    PawnResult,
    DeltaResult,
    RunsResult,
)


def _summary_row(name: str, summary: Summary) -> dict[str, Any]:
    errors = summary.errors
    row = {"output": name, "mean": summary.mean, "sd": summary.sd, "median": summary.median}
    row |= ends(summary.interval)
    row |= {"mean_error": errors.mean, "sd_error": errors.sd, "median_error": errors.median}
    row |= {f"{end}_error": error for end, error in ends(errors.interval).items()}
    further = [(f"quantile_{q.probability}", q.value, q.error) for q in summary.quantiles]
    further += [(f"at_least_{e.threshold}", e.probability, e.error) for e in summary.exceedance]
    for label, value, error in further:
        row |= {label: value, f"{label}_error": error}
    return row


def _columns(index: object) -> dict[str, Any]:
    """The fields of an index, each interval as two columns."""
    columns: dict[str, Any] = {}
    for key, value in vars(index).items():
        if isinstance(value, tuple):
            stem = key.removesuffix("_interval")
            columns |= {f"{stem}_{end}": bound for end, bound in ends(value).items()}
        else:
            columns[key] = np.nan if value is None else value
    return columns
