"""One table, written in many styles at once, gives the same rows or a message with the cause."""

import csv
import io
import random

import pytest

import hpmuq
from hpmuq import InputError
from tests.io.tables.books import KINDS, Page, write_book
from tests.io.tables.reading import in_brief
from tests.support import codes

STYLES = 600
HEADINGS = {
    "source": ["source", "Source", "SOURCES"],
    "e10": ["e10", "E_10", "E₁₀", "ED10"],
    "e90": ["e90", "E-90", "E₉₀", "ED90"],
    "threshold": ["threshold", "Eth", "E50"],
    "energy": ["energy", "Dose"],
    "trials": ["trials", "n", "tested"],
    "responses": ["responses", "dead", "Killed"],
}
ENERGIES = ("e10", "e90", "threshold", "energy")
#: Energies are in mJ. A pair is a bound.
TABLE = [
    {"source": "A", "e10": 6.5, "e90": 14},
    {"source": "B", "threshold": 8.25},
    {"source": "C", "threshold": (">", 5)},
    {"source": "D", "energy": 7, "trials": 40, "responses": 0},
    {"source": "D", "energy": 10.5, "trials": 40, "responses": 22},
]
MEANT = (
    "A e10=6.5 e90=14; B threshold=8.25; C above=5; D energy=7 trials=40 responses=0; "
    "D energy=10.5 trials=40 responses=22"
)
PER_MILLIJOULE = {"mJ": 1, "µJ": 1000, "J": 0.001}
NUMBERS = ["{}*", "{} [2]", "~{}", "ca. {}", "{} ± 1", "{} (3)", "{}†"]


class Style:
    """The choices for one file, the warnings that they call for, and any cause to refuse it."""

    def __init__(self, seed):
        self.pick = random.Random(seed).choice
        self.form = self.pick([",", ";", "\t", "markdown", "aligned", *KINDS])
        self.unit = self.pick(list(PER_MILLIJOULE))
        self.unit_in = self.pick(["heading", "row", "cell", "column", "upper heading"])
        self.comma = self.form != "," and self.pick([False, False, True])
        self.blank = self.pick(["", "-", "n.d.", "N/A", "–"])
        self.ditto = self.pick(["D", "", "〃", "ditto"])
        self.signs_apart, self.one_cell = self.pick([True, False]), self.pick([True, False])
        self.dressed, self.summary = self.pick([True, False]), self.pick(["", "Total", "Std dev"])
        self.turned = self.pick([False, False, True])
        self.extra = self.pick([True, False])
        self.flaw = self.pick([None] * 8 + ["no unit", "not a single number"])
        wanted = {
            "cells_filled": self.ditto != "D",
            "cell_simplified": self.dressed,
            "rows_skipped": self.summary,
            "column_ignored": self.extra,
        }
        self.warnings = {code for code, arises in wanted.items() if arises}

    def energy(self, value, dressed=False):
        number = round(value * PER_MILLIJOULE[self.unit], 9)
        text = f"{number:.5f}".replace(".", "," if self.comma else ".")
        text = self.pick(NUMBERS).format(text) if dressed else text
        if self.unit_in == "cell" and self.flaw != "no unit":
            return f"{text} {self.unit}"
        return number if self.form in KINDS and not dressed else text

    def cells(self, report):
        cells = {
            n: self.energy(v) if n in ENERGIES else v for n, v in report.items() if n != "threshold"
        }
        if isinstance(threshold := report.get("threshold"), tuple):
            sign, number = threshold[0], self.energy(threshold[1])
            apart = {"Sign": sign, "threshold": number}
            cells |= apart if self.signs_apart else {"threshold": f"{sign}{number}"}
        elif threshold:
            flawed = self.flaw == "not a single number"
            cells["threshold"] = "5–9" if flawed else self.energy(threshold, self.dressed)
        if self.one_cell and "e10" in cells:
            cells["E10–E90"] = f"{cells.pop('e10')} – {cells.pop('e90')}"
        if self.unit_in == "column" and self.flaw != "no unit":
            cells["unit"] = self.unit
        return cells | ({"Year": 2020} if self.extra else {})

    def rows(self):
        body = [self.cells(report) for report in TABLE]
        body[-1]["source"] = self.ditto
        body += [{"source": self.summary, "trials": 80}] if self.summary else []
        names = list(dict.fromkeys(name for cells in body for name in cells))
        header = [self.pick(HEADINGS.get(name, [name])) for name in names]
        stated = "" if self.flaw == "no unit" else self.unit
        units = [stated if name in (*ENERGIES, "E10–E90") else "" for name in names]
        above = {
            "heading": [[f"{h} ({u})" if u else h for h, u in zip(header, units, strict=True)]],
            "row": [header, units],
            "upper heading": [[f"Energy ({u})" if u else "" for u in units], header],
        }.get(self.unit_in, [header])
        rows = [*above, *([cells.get(name, self.blank) for name in names] for cells in body)]
        return [list(column) for column in zip(*rows, strict=True)] if self.turned else rows

    def write(self, folder):
        rows = self.rows()
        if self.form in KINDS:
            return write_book(folder, self.form, Page([["Bench tests"], [], *rows]))
        if self.form == "markdown":
            lines = ["| " + " | ".join(map(str, row)) + " |" for row in rows]
            text = "\n".join([lines[0], "|---" * len(rows[0]) + "|", *lines[1:]])
        elif self.form == "aligned":
            text = "\n".join("".join(f"{cell!s:32}" for cell in row) for row in rows)
        else:
            csv.writer(buffer := io.StringIO(), delimiter=self.form).writerows(rows)
            text = buffer.getvalue()
        title = self.pick(["", "Bench tests\n\n"])
        encoding = self.pick(["utf-8", "utf-8-sig", "utf-16"])
        (folder / "table.txt").write_bytes((title + text).encode(encoding))
        return folder / "table.txt"


@pytest.mark.parametrize("part", range(4))
def test_every_style_gives_the_same_rows_or_names_its_flaw(tmp_path, part):
    for seed in range(part, STYLES, 4):
        style = Style(seed)
        try:
            reports = hpmuq.check_reports(style.write(tmp_path))
        except InputError as error:
            assert style.flaw and style.flaw in str(error), (seed, str(error), vars(style))
        else:
            found = (style.flaw, in_brief(reports), codes(reports))
            assert found == (None, MEANT, style.warnings), (seed, vars(style))
