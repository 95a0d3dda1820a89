"""The options that several commands share."""

import argparse
from pathlib import Path
from typing import Any, NamedTuple

from hpmuq.core.formats import FIGURE_TYPES


class Option(NamedTuple):
    """What ``add_argument`` takes."""

    flags: tuple[str, ...]
    settings: dict[str, Any]


def option(*flags: str, **settings: Any) -> Option:
    """Describe an argument, for any number of commands to add."""
    return Option(flags, settings)


def count(text: str) -> int:
    """A whole number, which may be written like 1e8."""
    try:
        if float(text).is_integer():
            return int(text) if text.isdecimal() else int(float(text))
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"'{text}' is not a whole number")


def output(meaning: str, default: str | None = None) -> Option:
    """``-o``, with what it means for a command."""
    return option("-o", "--output", type=Path, default=default, metavar="PATH", help=meaning)


SET = option(
    "--set",
    action="append",
    default=[],
    metavar="KEY=VALUE",
    help="override a study key; an empty value removes it",
)
SEED = option("--seed", type=count, help="the seed of all random numbers")
EXCLUDE = option(
    "--exclude", action="append", default=[], metavar="SOURCE", help="leave out its reports"
)
STUDY = (
    option(
        "study",
        nargs="?",
        default="study.toml",
        type=Path,
        help="the study file (default: study.toml)",
    ),
    SET,
    SEED,
    EXCLUDE,
)
LEVEL = option("--level", type=float, default=0.95, help="of intervals (default: 0.95)")
SAMPLES = option("--samples", type=count, metavar="N", help="rounded up to a power of two")
PROPAGATION = option(
    "--method",
    choices=("pce", "quadrature", "qmc"),
    default="pce",
    help="a checked chaos expansion, by regression (pce, the default) or by spectral projection "
    "(quadrature); or the exact model (qmc)",
)
COMPUTE = (
    option("--workers", type=count, metavar="N", help="run on N local Dask workers"),
    option("--scheduler", metavar="ADDRESS", help="run on this Dask scheduler"),
    option("--checkpoint", type=Path, metavar="DIR", help="keep finished chunks here"),
)
FIGURES = option(
    "--figures",
    choices=FIGURE_TYPES,
    default="svg",
    help="the format of saved figures (default: svg)",
)
FORCE = option("--force", action="store_true", help="also replace files that hpmuq did not write")
PUBLICATION = option(
    "--publication", action="store_true", help="put the warnings in the captions, not the figures"
)
DETAILS = option("--details", action="store_true", help="print every table, not just the answer")
FILES = (
    DETAILS,
    output(
        "also write the page, figures and results to this folder, or one .html, .docx, .xlsx, "
        ".tex, .md, .json, .nc or .csv file"
    ),
    FIGURES,
    PUBLICATION,
    FORCE,
)
JSON = option("--json", action="store_true", help="print one JSON object instead of tables")
