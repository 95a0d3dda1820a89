"""Set aside what an earlier analysis left, where replacing it would lose a calibration."""

from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from hpmuq.calibration.posterior import Posterior, load_posterior
from hpmuq.core.errors import InputError
from hpmuq.io.files.digests import file_sha256
from hpmuq.io.files.netcdf import RECORD, stored_record
from hpmuq.io.files.writing import duplicate
from hpmuq.saving.authorship import written_by_hpmuq
from hpmuq.saving.file_types import EARLIER, POSTERIOR

_DIGITS = 12  # of the digest that keeps two files of one name apart


def set_aside(path: Path, scratch: Path) -> None:
    """Put a file into the ``earlier`` folder of an update."""
    name = f"{path.stem}-{file_sha256(path)[:_DIGITS]}{path.suffix}"
    if not (scratch / EARLIER / name).exists() and not (path.parent / EARLIER / name).exists():
        duplicate(path.resolve(), scratch / EARLIER / name)


def keep_calibrations(
    replaced: Iterable[Path], scratch: Path, new: Posterior | None, staying: Iterable[Path] = ()
) -> None:
    """Set aside each file that is about to be replaced and is the last to hold a calibration."""
    ours = [path for path in replaced if path.suffix.lower() == ".nc" and written_by_hpmuq(path)]
    if new:  # the usual case, a calibration that was reused, needs no draws to be read
        record = new.tree["posterior"].attrs[RECORD]
        ours = [path for path in ours if stored_record(path, "posterior") != record]
    if not ours:
        return
    safe = [found.record for found in (new, *map(_posterior_in, staying)) if found]
    for path in ours:
        found = _posterior_in(path)
        if found is None and path.name == POSTERIOR:  # damaged, or from a later release
            set_aside(path, scratch)
        elif found and repr(found.record) not in map(repr, safe):  # NaN is not equal to itself
            set_aside(path, scratch)
            safe.append(found.record)


def _posterior_in(path: Path) -> Posterior | None:
    with suppress(InputError):
        return load_posterior(path)
    return None
