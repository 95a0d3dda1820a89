"""The entry point: exit codes, and errors without tracebacks."""

import io
import os
import sys
from collections.abc import Sequence

from hpmuq.cli.arguments import parser
from hpmuq.messages.errors import InputError
from hpmuq.messages.text import printable


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command. Returns 0; 2 for bad input; 1 if the system fails; 130 on Ctrl-C."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a terminal may lack Greek letters
    arguments = parser().parse_args(argv)
    try:
        from hpmuq.cli.commands import execute

        execute(arguments)
        sys.stdout.flush()
    except InputError as error:
        _complain(*error.problems)
        return 2
    except KeyboardInterrupt:
        _complain("interrupted; earlier results are unchanged")
        return 130
    except BrokenPipeError:  # the reader, such as head, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except (OSError, MemoryError) as error:
        _complain(f"{str(error) or 'out of memory'}; earlier results are unchanged")
        return 1
    return 0


def _complain(*problems: str) -> None:
    for problem in problems:
        shown = "\n".join(map(printable, problem.split("\n")))
        print(f"hpmuq: {shown}", file=sys.stderr)
