"""Write a result's folder: the page, the figures and the saved results, all or nothing."""

import os
from pathlib import Path

from hpmuq.analysis.result import Result
from hpmuq.calibration.posterior import save_posterior
from hpmuq.common import progress
from hpmuq.common.errors import InputError
from hpmuq.common.writing import updating
from hpmuq.report.export import write_csv
from hpmuq.report.figures.catalogue import sheets
from hpmuq.report.figures.render import render
from hpmuq.report.file_types import FIGURE_FORMATS
from hpmuq.report.page import page
from hpmuq.report.store import load_result, posterior_of, save_result


def write_report(
    result: Result, folder: str | os.PathLike[str], *, figures: str = "svg", data: bool = True
) -> Path:
    """Write ``report.html`` and ``figures/`` into a folder, and return the page's path.

    With ``data``, also write ``results.json``, ``results.nc``, ``results.csv`` and any
    ``posterior.nc``. Earlier files are replaced only once all the new ones are complete.
    """
    if figures not in FIGURE_FORMATS:
        raise InputError(f"figures can be {', '.join(FIGURE_FORMATS)}, not '{figures}'")
    folder = Path(folder)
    outdated = _figures_in(folder) if data else []
    with updating(folder, outdated) as scratch:
        (scratch / "figures").mkdir()
        embedded, planned = {}, sheets(result)
        for sheet in planned:
            files = render(sheet, result, ("svg", figures))
            embedded[sheet.name] = (sheet.caption, files["svg"])
            (scratch / "figures" / f"{sheet.name}.{figures}").write_bytes(files[figures])
            progress.report("Drawing", len(embedded), len(planned))
        (scratch / "report.html").write_text(page(result, embedded), encoding="utf-8")
        if data:
            save_result(result, scratch / "results.json")
            save_result(result, scratch / "results.nc")
            write_csv(result, scratch / "results.csv")
            if posterior := posterior_of(result):
                save_posterior(posterior, scratch / "posterior.nc")
    return folder / "report.html"


def _figures_in(folder: Path) -> list[Path]:
    """The figures of the result that a folder holds now. Users' own files are not among them."""
    try:
        names = [sheet.name for sheet in sheets(load_result(folder / "results.json"))]
    except InputError:
        return []
    return [Path("figures", f"{name}.{kind}") for name in names for kind in FIGURE_FORMATS]
