"""The commands that analyse nothing."""

import json
import shlex
import sys
from argparse import Namespace
from pathlib import Path
from subprocess import list2cmdline

import hpmuq
from hpmuq.cli import terminal
from hpmuq.cli.analyses import inputs_of, saved_result
from hpmuq.cli.output import OutputPlace
from hpmuq.core.result import shown_warnings
from hpmuq.core.text import printable
from hpmuq.io.files.cache import cache_info
from hpmuq.io.files.writing import check_writable

_DIFFERS = 3


def init(a: Namespace) -> None:
    """Write the starter, and say what to type next."""
    check_writable(a.output)
    written = hpmuq.write_starter(a.output, a.template)
    if a.json:
        terminal.show_object("files", files=list(map(str, written)), warnings=[])
    else:
        terminal.show_written(written)
        print(f"Edit them, then type: hpmuq run {_quoted(written[0])}")


def _quoted(path: Path) -> str:
    """A path as this system's shell takes it."""
    return list2cmdline([path]) if sys.platform == "win32" else shlex.quote(str(path))


def report(a: Namespace) -> None:
    """Write the page of a saved result."""
    result = saved_result(a.results)
    path = a.output or (a.results if a.results.is_dir() else a.results.parent)
    output = OutputPlace.checked(a, path, result.kind, inputs_of(a), data=False)
    with terminal.progress_bars():
        written = output.write(result)
    if a.json:
        terminal.show_object("files", files=[str(written)], warnings=result.warnings)
    else:
        terminal.show(result.title, (), shown_warnings(result))
        terminal.show_written([written])
        output.show_notes(result)


def verify(a: Namespace) -> int:
    """Say whether a result is confirmed, and return the exit code for that."""
    with terminal.progress_bars():
        found = hpmuq.verify(a.folder)
    if a.json:
        terminal.show_object("verification", **vars(found), warnings=[])
    else:
        print(found)
    return 0 if found.confirmed else _DIFFERS


def cache(a: Namespace) -> None:
    """Show the cache, or clear it."""
    found = cache_info(clear=a.clear)
    if a.json:
        terminal.show_object("cache", **vars(found), cleared=a.clear, warnings=[])
        return
    print(f"The cache is in {printable(found.folder)}")
    print(
        f"{'Removed' if a.clear else 'It holds'} {found.posteriors:,} calibration(s) with their "
        f"reports and {found.chunks:,} chunk(s) of interrupted jobs: {found.size / 1e6:.1f} MB."
    )
    if found.size and not a.clear:
        print("To remove them, type: hpmuq cache --clear")


def schema(a: Namespace) -> None:
    """Print the JSON Schema of the study file."""
    print(json.dumps(hpmuq.study_schema(), indent=1))
