"""The parser of the declared commands. No other library is imported, so help is instant."""

import argparse

from hpmuq.commands import COMMANDS
from hpmuq.commands.options import JSON
from hpmuq.core.version import VERSION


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
    for each in COMMANDS.values():
        command = commands.add_parser(
            each.name, help=each.summary, description=each.summary, allow_abbrev=False
        )
        for flags, settings in (*each.options, JSON):
            command.add_argument(*flags, **settings)
    return top
