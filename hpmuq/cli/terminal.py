"""Answers, tables, warnings and progress in the terminal. Users' text is never read as markup."""

import json
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from hpmuq.core import progress
from hpmuq.core.encoding import json_object
from hpmuq.core.result import Result, shown_warnings
from hpmuq.core.text import printable
from hpmuq.core.warnings import ResultWarning, codes
from hpmuq.presentation.outline import Item
from hpmuq.presentation.tables.table import Table
from hpmuq.presentation.views import outline_of
from hpmuq.presentation.wording import counted

_PIPED_WIDTH = 140
#: The lines of a result without its details. With those of the files written, that makes 40.
_MOST_LINES = 37
_FEWEST_ROWS = 3
_FEWEST_IN_FULL = 2


class _Printer:
    """Lays text out as the terminal will show it, one string a line."""

    def __init__(self) -> None:
        from rich.console import Console

        self._console = Console(
            width=None if sys.stdout.isatty() else _PIPED_WIDTH, highlight=False
        )

    def sentence(self, text: str, style: str = "") -> list[str]:
        from rich.text import Text

        return self._lines(Text(printable(text), style), soft_wrap=not self._console.is_terminal)

    def item(self, item: Item) -> list[str]:
        from rich import box
        from rich.table import Table as RichTable
        from rich.text import Text

        if not isinstance(item, Table):
            return ["", *self.sentence(item)] if isinstance(item, str) else []
        table = RichTable(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
        for column in item.columns:
            table.add_column(Text(printable(column)), overflow="fold")
        for row in item.rows:
            table.add_row(*(Text(printable(cell)) for cell in row))
        note = self.sentence(item.note, "dim") if item.note else []
        return ["", *self.sentence(item.title, "bold"), *self._lines(table), *note]

    def items(self, items: Iterable[Item]) -> list[str]:
        return [line for item in items for line in self.item(item)]

    def warnings(self, warnings: Sequence[ResultWarning], in_full: int) -> list[str]:
        texts = [f"Warning ({each.code}): {each.message}" for each in warnings[:in_full]]
        if rest := codes(warnings[in_full:]):
            texts.append(f"Further warnings, which --details explains: {', '.join(rest)}.")
        lines = [line for text in texts for line in self.sentence(text, "yellow")]
        return ["", *lines] if lines else []

    def _lines(self, content: Any, soft_wrap: bool = False) -> list[str]:
        with self._console.capture() as captured:
            self._console.print(content, soft_wrap=soft_wrap)
        return [line.rstrip() for line in captured.get().splitlines()]

    def show(self, lines: Iterable[str]) -> None:
        from rich.text import Text

        for line in lines:
            self._console.print(Text.from_ansi(line), soft_wrap=True)


def show_result(result: Result, details: bool = False) -> None:
    """Print the answer, what drives it and the warnings; with ``details``, then every table."""
    out, outline, warnings = _Printer(), outline_of(result), shown_warnings(result)
    first, *further = (*outline.answer, *(panel.sentence for panel in outline.panels)) or ("",)
    opening = [*out.sentence(result.title), *out.sentence(first, "bold")]
    opening += [line for each in (*further, *outline.assumptions) for line in out.sentence(each)]
    if details:
        items = (item for section in outline.sections.values() for item in section)
        out.show([*opening, *out.warnings(warnings, len(warnings)), *out.items(items)])
        return
    # What does not fit gives way: first the rows of the tables, then the last warnings' texts.
    longest = max((len(table.rows) for table in outline.brief), default=0)
    tries = [(rows, len(warnings)) for rows in range(min(longest, _MOST_LINES), _FEWEST_ROWS, -1)]
    tries += [
        (_FEWEST_ROWS, count)
        for count in range(max(len(warnings), _FEWEST_IN_FULL), _FEWEST_IN_FULL - 1, -1)
    ]
    closing = out.sentence("Add --details for every table.", "dim")
    for rows, in_full in tries:
        tables = out.items(_cut(table, rows) for table in outline.brief)
        lines = [*opening, *tables, *out.warnings(warnings, in_full), *closing]
        if len(lines) <= _MOST_LINES:
            break
    out.show(lines)


def _cut(table: Table, rows: int) -> Table:
    left = len(table.rows) - rows
    if left <= 0 or table.whole:
        return table
    return replace(
        table,
        rows=table.rows[:rows],
        note=f"With --details: {counted(left, 'more row')}. {table.note}".strip(),
    )


def show(title: str, items: Iterable[Item], warnings: Sequence[ResultWarning]) -> None:
    """Print a title, tables and sentences, and warnings."""
    out = _Printer()
    lines = [*out.sentence(title, "bold"), *out.items(items)]
    out.show(lines + out.warnings(warnings, len(warnings)))


def show_object(kind: str, **content: Any) -> None:
    """Print what is no result as one JSON object."""
    print(json.dumps(json_object(kind, content), indent=1))


def show_written(paths: Iterable[Path]) -> None:
    """Say which files were written."""
    for path in paths:
        print(f"Wrote {printable(str(path))}")


@contextmanager
def progress_bars(on_start: Callable[[str], None] = lambda task: None) -> Iterator[None]:
    """Show the progress of long work on standard error, if that is a terminal."""
    with ExitStack() as stack:
        bars, tasks = None, dict[str, Any]()
        if sys.stderr.isatty():
            from rich.console import Console
            from rich.progress import Progress

            shown = Progress(console=Console(stderr=True), transient=True, redirect_stdout=False)
            bars = stack.enter_context(shown)

        def listen(task: str, done: int, total: int | None) -> None:
            if task not in tasks:
                on_start(task)
                tasks[task] = bars.add_task(task, total=total) if bars else None
            if bars:
                bars.update(tasks[task], completed=done, total=total, visible=done != total)

        with progress.listening(listen):
            yield
