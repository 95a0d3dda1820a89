"""The commands and their arguments. Only the standard library is imported, so help is instant."""

import argparse
from pathlib import Path

from hpmuq.common.version import VERSION


def _count(text: str) -> int:
    """A whole number, which may be written like 1e8."""
    try:
        if float(text).is_integer():
            return int(text) if text.isdecimal() else int(float(text))
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"'{text}' is not a whole number")


_OPTIONS: dict[str, tuple[tuple[str, ...], dict[str, object]]] = {
    "study": (
        ("study",),
        {
            "nargs": "?",
            "default": "study.toml",
            "type": Path,
            "help": "the study file (default: study.toml)",
        },
    ),
    "set": (
        ("--set",),
        {
            "action": "append",
            "default": [],
            "metavar": "KEY=VALUE",
            "help": "override a study key; an empty value removes it",
        },
    ),
    "seed": (("--seed",), {"type": _count, "help": "the seed of all random numbers"}),
    "level": (
        ("--level",),
        {"type": float, "default": 0.95, "help": "of intervals (default: 0.95)"},
    ),
    "samples": (
        ("--samples",),
        {"type": _count, "metavar": "N", "help": "rounded up to a power of two"},
    ),
    "propagation": (
        ("--method",),
        {
            "choices": ("pce", "qmc"),
            "default": "pce",
            "help": "a checked chaos expansion (default), or the exact model",
        },
    ),
    "figures": (
        ("--figures",),
        {
            "choices": ("svg", "pdf", "png"),
            "default": "svg",
            "help": "the format of saved figures (default: svg)",
        },
    ),
    "workers": (
        ("--workers",),
        {"type": _count, "metavar": "N", "help": "run on N local Dask workers"},
    ),
    "scheduler": (("--scheduler",), {"metavar": "ADDRESS", "help": "run on this Dask scheduler"}),
    "checkpoint": (
        ("--checkpoint",),
        {"type": Path, "metavar": "DIR", "help": "keep finished chunks here"},
    ),
    "json": (
        ("--json",),
        {"action": "store_true", "help": "print one JSON object instead of tables"},
    ),
}
_STUDY = ("study", "set", "seed")
_COMPUTE = ("workers", "scheduler", "checkpoint")
_FOLDER = (
    "also write the page, figures and results to this folder, or the result to a .json or .nc file"
)


def parser() -> argparse.ArgumentParser:
    """Return the parser of the ``hpmuq`` command."""
    top = argparse.ArgumentParser(
        prog="hpmuq",
        description="Uncertainty quantification for a published closed-form model of high-power "
        "microwave counter-drone effectiveness.",
        epilog="To begin: hpmuq init, then hpmuq run.",
    )
    top.add_argument("--version", action="version", version=f"hpmuq {VERSION}")
    commands = top.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(
        name: str,
        summary: str,
        *options: str,
        output: str | None = _FOLDER,
        default: str | None = None,
    ) -> argparse.ArgumentParser:
        sub = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        for option in (*options, "json"):
            flags, settings = _OPTIONS[option]
            sub.add_argument(*flags, **settings)  # type: ignore[arg-type]
        if output:
            sub.add_argument(
                "-o", "--output", type=Path, default=default, metavar="PATH", help=output
            )
        return sub

    init = command(
        "init",
        "write a commented study and a reports template",
        output="the folder (default: here)",
        default=".",
    )
    init.add_argument(
        "template", nargs="?", default="calibrated", help="calibrated (default) or uncertain"
    )
    command(
        "run", "the main job: calibrate, propagate, analyse and write the report",
        *_STUDY, "propagation", "level", "figures", *_COMPUTE,
        output="the folder for the results (default: results)", default="results",
    )  # fmt: skip
    command("evaluate", "the closed form and its elasticities at the medians", *_STUDY, "figures")
    _calibrate_arguments(
        command(
            "calibrate",
            "calibrate the response curve from reports",
            "set",
            "seed",
            "level",
            "figures",
        )
    )
    command(
        "propagate",
        "credible intervals on the outputs",
        *_STUDY,
        "propagation",
        "samples",
        "level",
        "figures",
        *_COMPUTE,
    )
    sensitivity = command(
        "sensitivity",
        "Sobol indices and other global measures",
        *_STUDY,
        "samples",
        "level",
        "figures",
        *_COMPUTE,
    )
    sensitivity.add_argument(
        "--method",
        default="sobol",
        help="sobol (default), pce, shapley, morris, pawn, delta or all",
    )
    simulate = command(
        "simulate", "check the closed form by Monte Carlo", *_STUDY, "level", "figures", *_COMPUTE
    )
    simulate.add_argument("--mode", default="raw", help="raw (default), closure or flight")
    simulate.add_argument("--pulses", type=_count, metavar="N", help="in all (default: 4e6)")
    sweep = command(
        "sweep",
        "the outputs over a grid of one or two inputs",
        *_STUDY,
        "samples",
        "level",
        "figures",
        *_COMPUTE,
    )
    sweep.add_argument(
        "--vary", action="append", required=True, metavar="KEY=VALUES",
        help="like 'geometry.range=0.5 km:2 km:16', with :log if wanted, or a list with commas",
    )  # fmt: skip
    command(
        "reproduce", "the paper's tables, figures and claims, computed again", "seed", "figures"
    )
    compare = command("compare", "put saved results side by side", "figures")
    compare.add_argument("results", nargs="+", type=Path, help="folders, .json or .nc files")
    report = command(
        "report",
        "rebuild the page from saved results",
        "figures",
        output="the folder for the page (default: beside the results)",
    )
    report.add_argument("results", type=Path, help="a folder, .json or .nc file")
    command("schema", "print the JSON Schema of the study file", output=None)
    return top


def _calibrate_arguments(sub: argparse.ArgumentParser) -> None:
    sub.add_argument("reports", type=Path, help="a CSV or xlsx file")
    sub.add_argument("--check", action="store_true", help="only show how the file is read")
    sub.add_argument("--class", dest="class_name", metavar="NAME", help="the class to report on")
    sub.add_argument("--heavy-tails", action="store_true", default=None, help="resist outliers")
    sub.add_argument("--unit", help="of energies for which the file states none")
    sub.add_argument("--sheet", help="of a workbook")
    sub.add_argument("--decimal", choices=("point", "comma"), help="where the file is ambiguous")
    sub.add_argument("--encoding", help="of a CSV file, where it is not detected")
