"""Files to start a study from."""

import os
from dataclasses import dataclass
from importlib import resources
from pathlib import Path

from hpmuq.core.errors import InputError, suggest
from hpmuq.io.files.writing import updating
from hpmuq.study.json_schema import schema_text


@dataclass(frozen=True)
class StarterTemplate:
    """How a starter gives the response curve, and the offset that puts its answer in view."""

    curve: str
    offset: str
    #: Whether the lines that depart from the paper's form are in force, or are comments.
    advised: bool


TEMPLATES = {
    "calibrated": StarterTemplate(
        'reports = "reports.csv"   # or posterior = "results/posterior.nc"\n'
        'predict = "new_unit"      # a further unit of the class; "typical" is the class\'s centre',
        "58 dB",
        advised=True,
    ),
    "uncertain": StarterTemplate(
        'threshold = { dist = "lognormal", median = "10 mJ", sigma_ln = 0.3 }\n'
        'slope = { dist = "lognormal", median = 6, sigma_ln = 0.2 }\n'
        '# To calibrate instead, replace both with: reports = "reports.csv"\n'
        "# This quick starter keeps the paper's form. For an interval to quote, remove the #\n"
        "# before law, curve, randomness, and [persistence] with its times.",
        "56 dB",
        advised=False,
    ),
}


def write_starter(folder: str | os.PathLike[str], template: str = "calibrated") -> list[Path]:
    """Write the files to start from: a commented study, example reports and the study's schema.

    Parameters
    ----------
    folder : str or path
        Where to write them. It is made if it is missing.
    template : {"calibrated", "uncertain"}, default "calibrated"
        Whether the study calibrates its response curve from the reports, which are synthetic, or
        gives the threshold and the slope as distributions. The first uses the exact law, lists the
        curves and the kinds of randomness, and states its persistence. The second is quicker: it
        keeps the paper's form, and has those lines as comments.

    Returns
    -------
    list of pathlib.Path
        ``study.toml``, ``reports.csv`` and ``study.schema.json``, in that order.

    Raises
    ------
    InputError
        If the template is unknown, or one of the files exists. No file is ever replaced.

    Examples
    --------
    >>> import hpmuq
    >>> [path.name for path in hpmuq.write_starter("first")]
    ['study.toml', 'reports.csv', 'study.schema.json']
    """
    folder = Path(folder)
    if template not in TEMPLATES:
        raise InputError(f"there is no template '{template}'; {suggest(template, TEMPLATES)}")
    shipped = resources.files("hpmuq.study") / "templates"
    chosen, study = TEMPLATES[template], (shipped / "study.toml").read_text("utf-8")
    study = study.replace("# CURVE", chosen.curve).replace("OFFSET", chosen.offset)
    study = study.replace("#~ ", "" if chosen.advised else "# ")
    files = {
        "study.toml": study,
        "reports.csv": (shipped / "reports.csv").read_text("utf-8"),
        "study.schema.json": schema_text(),
    }
    if taken := [name for name in files if (folder / name).exists()]:
        raise InputError(f"{folder / taken[0]} exists already; choose another folder with -o")
    with updating(folder) as scratch:
        for name, text in files.items():
            (scratch / name).write_text(text, encoding="utf-8")
    return [folder / name for name in files]
