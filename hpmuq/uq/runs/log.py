"""A file to which each run is added as it ends, so that an interrupted call loses none.

It is a CSV table of the inputs and outputs, under one line of JSON that says what it holds.
"""

import csv
import io
import json
import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import msgspec
import numpy as np

from hpmuq.core.arrays import Array
from hpmuq.core.errors import InputError, located
from hpmuq.core.formats import FORMATS, check_format
from hpmuq.io.files.reading import read_bytes
from hpmuq.io.files.writing import check_writable
from hpmuq.uq.inputs.sampling import Sample
from hpmuq.uq.outputs import Axes, OutputLayout

_MARK = "# hpmuq run log "
_LARGEST_FILE = 2_000_000_000
_REMEDY = "name another file as run_log"


@dataclass(frozen=True)
class _LogHeading:
    format: int
    inputs: list[str]
    outputs: list[str]
    axes: Axes


class RunLog:
    """The runs in a file, by their inputs. Failed runs are not kept, so they are tried again."""

    def __init__(
        self, path: str | os.PathLike[str], inputs: Sequence[str], layout: OutputLayout
    ) -> None:
        if not isinstance(path, str | os.PathLike):
            raise InputError(f"run_log must be the name of a file, not {path!r}")
        # A model may change the working folder.
        self.path, self._inputs, self._layout = Path(path).absolute(), list(inputs), layout
        self._runs: dict[tuple[float, ...], list[float]] = {}
        self._whole = 0  # bytes of the file; a line beyond them was cut off as it was written
        check_writable(self.path.parent)
        if self.path.exists():
            content = read_bytes(self.path, _LARGEST_FILE)
            with located(self.path):
                self._read(content)
            with self.path.open("ab"):  # find out now if it is read-only
                pass
        #: Whether the file held runs before this call.
        self.resumed = bool(self._runs)
        self._begun = False

    def find(self, x: Sample, count: int) -> list[list[float] | None]:
        """The outputs of each sample that has been run."""
        return [self._runs.get(key) for key in self._keys(x, count)]

    def add(self, x: Sample, outputs: Array) -> None:
        """Write the runs that succeeded, given as one row each."""
        runs = zip(self._keys(x, len(outputs)), outputs.tolist(), strict=True)
        if not (new := {key: row for key, row in runs if np.isfinite(row).all()}):
            return
        text = _lines([*key, *row] for key, row in new.items())
        if not self._whole:
            names, axes = self._layout.names, self._layout.axes
            heading = msgspec.json.encode(
                _LogHeading(FORMATS["run log"], self._inputs, names, axes)
            )
            text = f"{_MARK}{heading.decode()}\n{_lines([[*self._inputs, *names]])}{text}"
        self.path.parent.mkdir(parents=True, exist_ok=True)
        with self.path.open("ab") as file:
            if not self._begun:
                file.truncate(self._whole)
            self._whole += file.write(text.encode())
        self._runs |= new
        self._begun = True

    def _keys(self, x: Sample, count: int) -> list[tuple[float, ...]]:
        columns = [x[name].tolist() for name in self._inputs]
        return list(zip(*columns, strict=True)) if columns else [()] * count

    def _read(self, content: bytes) -> None:
        if not content.startswith(_MARK.encode()[: len(content)]):
            raise InputError(f"not a log of runs as hpmuq wrote it; {_REMEDY}")
        if content.count(b"\n") < 2 and b"\r" not in content:  # cut off within its heading
            return
        self._whole = content.rfind(b"\n") + 1
        try:
            first, table = content[: self._whole].decode().split("\n", 1)
            record = json.loads(first.removeprefix(_MARK))
            check_format(record["format"], "run log")
            heading = msgspec.convert(record, _LogHeading)
            titles, *rows = csv.reader(io.StringIO(table, newline=""))
        except InputError:
            raise
        except (ValueError, KeyError, TypeError, csv.Error):
            raise InputError(f"this log of runs is damaged; restore it, or {_REMEDY}") from None
        if sorted(heading.inputs) != sorted(self._inputs):
            raise InputError(f"these runs have the inputs {', '.join(heading.inputs)}; {_REMEDY}")
        if titles != [*heading.inputs, *heading.outputs]:
            raise InputError(f"the columns of this log of runs were changed; {_REMEDY}")
        self._inputs, width = heading.inputs, len(heading.inputs)
        self._layout.names, self._layout.axes = heading.outputs, heading.axes
        for line, row in enumerate(rows, 3):
            try:
                numbers = [float(cell) for cell in row]
            except ValueError:
                numbers = []
            if row and (len(numbers) != len(titles) or not np.isfinite(numbers).all()):
                raise InputError(f"line {line} is damaged; delete it, and that run is made again")
            if row:
                self._runs[tuple(numbers[:width])] = numbers[width:]


def _lines(rows: Iterable[Sequence[object]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue()
