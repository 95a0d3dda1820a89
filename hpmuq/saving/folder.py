"""Write a result's folder: the page, the figures and the saved results, all or nothing."""

import os
from pathlib import Path

from hpmuq.calibration.posterior import save_posterior
from hpmuq.files.writing import replacing, updating
from hpmuq.messages import progress
from hpmuq.messages.errors import InputError
from hpmuq.presentation.figures.catalogue import figure_plans
from hpmuq.presentation.figures.render import render
from hpmuq.presentation.page import page
from hpmuq.results.base import Result
from hpmuq.saving.file_types import FIGURE_TYPES, RESULT_TYPES, output_type
from hpmuq.saving.store import load_result, posterior_of, save_result


def write_report(
    result: Result, path: str | os.PathLike[str], *, figures: str = "svg", data: bool = True
) -> Path:
    """Write a result as a web page, with its figures and its data.

    Earlier files are replaced only once all the new ones are complete.

    Parameters
    ----------
    result : Result
        What any analysis returned.
    path : str or path
        The folder for ``report.html`` and ``figures/``, which is made if it is missing. A name
        that ends in ``.html`` gets the page alone, which holds its figures and needs no network.
    figures : {"svg", "pdf", "png"}, default "svg"
        The type of the files in ``figures/``.
    data : bool, default True
        Whether to write ``results.json``, ``results.nc``, ``results.csv`` and, if the result has
        a calibration, ``posterior.nc``.

    Returns
    -------
    pathlib.Path
        The page.

    Raises
    ------
    InputError
        If the type of figure is unknown, or a file cannot be replaced.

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
    alone = output_type(path) == "html"
    drawn = _drawn(result, ("svg",) if alone else ("svg", figures))
    text = page(result, {name: (caption, files["svg"]) for name, (caption, files) in drawn.items()})
    if alone:
        with replacing(path) as scratch:
            scratch.write_text(text, encoding="utf-8")
        return path
    with updating(path, _figures_in(path) if data else []) as scratch:
        (scratch / "report.html").write_text(text, encoding="utf-8")
        (scratch / "figures").mkdir()
        for name, (_, files) in drawn.items():
            (scratch / "figures" / f"{name}.{figures}").write_bytes(files[figures])
        if data:
            for kind in RESULT_TYPES:
                save_result(result, scratch / f"results.{kind}")
            if posterior := posterior_of(result):
                save_posterior(posterior, scratch / "posterior.nc")
    return path / "report.html"


def _drawn(result: Result, kinds: tuple[str, ...]) -> dict[str, tuple[str, dict[str, bytes]]]:
    """The caption of each figure by name, and its content as a file of each kind."""
    planned, drawn = figure_plans(result), {}
    for done, plan in enumerate(planned, 1):
        drawn[plan.name] = (plan.caption, render(plan, result, kinds))
        progress.update("Drawing", done, len(planned))
    return drawn


def _figures_in(folder: Path) -> list[Path]:
    """The figures of the result that a folder holds now. Users' own files are not among them."""
    try:
        names = [plan.name for plan in figure_plans(load_result(folder / "results.json"))]
    except InputError:
        return []
    return [Path("figures", f"{name}.{kind}") for name in names for kind in FIGURE_TYPES]
