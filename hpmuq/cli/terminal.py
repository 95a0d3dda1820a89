"""Tables, warnings and progress in the terminal. Users' text is never read as markup."""

import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from hpmuq.messages import progress
from hpmuq.messages.text import printable
from hpmuq.messages.warnings import ResultWarning
from hpmuq.presentation.outline import APPENDIX, Item, outline_of
from hpmuq.presentation.tables.table import Table
from hpmuq.results.base import Result

_PIPED_WIDTH = 140
_LEFT_TO_THE_PAGE = ("Inputs", "Provenance", APPENDIX)


def show_result(result: Result) -> None:
    """Print the tables of a result, then its answer and warnings, where the eye lands."""
    outline = outline_of(result)
    items = [
        item
        for title, section in outline.sections.items()
        if title not in _LEFT_TO_THE_PAGE
        for item in section
    ]
    show(result.title, [*items, *outline.summary, *outline.assumptions], result.warnings)


def show(title: str, items: Iterable[Item], warnings: Sequence[ResultWarning]) -> None:
    """Print a title, tables and sentences, and warnings."""
    from rich import box
    from rich.console import Console
    from rich.table import Table as RichTable
    from rich.text import Text

    console = Console(width=None if sys.stdout.isatty() else _PIPED_WIDTH, highlight=False)

    def say(text: str, style: str = "") -> None:
        console.print(Text(printable(text), style), soft_wrap=not console.is_terminal)

    say(title, "bold")
    for item in items:
        if isinstance(item, str):
            console.print()
            say(item)
        elif isinstance(item, Table):
            console.print()
            say(item.title, "bold")
            table = RichTable(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
            for column in item.columns:
                table.add_column(Text(printable(column)), overflow="fold")
            for row in item.rows:
                table.add_row(*(Text(printable(cell)) for cell in row))
            console.print(table)
            if item.note:
                say(item.note, "dim")
    if warnings:
        console.print()
    for warning in warnings:
        say(f"Warning ({warning.code}): {warning.message}", "yellow")


def show_written(paths: Iterable[Path]) -> None:
    """Say which files were written."""
    for path in paths:
        print(f"Wrote {printable(str(path))}")


@contextmanager
def progress_bars() -> Iterator[None]:
    """Show the progress of long work on standard error, if that is a terminal."""
    if not sys.stderr.isatty():
        yield
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bars:
        tasks = {}

        def listen(task: str, done: int, total: int | None) -> None:
            if task not in tasks:
                tasks[task] = bars.add_task(task, total=total)
            bars.update(tasks[task], completed=done, total=total, visible=done != total)

        with progress.listening(listen):
            yield
