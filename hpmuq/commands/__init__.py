"""Every command is declared here once, and the rest iterates over `COMMANDS`.

A declaration names its code as text, which is imported on first use. So help is instant.
"""

from pathlib import Path

from hpmuq.analysis.prepared.methods import method_choices
from hpmuq.commands.command import Command
from hpmuq.commands.options import (
    COMPUTE,
    DETAILS,
    EXCLUDE,
    FIGURES,
    FILES,
    FORCE,
    LEVEL,
    PROPAGATION,
    PUBLICATION,
    SAMPLES,
    SEED,
    SET,
    STUDY,
    count,
    option,
    output,
)

_DECLARED = (
    Command(
        "init",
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
        handler="hpmuq.cli.tools:init",
    ),
    Command(
        "run",
        "the main job: calibrate, propagate, analyse and write the report",
        [
            *STUDY,
            PROPAGATION,
            LEVEL,
            *COMPUTE,
            output("the folder for the results (default: results)", "results"),
            DETAILS,
            FIGURES,
            PUBLICATION,
            FORCE,
        ],
        result="hpmuq.analysis.main_job:Run",
        view="hpmuq.presentation.views.run",
        table="output,mean",
        handler="hpmuq.cli.analyses:run",
    ),
    Command(
        "evaluate",
        "the model and its elasticities at the medians",
        [*STUDY, *FILES],
        result="hpmuq.analysis.evaluation:Evaluation",
        view="hpmuq.presentation.views.evaluation",
        table="quantity,value",
    ),
    Command(
        "calibrate",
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
            EXCLUDE,
            LEVEL,
            *FILES,
        ],
        result="hpmuq.analysis.calibration:Calibration",
        view="hpmuq.presentation.views.calibration",
        table="level,name,quantity",
        handler="hpmuq.cli.analyses:calibrate",
    ),
    Command(
        "propagate",
        "credible intervals on the outputs",
        [*STUDY, PROPAGATION, SAMPLES, LEVEL, *COMPUTE, *FILES],
        result="hpmuq.analysis.propagation:Propagation",
        view="hpmuq.presentation.views.propagation",
        table="output,mean",
    ),
    Command(
        "sensitivity",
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
        result="hpmuq.analysis.sensitivities:Sensitivity",
        view="hpmuq.presentation.views.sensitivity",
        table="output,input",
    ),
    Command(
        "simulate",
        "check the computed model by Monte Carlo",
        [
            *STUDY,
            option("--mode", default="raw", help="raw (default), closure or flight"),
            option("--pulses", type=count, metavar="N", help="in all (default: 4e6)"),
            LEVEL,
            *COMPUTE,
            *FILES,
        ],
        result="hpmuq.analysis.simulation.command:Simulation",
        view="hpmuq.presentation.views.simulation",
        table="quantity,closed_form",
    ),
    Command(
        "sweep",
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
        result="hpmuq.analysis.sweeps:Sweep",
        view="hpmuq.presentation.views.sweep",
        table=r"([a-z_]+\.[a-z_]|seed,|title,|format,).*,p_total",
        handler="hpmuq.cli.analyses:sweep",
    ),
    Command(
        "plan",
        "rank further evidence by how far it would narrow the interval",
        [
            *STUDY,
            option("--sources", metavar="LIST", help="further sources (default: 8,32,128)"),
            option("--trials", metavar="LIST", help="on the device (default: 30,100,300)"),
            option("--pulses", metavar="LIST", help="in one trial (default: 1, and a whole dwell)"),
            option("--energies", metavar="LIST", help="like '2 mJ,4 mJ' (default: the best found)"),
            LEVEL,
            *COMPUTE,
            *FILES,
        ],
        result="hpmuq.analysis.planning.command:Plan",
        view="hpmuq.presentation.views.plan",
        table="kind,option",
    ),
    Command(
        "reproduce",
        "the paper's tables, figures and claims, computed again",
        [SEED, *FILES],
        result="hpmuq.analysis.reproduction.command:Reproduction",
        view="hpmuq.presentation.views.reproduction",
        table="id,claim",
        handler="hpmuq.cli.analyses:reproduce",
    ),
    Command(
        "compare",
        "whether results or studies differ, draw by draw",
        [
            option("results", nargs="+", type=Path, help="folders, .json, .nc or .toml files"),
            option("--level", type=float, help="of new intervals (default: the first result's)"),
            *COMPUTE,
            *FILES,
        ],
        result="hpmuq.analysis.compare:Comparison",
        view="hpmuq.presentation.views.comparison",
        table="quantity,result",
        handler="hpmuq.cli.analyses:compare",
    ),
    Command(
        "report",
        "rebuild the page from saved results",
        [
            option("results", type=Path, help="a folder, .json or .nc file"),
            output("a folder, or a file such as x.html or x.docx (default: beside the results)"),
            FIGURES,
            PUBLICATION,
            FORCE,
        ],
        handler="hpmuq.cli.tools:report",
    ),
    Command(
        "verify",
        "compute a saved result again from its folder, and say whether it is confirmed",
        [option("folder", type=Path, help="a folder of results")],
        handler="hpmuq.cli.tools:verify",
    ),
    Command(
        "cache",
        "show or clear the cache, which holds copies of your reports",
        [option("--clear", action="store_true", help="remove every entry")],
        handler="hpmuq.cli.tools:cache",
    ),
    Command(
        "schema",
        "print the JSON Schema of the study file",
        [],
        handler="hpmuq.cli.tools:schema",
    ),
)
COMMANDS = {command.name: command for command in _DECLARED}


def analyses() -> list[Command]:
    """The commands that give a result."""
    return [command for command in COMMANDS.values() if command.result]


def command_of(kind: object) -> Command | None:
    """The command that gives this kind of result, if there is one."""
    return next((command for command in analyses() if command.kind == kind), None)
