"""The place that ``-o`` names: checked before a command computes, and written after."""

from argparse import Namespace
from dataclasses import dataclass
from pathlib import Path

import hpmuq
from hpmuq.core.result import Result
from hpmuq.core.text import printable
from hpmuq.saving.destination import check_destination
from hpmuq.saving.file_types import EARLIER, POSTERIOR, RESULT_TYPES, output_type


@dataclass(frozen=True)
class OutputPlace:
    """A file or a folder to write, with the files that were ``set_aside`` there beforehand."""

    path: Path
    figures: str
    data: bool
    force: bool
    publication: bool
    set_aside: frozenset[Path]

    @staticmethod
    def checked(
        a: Namespace, path: Path, kind: str, inputs: list[Path], data: bool = True
    ) -> "OutputPlace":
        """Return the output for a ``kind`` of result, or refuse it."""
        check_destination(path, kind, figures=a.figures, data=data, force=a.force, inputs=inputs)
        return OutputPlace(path, a.figures, data, a.force, a.publication, _set_aside_at(path))

    def write(self, result: Result) -> Path:
        """Write the result, and return the file to look at."""
        if output_type(self.path) in RESULT_TYPES:
            hpmuq.save_result(result, self.path, force=self.force)
            return self.path
        return hpmuq.write_report(
            result,
            self.path,
            figures=self.figures,
            data=self.data,
            force=self.force,
            publication=self.publication,
        )

    def show_notes(self, result: Result) -> None:
        """Say which earlier files were kept, and which names the figures could not draw."""
        from hpmuq.saving.store import posterior_of

        if self.figures != "svg" and output_type(self.path) is None:
            from hpmuq.presentation.figures.fonts import font_warnings, names_in

            for warning in font_warnings(names_in(result)):
                print(f"Warning ({warning.code}): {printable(warning.message)}")
        for path in sorted(_set_aside_at(self.path) - self.set_aside):
            print(f"Kept an earlier file as {printable(str(path))}")
        if self.data and (self.path / POSTERIOR).is_file() and posterior_of(result) is None:
            print(f"Kept {printable(str(self.path / POSTERIOR))}, which this command did not write")


def _set_aside_at(path: Path) -> frozenset[Path]:
    return frozenset((path.parent if output_type(path) else path).glob(f"{EARLIER}/*"))
