"""The markup of tables that were pasted from Markdown or LaTeX."""

import re
from dataclasses import replace

from hpmuq.io.tables.notation import LONGEST_VALUE
from hpmuq.io.tables.sheet import Mark, Row

_RULE = re.compile(r"[-=:+|─━┼ ]*|```\w*")
_EMPHASIS = re.compile(r"(\*\*|__|[*`$])(.+)\1")
_LATEX = re.compile(r"\\\\|\\(?:hline|toprule|midrule|bottomrule)|\\(?:begin|end)\{.*")


def is_rule(row: Row) -> bool:
    """Whether a row is a line that was drawn across the table."""
    text = "".join(row.cells)
    return bool(re.search(r"[-=─━`]{3}|:-|-:", text)) and bool(_RULE.fullmatch(text))


def without_markup(row: Row) -> Row:
    """A row of Markdown or LaTeX as it would be shown."""
    cells, marks = [], []
    for index, cell in enumerate(row.cells):
        if len(cell) <= LONGEST_VALUE:
            cell = _LATEX.sub("", cell).replace("\\pm", "±").strip()
            if struck := re.fullmatch("~~(.+)~~", cell):
                cell = struck[1]
                marks.append(Mark(index, "struck out"))
            if emphasised := _EMPHASIS.fullmatch(cell):
                cell = emphasised[2]
        cells.append(cell)
    return replace(row, cells=cells, marks=tuple(marks))
