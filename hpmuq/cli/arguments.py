"""The commands and their arguments. No other library is imported, so help is instant."""

import argparse
from pathlib import Path

from hpmuq.analysis.prepared.methods import method_choices
from hpmuq.cli.options import (
    COMPUTE,
    DETAILS,
    FIGURES,
    FILES,
    FORCE,
    JSON,
    LEVEL,
    PROPAGATION,
    SAMPLES,
    SEED,
    SET,
    STUDY,
    Option,
    count,
    option,
    output,
)
from hpmuq.core.version import VERSION

#: For each command, what it does and its options.
_COMMANDS: dict[str, tuple[str, list[Option]]] = {
    "init": (
        "write a commented study and a reports template",
        [
            option(
                "template",
                nargs="?",
                default="calibrated",
                help="calibrated (default) or uncertain",
            ),
            output("the folder (default: here)", "."),
        ],
    ),
    "run": (
        "the main job: calibrate, propagate, analyse and write the report",
        [
            *STUDY,
            PROPAGATION,
            LEVEL,
            *COMPUTE,
            output("the folder for the results (default: results)", "results"),
            DETAILS,
            FIGURES,
            FORCE,
        ],
    ),
    "evaluate": ("the model and its elasticities at the medians", [*STUDY, *FILES]),
    "calibrate": (
        "calibrate the response curve from reports",
        [
            option(
                "reports",
                nargs="?",
                default="study.toml",
                type=Path,
                help="a CSV, text, xlsx, xls or ods file, or a study (default: study.toml)",
            ),
            option("--check", action="store_true", help="only show how the file is read"),
            option("--class", dest="class_name", metavar="NAME", help="the class to report on"),
            option("--heavy-tails", action="store_true", default=None, help="resist outliers"),
            option("--unit", help="of energies for which the file states none"),
            option("--sheet", help="of a workbook"),
            option("--decimal", choices=("point", "comma"), help="where the file is ambiguous"),
            option("--encoding", help="of a CSV file, where it is not detected"),
            option(
                "--column",
                action="append",
                default=[],
                metavar="HEADING=NAME",
                help="say what a heading means, like 'Level=energy' or 'Year=ignore'",
            ),
            SET,
            SEED,
            LEVEL,
            *FILES,
        ],
    ),
    "propagate": (
        "credible intervals on the outputs",
        [*STUDY, PROPAGATION, SAMPLES, LEVEL, *COMPUTE, *FILES],
    ),
    "sensitivity": (
        "Sobol indices and other global measures",
        [
            *STUDY,
            option(
                "--method",
                default=method_choices()[0],
                help=f"one of {', '.join(method_choices())} (default: %(default)s)",
            ),
            SAMPLES,
            LEVEL,
            *COMPUTE,
            *FILES,
        ],
    ),
    "simulate": (
        "check the computed model by Monte Carlo",
        [
            *STUDY,
            option("--mode", default="raw", help="raw (default), closure or flight"),
            option("--pulses", type=count, metavar="N", help="in all (default: 4e6)"),
            LEVEL,
            *COMPUTE,
            *FILES,
        ],
    ),
    "sweep": (
        "the outputs over a grid of one or two inputs",
        [
            *STUDY,
            option(
                "--vary",
                action="append",
                required=True,
                metavar="KEY=VALUES",
                help="like 'geometry.range=0.5 km:2 km:16', with :log if wanted, or a list with "
                "commas; any key that --set gives one value",
            ),
            SAMPLES,
            LEVEL,
            *COMPUTE,
            *FILES,
        ],
    ),
    "reproduce": ("the paper's tables, figures and claims, computed again", [SEED, *FILES]),
    "compare": (
        "put saved results side by side",
        [option("results", nargs="+", type=Path, help="folders, .json or .nc files"), *FILES],
    ),
    "report": (
        "rebuild the page from saved results",
        [
            option("results", type=Path, help="a folder, .json or .nc file"),
            output("a folder or an .html file (default: beside the results)"),
            FIGURES,
            FORCE,
        ],
    ),
    "cache": (
        "show or clear the cache, which holds copies of your reports",
        [option("--clear", action="store_true", help="remove every entry")],
    ),
    "schema": ("print the JSON Schema of the study file", []),
}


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
    for name, (summary, options) in _COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        for flags, settings in (*options, JSON):
            command.add_argument(*flags, **settings)
    return top
