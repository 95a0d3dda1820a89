"""Files to start a study from."""

import os
from importlib import resources
from pathlib import Path

from hpmuq.files.writing import updating
from hpmuq.messages.errors import InputError, suggest
from hpmuq.study.json_schema import schema_text

#: For each template, how it gives the response curve.
TEMPLATES = {
    "calibrated": 'reports = "reports.csv"   # or posterior = "results/posterior.nc"\n'
    'predict = "new_unit"      # a further unit of the class; "typical" is the class\'s centre',
    "uncertain": 'threshold = { dist = "lognormal", median = "10 mJ", sigma_ln = 0.3 }\n'
    'slope = { dist = "lognormal", median = 6, sigma_ln = 0.2 }\n'
    '# To calibrate instead, replace both with: reports = "reports.csv"',
}


def write_starter(folder: str | os.PathLike[str], template: str = "calibrated") -> list[Path]:
    """Write a commented study, a reports file and the schema, and return their paths.

    The ``template`` is ``calibrated`` or ``uncertain``. No file is overwritten.
    """
    folder = Path(folder)
    if template not in TEMPLATES:
        raise InputError(f"there is no template '{template}'; {suggest(template, TEMPLATES)}")
    shipped = resources.files("hpmuq.study") / "templates"
    study = (shipped / "study.toml").read_text("utf-8").replace("# CURVE", TEMPLATES[template])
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
