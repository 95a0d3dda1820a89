"""The runs of an analysis as a table, for a model that lives outside Python.

The table is made by carrying out the analysis on a model that only notes its inputs. When the
outputs come back, the same analysis looks them up, so it cannot differ from the direct call.
"""

import inspect
import zlib
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from hpmuq.core.errors import InputError, suggest
from hpmuq.uq.inputs.joint import Inputs
from hpmuq.uq.inputs.sampling import Sample, stream
from hpmuq.uq.models import RunElsewhere
from hpmuq.uq.outputs import ONLY_OUTPUT, Axes, as_numbers, flattened, stacked
from hpmuq.uq.runs.failures import CHOICES, succeeded

RUN = "run"
_NOT_HERE = {
    "failed": "give it to analyse",
    "vectorized": "no model is called here",
    "run_log": "no model is called here",
    "surrogate": "it fits its own",
}
_OF_OUTPUTS = ("exceedance", "watched", "decode")  # these options name outputs not yet known
#: Targets that are never met, so that a method that adds runs as needed asks for all that it may.
_NEVER_MET = {"width": 1e-300, "tolerance": 1e-300}
_ROWS_IN_CODE = 64
_SAME_INPUT_WITHIN = 1e-3  # another program may have rounded it
_NAMED = 5


class Design:
    """The runs that an analysis needs, for a model that is run outside Python.

    The same arguments always give the same design, so make it again when the outputs are back.

    Parameters
    ----------
    analysis : callable
        A function of `hpmuq.uq` that runs a model, such as `sobol_indices` or `fit_surrogate`.
    inputs : Inputs
        The joint distribution of the inputs.
    **options
        The other arguments of that function. ``samples`` or ``max_total_runs`` sets the size.

    Attributes
    ----------
    table : pandas.DataFrame
        One row a run and one column an input. Its index, ``run``, labels each run with a code of
        the design and a number, so that the outputs of another design cannot be taken for these.

    Examples
    --------
    >>> from hpmuq import uq
    >>> inputs = uq.Inputs({name: uq.distribution("uniform", low=0, high=1) for name in "ab"})
    >>> design = uq.Design(uq.sobol_indices, inputs, samples=256)
    >>> outputs = design.table["a"] + 3 * design.table["b"]
    >>> round(design.analyse(outputs).indices["y"]["b"].first, 1)
    0.9
    """

    def __init__(self, analysis: Callable[..., Any], inputs: Inputs, **options: Any) -> None:
        taken = _checked_options(analysis, options)
        self._analysis, self._inputs, self._options = analysis, inputs, options
        self._rows: dict[tuple[float, ...], int] = {}
        noise = stream(0, "design")

        def note(x: Sample) -> Sample:
            if not x or RUN in x:
                raise InputError(f"a design needs uncertain inputs, and none named '{RUN}'")
            rows = [self._rows.setdefault(key, len(self._rows)) for key in _keys(x, inputs)]
            return {ONLY_OUTPUT: noise.random(len(rows))}

        used = {name: value for name, value in options.items() if name not in _OF_OUTPUTS}
        used |= {name: value for name, value in _NEVER_MET.items() if name in taken}
        analysis(RunElsewhere(note, {}), inputs, **used)
        table = pd.DataFrame(list(self._rows), columns=list(inputs.names))
        code, digits = _code(table), len(str(len(table)))
        labels = [f"{code}-{number:0{digits}}" for number in range(1, len(table) + 1)]
        self._table = table.set_index(pd.Index(labels, name=RUN))

    @property
    def table(self) -> pd.DataFrame:
        """The runs to be made."""
        return self._table.copy()

    def __repr__(self) -> str:
        return f"Design: {len(self._table):,} runs for {self._analysis.__name__}"

    def analyse(self, outputs: Any, *, failed: str | float = "refuse") -> Any:
        """Return what the analysis gives for the outputs of these runs.

        Parameters
        ----------
        outputs : DataFrame, Series, or mapping of str to array
            The label of each run, as the index or the column ``run``, and its outputs. The rows may
            be in any order. A column that is named like an input is checked against the design. A
            mapping may hold array outputs, and a Series is the output ``y``.
        failed : {"refuse", "drop"} or float, default "refuse"
            What becomes of a run that is missing or whose output is not finite: it is refused, is
            left out, or gets this value. The last two come with a warning.

        Returns
        -------
        Result or Surrogate
            The same as from a direct call of the analysis.

        Examples
        --------
        >>> from hpmuq import uq
        >>> inputs = uq.Inputs({"a": uq.distribution("uniform", low=0, high=1)})
        >>> design = uq.Design(uq.propagate, inputs, method="qmc", samples=256)
        >>> design.analyse(design.table["a"][3:], failed="drop").failed_runs
        3
        """
        y, axes = self._in_order(outputs)
        if failed == "refuse" and len(lacking := self._table.index[~succeeded(y)]):
            raise InputError(
                f"{len(lacking):,} of {len(self._table):,} runs are missing or have no finite "
                f"output, such as {', '.join(lacking[:_NAMED])}; make those that missing() lists, "
                f"{CHOICES}"
            )

        def look_up(x: Sample) -> Sample:
            rows = [self._rows[key] for key in _keys(x, self._inputs)]
            return stacked({name: values[rows] for name, values in y.items()}, axes)

        model = RunElsewhere(look_up, axes)
        return self._analysis(model, self._inputs, failed=failed, **self._options)

    def missing(self, outputs: Any) -> pd.DataFrame:
        """Return the runs that have not come back, or have failed.

        Parameters
        ----------
        outputs : DataFrame, Series, or mapping of str to array
            As for `analyse`.

        Returns
        -------
        pandas.DataFrame
            Those rows of ``table``.

        Examples
        --------
        >>> from hpmuq import uq
        >>> inputs = uq.Inputs({"a": uq.distribution("uniform", low=0, high=1)})
        >>> design = uq.Design(uq.propagate, inputs, method="qmc", samples=256)
        >>> len(design.missing(design.table["a"][:200]))
        56
        """
        return self._table[~succeeded(self._in_order(outputs)[0])]

    def _in_order(self, outputs: Any) -> tuple[Sample, Axes]:
        """The outputs in the order of the table, with NaN for a run that has none."""
        labels, columns = _labels_and_columns(outputs)
        rows = self._table.index.get_indexer(pd.Index(labels))
        if (rows < 0).any():
            raise InputError(
                f"'{labels[rows.argmin()]}' is no run of this design, whose labels go from "
                f"{self._table.index[0]} to {self._table.index[-1]}; keep the labels of the table, "
                "and make the design with the same analysis, inputs and options as when it was "
                "exported"
            )
        for name in [name for name in columns if name in self._inputs.names]:
            self._check_input(name, as_numbers(name, columns.pop(name)), rows)
        if not columns or not len(rows):
            raise InputError("the table holds no outputs; add a column for each, and a row a run")
        given, axes = flattened(columns, len(rows))
        y = {name: np.full(len(self._table), np.nan) for name in given}
        good = succeeded(given)
        for name, values in given.items():
            y[name][rows[~good]] = values[~good]
            y[name][rows[good]] = values[good]  # a second try takes the place of a failure
            if (differs := good & (y[name][rows] != values)).any():
                raise InputError(
                    f"run {labels[differs.argmax()]} is there twice, with different values of "
                    f"'{name}'; keep one"
                )
        return y, axes

    def _check_input(self, name: str, given: Any, rows: Any) -> None:
        column = self._table[name].to_numpy(dtype=float)
        allowed = _SAME_INPUT_WITHIN * (np.abs(column[rows]) + column.std())
        if given.shape != rows.shape:
            raise InputError(f"'{name}' names an input; give the output another name")
        if (wrong := np.abs(given - column[rows]) > allowed).any():
            row = rows[wrong.argmax()]
            raise InputError(
                f"run {self._table.index[row]} has {name} = {given[wrong][0]:.6g}, but in the "
                f"design it has {column[row]:.6g}; run the inputs as they were exported, and name "
                "no output like an input"
            )


def _checked_options(analysis: Any, options: Mapping[str, Any]) -> Mapping[str, Any]:
    """The parameters of the analysis, if it takes these options in a design."""
    taken = inspect.signature(analysis).parameters if inspect.isfunction(analysis) else {}
    if "max_total_runs" not in taken:
        raise InputError(
            "give the analysis as a function that runs a model, as in uq.sobol_indices"
        )
    for name in options:
        if name in _NOT_HERE:
            raise InputError(f"a design takes no '{name}'; {_NOT_HERE[name]}")
        if name not in taken:
            raise InputError(f"{analysis.__name__} has no option '{name}'; {suggest(name, taken)}")
    if "surrogate" in taken and options.get("verify"):
        raise InputError("a design cannot verify an expansion; use method='qmc' for exact runs")
    sizes = [
        name for name in ("samples", "max_samples", "max_runs", "max_total_runs") if name in taken
    ]
    if all(options.get(name) is None for name in sizes):
        raise InputError(f"say how large the design is to be, with {' or '.join(sizes)}")
    return taken


def _keys(x: Sample, inputs: Inputs) -> list[tuple[float, ...]]:
    return list(zip(*(x[name].tolist() for name in inputs.names), strict=True))


def _code(table: pd.DataFrame) -> str:
    """A short name of a design. It does not hang on last digits, which differ between computers."""
    some = table.iloc[:: max(len(table) // _ROWS_IN_CODE, 1)]
    order = some.rank().to_numpy().tolist()
    ends = [f"{value:.6g}" for value in (*table.min(), *table.max(), *table.std())]
    return f"d{zlib.crc32(repr((list(table), len(table), order, ends)).encode()) % 16**6:06x}"


def _labels_and_columns(outputs: Any) -> tuple[list[str], dict[str, Any]]:
    if isinstance(outputs, pd.Series):
        outputs = outputs.to_frame(ONLY_OUTPUT)
    if not isinstance(outputs, pd.DataFrame | Mapping):
        raise InputError("give the outputs as a table, as in pandas.read_csv('outputs.csv')")
    if isinstance(outputs, pd.DataFrame) and RUN in outputs:
        # Empty lines, and the columns without a heading: row numbers, or a comma that ends a line.
        named = [not str(name).startswith("Unnamed: ") for name in outputs]
        outputs = outputs.loc[:, named].dropna(how="all")
    columns = {str(name).strip(): values for name, values in outputs.items()}
    if len(columns) < len(outputs.keys()):
        raise InputError("two columns of the outputs have one heading; rename one")
    if RUN in columns:
        labels = columns.pop(RUN)
    elif isinstance(outputs, pd.DataFrame) and not pd.api.types.is_numeric_dtype(outputs.index):
        labels = outputs.index
    else:
        raise InputError(
            f"the outputs have no column '{RUN}', only {', '.join(columns)}; copy each run's label "
            "from the design"
        )
    for name, values in columns.items():
        if isinstance(values, pd.Series) and not pd.api.types.is_numeric_dtype(values):
            columns[name] = pd.to_numeric(values, errors="coerce")
            if len(text := values[columns[name].isna() & values.notna()]):
                raise InputError(
                    f"the column '{name}' holds '{text.iloc[0]}', which is no number; leave the "
                    "cell of a failed run empty, and leave out columns that are no outputs"
                )
    if not isinstance(outputs, pd.DataFrame):
        indices = [each.index for each in outputs.values() if hasattr(each, "iloc")]
        if not all(index.equals(indices[0]) for index in indices):
            raise InputError("the outputs have different indices; put their rows in one order")
    return [str(label).strip() for label in labels], columns
