"""Save and load results, as strict JSON or as netCDF, which also keeps the draws."""

import json
import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import msgspec
import xarray as xr

from hpmuq.analysis.calibration import Calibration, calibration_of
from hpmuq.analysis.main_job import Run
from hpmuq.analysis.propagation import Propagation
from hpmuq.analysis.reproduction.command import Reproduction
from hpmuq.calibration.posterior import Posterior, posterior_in
from hpmuq.commands import command_of
from hpmuq.core.errors import InputError, located
from hpmuq.core.formats import FIGURE_TYPES, check_format
from hpmuq.core.origin import with_origin
from hpmuq.core.result import Result
from hpmuq.io.files.netcdf import KIND, RECORD, read_stored, write_stored
from hpmuq.io.files.reading import read_bytes
from hpmuq.io.files.writing import finish_interrupted, updating
from hpmuq.presentation.exports import EXPORT_TYPES
from hpmuq.saving.destination import check_replaceable
from hpmuq.saving.earlier import keep_calibrations
from hpmuq.saving.export import write_csv
from hpmuq.saving.file_types import RESULT_TYPES, type_of
from hpmuq.saving.manifest import origin_beside
from hpmuq.uq import results as uq_results
from hpmuq.uq.chaos import storage
from hpmuq.uq.chaos.surrogate import Surrogate

_LEVEL_OF_A_POSTERIOR = 0.95
_LARGEST_JSON = 500_000_000
_NOT_READ = {"html": "a page", "htm": "a page", "csv": "a table"}
_NOT_READ |= dict.fromkeys(FIGURE_TYPES, "a figure") | dict.fromkeys(EXPORT_TYPES, "a document")


def save_result(
    result: Result | Surrogate, path: str | os.PathLike[str], *, force: bool = False
) -> None:
    """Save a result as one file. A failure leaves an earlier file of that name whole.

    Parameters
    ----------
    result : Result or Surrogate
        What any analysis, or `hpmuq.uq.fit_surrogate`, returned.
    path : str or path
        The file, whose ending chooses its type. ``.json`` holds the result without its draws, and
        ``.nc`` (netCDF) holds the draws too; `load_result` reads both. ``.csv`` holds the main
        table alone. Missing folders are made.
    force : bool, default False
        Whether to replace a file that hpmuq did not write. An input of the result is never
        replaced, and a file with another calibration moves to ``earlier/`` beside it.

    Raises
    ------
    InputError
        If the ending is none of these, or the name is that of a file that must not be replaced.

    Examples
    --------
    >>> import hpmuq
    >>> study = hpmuq.load_study(hpmuq.write_starter(".", "uncertain")[0])
    >>> hpmuq.save_result(hpmuq.evaluate(study), "point.json")
    >>> hpmuq.load_result("point.json").kind
    'evaluation'
    """
    path = Path(path)
    if type_of(path) not in RESULT_TYPES:
        raise InputError(f"{path}: name the file .json, .nc or .csv; write_report writes documents")
    if isinstance(result, Surrogate) and type_of(path) == "csv":
        raise InputError(f"{path}: a surrogate is no table; name the file .json or .nc")
    check_replaceable([path], force, digests=input_digests(result))
    with updating(path.parent) as scratch:
        write_result(result, scratch / path.name)
        keep_calibrations([path], scratch, posterior_of(result))


def write_result(result: Result | Surrogate, path: Path) -> None:
    """Write a new file, of the type that its ending names."""
    if isinstance(result, Surrogate):
        text = storage.surrogate_to_json(result)
        if type_of(path) == "json":
            path.write_text(text + "\n", encoding="utf-8")
        else:
            write_stored(path, xr.DataTree(xr.Dataset(attrs={RECORD: text})), "result")
    elif type_of(path) == "json":
        path.write_text(result.to_json() + "\n", encoding="utf-8")
    elif type_of(path) == "csv":
        write_csv(result, path)
    else:
        write_stored(path, _tree(result), "result")


def input_digests(result: object) -> set[str]:
    """The SHA-256 of each file that a result says it was computed from."""
    if isinstance(result, Run):
        return set(result.provenance.data.values())
    return {result.reports.sha256} if isinstance(result, Calibration) else set()


def posterior_of(result: object) -> Posterior | None:
    """The posterior of a run or of a calibration, unless it was loaded without its draws."""
    calibration = result.calibrate if isinstance(result, Run) else result
    return calibration.posterior if isinstance(calibration, Calibration) else None


def _tree(result: Result) -> xr.DataTree:
    # A calibration's arrays have groups of their own, and a reproduction's table is ragged.
    root = xr.Dataset() if isinstance(result, Calibration | Reproduction) else result.to_xarray()
    groups = {"/": root.assign_attrs({RECORD: result.to_json(indent=None)})}
    if posterior := posterior_of(result):
        groups |= {name: node.to_dataset() for name, node in posterior.tree.children.items()}
    return xr.DataTree.from_dict(groups)


def load_result(path: str | os.PathLike[str]) -> Result | Surrogate:
    """Read a result that this release or an earlier one saved.

    Parameters
    ----------
    path : str or path
        A ``.json`` or ``.nc`` file from `save_result`, a folder from `write_report`, or a saved
        posterior.

    Returns
    -------
    Result or Surrogate
        A result of the kind that was saved, with its warnings. Only a ``.nc`` file has the draws.
        A posterior becomes a `Calibration` with 95 % intervals.

    Raises
    ------
    InputError
        If the file is missing, damaged, not from hpmuq, or of a newer format.

    Examples
    --------
    >>> import hpmuq
    >>> study = hpmuq.load_study(hpmuq.write_starter(".", "uncertain")[0])
    >>> result = hpmuq.evaluate(study)
    >>> hpmuq.save_result(result, "point.nc")
    >>> hpmuq.load_result("point.nc").p_total == result.p_total
    True
    """
    path = Path(path)
    is_folder = os.path.isdir(path)  # noqa: PTH112 (Path.is_dir raises for a denied folder)
    finish_interrupted(path if is_folder else path.parent)
    if is_folder:
        path /= "results.nc" if (path / "results.nc").exists() else "results.json"
    elif type_of(path) in _NOT_READ and path.is_file():
        raise InputError(
            f"{path}: {_NOT_READ[type_of(path)]} does not hold the whole result, and cannot be "
            "read back. Name the .json or .nc file, or the folder of the results"
        )
    return with_origin(read_result(path), origin_beside(path))


def read_result(path: Path) -> Any:
    """Read one file as it is, whatever else goes on in its folder."""
    content = read_bytes(path, _LARGEST_JSON) if type_of(path) == "json" else read_stored(path)
    with located(path):
        if isinstance(content, bytes):
            return _from_json(content)
        if content.attrs[KIND] == "posterior":
            return calibration_of(posterior_in(content), None, _LEVEL_OF_A_POSTERIOR)
        return _with_draws(_from_json(content.attrs.get(RECORD, "")), content)


def _from_json(text: str | bytes) -> Result | Surrogate:
    try:
        record: Any = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"damaged, or not a result saved by hpmuq ({error})") from None
    if not isinstance(record, dict) or "format" not in record:
        raise InputError("not a result saved by hpmuq")
    if record.get("kind") == storage.KIND:
        return storage.surrogate_from_record(record)
    check_format(record["format"], "result")
    kind = record.get("kind")
    command, of_uq = (
        command_of(kind),
        (each for each in uq_results.RESULT_TYPES if each.kind == kind),
    )
    if (result_type := command.result_type if command else next(of_uq, None)) is None:
        raise InputError("not a result saved by hpmuq")
    try:
        return msgspec.convert(record, result_type)
    except msgspec.ValidationError as error:
        raise InputError(f"the result is damaged ({error}); compute it again") from None


def _with_draws(result: Any, tree: xr.DataTree) -> Any:
    if isinstance(result, Run):
        propagate, calibrate = (
            _with_draws(part, tree) for part in (result.propagate, result.calibrate)
        )
        return replace(result, propagate=propagate, calibrate=calibrate)
    if isinstance(result, uq_results.ModelResult):
        return result.with_draws(tree.to_dataset())
    if isinstance(result, Propagation) and "sample" in tree.dims:
        draws = {name: values.to_numpy() for name, values in tree.data_vars.items()}
        return replace(result, draws=draws)
    if isinstance(result, Calibration) and "posterior" in tree.children:
        return replace(result, posterior=posterior_in(tree))
    return result
