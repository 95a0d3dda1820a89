"""The entry point: exit codes, and errors without tracebacks."""

import os
import sys
from collections.abc import Sequence
from pkgutil import resolve_name

from hpmuq.cli.arguments import parser
from hpmuq.cli.encoding import spell_out_missing_characters
from hpmuq.commands import COMMANDS
from hpmuq.core.errors import InputError
from hpmuq.core.text import printable
from hpmuq.io.files.writing import UnfinishedUpdateError

_SYSTEM_FAILED, _BAD_INPUT, _INTERRUPTED = 1, 2, 130


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit code."""
    spell_out_missing_characters()
    arguments = parser().parse_args(argv)
    code = 0
    try:
        code = resolve_name(COMMANDS[arguments.command].handler)(arguments) or 0
        sys.stdout.flush()
    except InputError as error:
        _complain(*error.problems)
        return _BAD_INPUT
    except KeyboardInterrupt:
        _complain("interrupted; earlier results are unchanged")
        return _INTERRUPTED
    except BrokenPipeError:  # the reader, such as head, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except UnfinishedUpdateError as error:
        _complain(str(error))
        return _SYSTEM_FAILED
    except (OSError, MemoryError) as error:
        _complain(f"{_cause(error)}; earlier results are unchanged")
        return _SYSTEM_FAILED
    return code


def _cause(error: OSError | MemoryError) -> str:
    if isinstance(error, OSError) and error.filename and error.strerror:
        return f"{error.filename2 or error.filename}: {error.strerror}"
    return str(error) or "out of memory"


def _complain(*problems: str) -> None:
    for problem in problems:
        shown = "\n".join(map(printable, problem.split("\n")))
        print(f"hpmuq: {shown}", file=sys.stderr)
