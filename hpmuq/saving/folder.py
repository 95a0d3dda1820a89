"""Write a result's folder: the page, the figures and the saved results, all or nothing."""

import os
from contextlib import suppress
from pathlib import Path

from hpmuq.analysis.calibration import Calibration
from hpmuq.calibration.posterior import save_posterior
from hpmuq.core.errors import InputError
from hpmuq.core.formats import FIGURE_TYPES
from hpmuq.core.result import Result
from hpmuq.io.files.digests import file_sha256
from hpmuq.io.files.writing import check_writable, updating
from hpmuq.presentation.exports import EXPORT_TYPES, exported
from hpmuq.presentation.figures.render import render_all
from hpmuq.presentation.page import page
from hpmuq.saving.authorship import written_by_hpmuq
from hpmuq.saving.destination import check_replaceable
from hpmuq.saving.earlier import keep_calibrations, set_aside
from hpmuq.saving.file_types import DATA_FILES, FIGURES, MANIFEST, PAGE, POSTERIOR, output_type
from hpmuq.saving.inputs import write_inputs
from hpmuq.saving.manifest import update_manifest
from hpmuq.saving.store import input_digests, posterior_of, read_result, write_result


def write_report(
    result: Result,
    path: str | os.PathLike[str],
    *,
    figures: str = "svg",
    data: bool = True,
    force: bool = False,
    publication: bool = False,
) -> Path:
    """Write a result as a web page with its figures and its data, or as one document.

    The folder ends with all the new files or, after a failure, with all the old ones. Figures of
    an earlier result are removed. A calibration is never lost: ``posterior.nc`` stays if the
    result has none, and moves to ``earlier/`` if it has another.

    Parameters
    ----------
    result : Result
        What any analysis returned.
    path : str or path
        The folder for ``report.html`` and ``figures/``, which is made if it is missing. A name
        that ends in ``.html`` gets the page alone, which holds its figures and needs no network.
        One in ``.docx``, ``.xlsx``, ``.tex`` or ``.md`` gets that document; the last two keep their
        figures in a folder beside it.
    figures : {"svg", "pdf", "png"}, default "svg"
        The type of the files in ``figures/``.
    data : bool, default True
        Whether to write ``results.json``, ``results.nc``, ``results.csv``, any ``posterior.nc``,
        and what `verify` needs: ``hpmuq-manifest.json``, and in ``inputs/`` copies of the study
        and its files, the reports among them. Without them, the data files of another result move
        to ``earlier/``.
    force : bool, default False
        Whether to replace files that hpmuq did not write. An input is never replaced.
    publication : bool, default False
        Whether the warnings go into the captions, and not into the figures.

    Returns
    -------
    pathlib.Path
        The page, or the document.

    Raises
    ------
    InputError
        If the type of figure is unknown, or a file must not be replaced.
    OSError
        If writing fails, as on a full disk.

    Examples
    --------
    >>> import hpmuq
    >>> study = hpmuq.load_study(hpmuq.write_starter(".", "uncertain")[0])
    >>> hpmuq.write_report(hpmuq.evaluate(study), "results").as_posix()
    'results/report.html'
    """
    if figures not in FIGURE_TYPES:
        raise InputError(f"figures can be {', '.join(FIGURE_TYPES)}, not '{figures}'")
    path = Path(path)
    check_writable(path.parent if output_type(path) else path)
    inputs = input_digests(result)
    if output_type(path) == "html":
        text = page(result, render_all(result, ("svg",), publication=publication))
        return _write_document(path, {path.name: text.encode()}, force, inputs)
    if output_type(path) in EXPORT_TYPES:
        files = exported(result, path.name, publication=publication)
        return _write_document(path, files, force, inputs)
    drawn = render_all(result, ("svg", figures), publication=publication)
    outdated: list[Path] = []
    with updating(path, outdated) as scratch:
        names = [PAGE, *(f"{FIGURES}/{name}.{figures}" for name in drawn)]
        names += [*_data_files(result, path, inputs), MANIFEST] if data else []
        check_replaceable([path / name for name in names], force, digests=inputs)
        displaced = [] if data else _data_of_another(result, path)
        # Without data, a second call adds the same figures in another type.
        earlier = _figures_in(path, but=[] if data or displaced else list(drawn))
        outdated += (old.relative_to(path) for old in (*earlier, *displaced))
        if data:
            _write_data(result, path, scratch, with_posterior=POSTERIOR in names)
        (scratch / PAGE).write_text(page(result, drawn), encoding="utf-8")
        (scratch / FIGURES).mkdir()
        for name, (_, files) in drawn.items():
            (scratch / FIGURES / f"{name}.{figures}").write_bytes(files[figures])
        for old in displaced:
            set_aside(old, scratch)
        if data:
            outdated += write_inputs(result, path, scratch)
        elif displaced:
            outdated += [Path(MANIFEST)] if written_by_hpmuq(path / MANIFEST) else []
        else:
            update_manifest(path, scratch, outdated)
    return path / PAGE


def _write_document(path: Path, files: dict[str, bytes], force: bool, inputs: set[str]) -> Path:
    """Write one document, with any figures that it needs beside it."""
    with updating(path.parent) as scratch:
        check_replaceable([path.parent / name for name in files], force, digests=inputs)
        for name, content in files.items():
            (scratch / name).parent.mkdir(exist_ok=True)
            (scratch / name).write_bytes(content)
    return path


def _data_files(result: Result, folder: Path, inputs: set[str]) -> list[str]:
    """The data files to write. A posterior that was read from this folder is left as it is."""
    there = folder / POSTERIOR
    if posterior_of(result) is None or (there.is_file() and file_sha256(there) in inputs):
        return list(DATA_FILES)
    return [*DATA_FILES, POSTERIOR]


def _write_data(result: Result, folder: Path, scratch: Path, with_posterior: bool) -> None:
    for name in DATA_FILES:
        write_result(result, scratch / name)
    posterior, results = posterior_of(result), folder / "results.nc"
    if posterior and with_posterior:
        save_posterior(posterior, scratch / POSTERIOR)
        keep_calibrations([folder / POSTERIOR, results], scratch, posterior)
    else:
        keep_calibrations([results], scratch, posterior, staying=[folder / POSTERIOR])


def _figures_in(folder: Path, but: list[str]) -> list[Path]:
    """The figures that hpmuq wrote into a folder. Users' own files are not among them."""
    files = (path for kind in FIGURE_TYPES for path in folder.glob(f"{FIGURES}/*.{kind}"))
    return [path for path in files if path.stem not in but and written_by_hpmuq(path)]


def _data_of_another(result: Result, folder: Path) -> list[Path]:
    """The data files in a folder, if a page of this result would contradict them."""
    files = [folder / name for name in DATA_FILES if written_by_hpmuq(folder / name)]
    saved = []
    for path in files:
        with suppress(InputError):  # a table, or a damaged file
            saved.append(read_result(path))
        if saved and _is_part(result, saved[-1]):
            return []
    return files if saved else []


def _is_part(result: Result, saved: Result) -> bool:
    """Whether a result is the saved one, one of its stages, or its posterior at any level."""
    whole, posterior, other = saved.to_dict(), posterior_of(result), posterior_of(saved)
    if isinstance(result, Calibration) and posterior and other:
        return repr(posterior.record) == repr(other.record)
    return result.to_dict() in (whole, *whole.values())
