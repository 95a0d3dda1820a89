"""Write the copies of a result's inputs into its folder, and the manifest that lists them."""

import itertools
import os
from pathlib import Path

from hpmuq.core.origin import Origin, origin_of
from hpmuq.core.result import Result
from hpmuq.saving.file_types import INPUTS
from hpmuq.saving.manifest import Manifest, changed_files, digests_in, manifest_in, write_manifest
from hpmuq.saving.store import write_result

_UNKNOWN = "it was one stage of a run, had been changed, or was loaded without its inputs"


def write_inputs(result: Result, folder: Path, scratch: Path) -> list[Path]:
    """Add both to an update whose other files are complete. Returns the copies that it outdates."""
    origin = origin_of(result) or Origin("", "", {}, {}, obstacle=_UNKNOWN)
    results, earlier = digests_in(scratch), _earlier_copies(folder, origin)
    files = {} if origin.obstacle else origin.files
    place = _free_place(folder, origin, earlier)
    for name, content in files.items():
        (scratch / place).mkdir(exist_ok=True)
        if isinstance(content, bytes):
            (scratch / place / name).write_bytes(content)
        else:
            write_result(content, scratch / place / name)
    manifest = Manifest(
        title=result.title,
        command=origin.command,
        date=origin.date,
        versions=origin.versions,
        arguments=origin.arguments,
        obstacle=origin.obstacle,
        inputs_folder=place,
        inputs=digests_in(scratch / place),
        results=results,
    )
    write_manifest(manifest, scratch)
    return earlier


def _earlier_copies(folder: Path, origin: Origin) -> list[Path]:
    """The copies that an earlier result left. Once edited or run, they are the user's."""
    manifest = manifest_in(folder)
    if manifest is None or not manifest.inputs_folder.startswith(INPUTS):
        return []
    files = manifest.input_files()
    if _is_read(folder / manifest.inputs_folder, origin):
        return []
    if any(os.path.lexists(folder / name) for name in changed_files(folder, files)):
        return []  # all stay, for an edited study still needs its reports
    return list(map(Path, files))


def _free_place(folder: Path, origin: Origin, earlier: list[Path]) -> str:
    """``inputs``, or ``inputs-2`` and so on where the user's own files would be replaced."""

    def is_free(place: str) -> bool:
        if not os.path.lexists(folder / place):
            return True
        clashes = (name for name in origin.files if os.path.lexists(folder / place / name))
        return (
            (folder / place).is_dir()
            and not (folder / place).is_symlink()
            and not _is_read(folder / place, origin)
            and all(Path(place, name) in earlier for name in clashes)
        )

    numbered = (f"{INPUTS}-{number}" for number in itertools.count(2))
    return next(filter(is_free, itertools.chain([INPUTS], numbered)))


def _is_read(place: Path, origin: Origin) -> bool:
    return place.resolve() in (each.resolve() for each in origin.folders)
