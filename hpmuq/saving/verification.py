"""Compute a saved result again from the copies in its folder."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from hpmuq.core import progress
from hpmuq.core.errors import InputError, located
from hpmuq.core.result import Result
from hpmuq.core.text import printable
from hpmuq.core.warnings import codes
from hpmuq.io.files.cache import caching_in
from hpmuq.saving.agreement import Discrepancy, discrepancies, is_same
from hpmuq.saving.file_types import DATA_FILES, MANIFEST
from hpmuq.saving.manifest import Manifest, changed_files, read_manifest
from hpmuq.saving.recording import installed
from hpmuq.saving.repeating import repeated
from hpmuq.saving.store import read_result

#: The repetitions from which a scatter is first taken, and the most that are made to settle it.
_FEWEST, _MOST = 3, 12
#: No further repetition will excuse a difference of this many times what is allowed.
_HOPELESS = 30
_MOST_SHOWN = 10
_SAVED = ("results.json", "results.nc")


@dataclass(frozen=True, repr=False)
class Verification:
    """What `verify` found. Printed, it says so in words.

    Attributes
    ----------
    confirmed : bool
        Whether no file was edited, and the result came out again.
    edited_inputs, edited_results : tuple of str
        The files that were edited or removed since they were written.
    versions : dict
        For each library whose version differs, the ``stored`` and the ``installed`` one.
    repetitions : int
        How often the result was computed: once if every number came out the same, more often
        to measure the sampling error, and never if a file was edited.
    discrepancies : tuple
        Each ``quantity`` that is beyond that error, with its ``stored`` and ``computed`` value and
        the difference that was ``allowed``.
    missing_warnings : tuple of str
        The codes that every repetition warned of, and that the stored result lacks.

    Examples
    --------
    >>> import hpmuq
    >>> hpmuq.Verification(confirmed=False, edited_inputs=("inputs/study.toml",))
    The result is not confirmed.
    This input was edited or removed: inputs/study.toml
    """

    confirmed: bool
    edited_inputs: tuple[str, ...] = ()
    edited_results: tuple[str, ...] = ()
    versions: dict[str, dict[str, str | None]] = field(default_factory=dict)
    repetitions: int = 0
    discrepancies: tuple[Discrepancy, ...] = ()
    missing_warnings: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return "\n".join(map(printable, self._lines()))

    def _lines(self) -> Iterator[str]:
        if not self.confirmed:
            yield "The result is not confirmed."
        elif self.repetitions == 1:
            yield "The result is confirmed: every number came out the same."
        else:
            yield (
                "The result is confirmed: its main tables lie within the sampling error of "
                f"{self.repetitions} repetitions."
            )
        yield from (f"This input was edited or removed: {name}" for name in self.edited_inputs)
        yield from (f"This result was edited or removed: {name}" for name in self.edited_results)
        for each in self.discrepancies[:_MOST_SHOWN]:
            stored, computed = (
                "nothing" if x is None else f"{x:.6g}" for x in (each.stored, each.computed)
            )
            within = f" ± {each.allowed:.2g}" if each.allowed else ""
            yield f"{each.quantity} is stored as {stored}, and comes out as {computed}{within}."
        if (rest := len(self.discrepancies) - _MOST_SHOWN) > 0:
            yield f"Another {rest:,} numbers differ, which --json lists."
        yield from (
            f"The stored result lacks the warning {code}." for code in self.missing_warnings
        )
        for name, both in self.versions.items():
            yield f"{name} was {both['stored']}, and is {both['installed']} here."


def verify(folder: str | os.PathLike[str]) -> Verification:
    """Compute a saved result again from the inputs in its folder, with no cache, and compare.

    The files are first checked against the digests in ``hpmuq-manifest.json``. If the numbers then
    do not come out the same, as under another PyMC, the work is repeated with other seeds. Each
    number of the main tables must lie within five standard deviations of those repetitions.
    Nothing outside the folder is read, and nothing in it is changed.

    Parameters
    ----------
    folder : str or path
        A folder from `write_report` or ``-o``. It may have been moved, also to another machine.

    Returns
    -------
    Verification
        Whether the result is confirmed, and all that differs.

    Raises
    ------
    InputError
        If the folder does not hold its inputs, as those of earlier releases do not.

    Examples
    --------
    >>> import hpmuq
    >>> study = hpmuq.load_study(hpmuq.write_starter(".", "uncertain")[0])
    >>> _ = hpmuq.write_report(hpmuq.evaluate(study), "results")
    >>> hpmuq.verify("results")
    The result is confirmed: every number came out the same.
    """
    folder = Path(folder)
    manifest, now = _manifest(folder), installed()
    versions = {
        name: {"stored": manifest.versions.get(name), "installed": now.get(name)}
        for name in now | manifest.versions
        if manifest.versions.get(name) != now.get(name)
    }
    inputs = changed_files(folder, manifest.input_files())
    results = changed_files(folder, dict.fromkeys(_SAVED, "") | manifest.results)
    if not inputs and not results:
        stored, with_draws = (read_result(folder / name) for name in _SAVED)
        results = [] if stored.to_dict() == with_draws.to_dict() else list(_SAVED)
    if inputs or results:
        return Verification(False, tuple(inputs), tuple(results), versions)

    with tempfile.TemporaryDirectory() as scratch, caching_in(Path(scratch, "cache")):
        (copies := Path(scratch, "inputs")).mkdir()
        for name in manifest.inputs:
            shutil.copyfile(folder / manifest.inputs_folder / name, copies / Path(name).name)
        again: list[Result] = []
        while len(again) < _MOST:
            progress.update("Computing again", len(again))
            with located(folder):
                again.append(repeated(manifest, copies, len(again)))
            always = set.intersection(*(set(codes(each.warnings)) for each in again))
            missing = tuple(sorted(always - set(codes(stored.warnings))))
            if len(again) == 1 and is_same(stored, again[0]) and not missing:
                return Verification(True, versions=versions, repetitions=1)
            found = discrepancies(stored, again)
            hopeless = len(again) > _FEWEST and found and found[0].excess > _HOPELESS
            if len(again) >= _FEWEST and (hopeless or not (found or missing)):
                break
    return Verification(not (found or missing), (), (), versions, len(again), tuple(found), missing)


def _manifest(folder: Path) -> Manifest:
    if not os.path.lexists(folder / MANIFEST):
        if any(os.path.lexists(folder / name) for name in DATA_FILES):
            raise InputError(
                f"{folder}: has no {MANIFEST} and no copies of its inputs, which earlier releases "
                "did not write, so it cannot be verified. Run its study again with -o, and put the "
                "two folders side by side with hpmuq compare"
            )
        raise InputError(f"{folder}: is no folder of results; name one that -o has written")
    manifest = read_manifest(folder)
    if manifest.obstacle:
        raise InputError(f"{folder}: the result cannot be computed again: {manifest.obstacle}")
    return manifest
