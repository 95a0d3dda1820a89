"""The list of a result's files with their digests, beside the call that gave the result."""

import json
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path, PurePosixPath, PureWindowsPath
from typing import Any

import msgspec

from hpmuq.core.errors import InputError, located
from hpmuq.core.formats import FORMATS, check_format
from hpmuq.core.origin import Origin
from hpmuq.io.files.digests import file_sha256
from hpmuq.io.files.reading import read_bytes
from hpmuq.saving.file_types import EARLIER, INPUTS, MANIFEST

_LARGEST = 50_000_000


class Manifest(msgspec.Struct, kw_only=True):
    """The fields of an `Origin`, and the SHA-256 of each file by its name."""

    format: int = FORMATS["manifest"]
    kind: str = "manifest"
    title: str
    command: str = ""
    date: str = ""
    versions: dict[str, str] = {}
    arguments: dict[str, Any] = {}
    obstacle: str = ""
    inputs_folder: str = INPUTS
    inputs: dict[str, str] = {}
    results: dict[str, str] = {}

    def input_files(self) -> dict[str, str]:
        """The digests of the inputs, by their names in the result's folder."""
        return {f"{self.inputs_folder}/{name}": digest for name, digest in self.inputs.items()}


def read_manifest(folder: Path) -> Manifest:
    """The manifest of a folder. It may come from anyone, so its names must stay in the folder."""
    with located(folder / MANIFEST):
        if not is_inside(folder, MANIFEST):
            raise InputError("is no ordinary file")
        try:
            record = json.loads(read_bytes(folder / MANIFEST, _LARGEST))
            check_format(record["format"], "manifest")
            manifest = msgspec.convert(record, Manifest)
        except InputError:
            raise
        except (ValueError, TypeError, KeyError, RecursionError) as error:
            raise InputError(f"damaged ({error}); restore it from a copy") from None
        for name in (*manifest.results, *manifest.inputs, manifest.inputs_folder):
            if (path := PureWindowsPath(name)).anchor or ".." in path.parts or "\0" in name:
                raise InputError(f"names '{name}', which is outside the folder")
    return manifest


def manifest_in(folder: Path) -> Manifest | None:
    """The manifest of a folder, if it has a sound one."""
    with suppress(InputError):
        return read_manifest(folder)
    return None


def write_manifest(manifest: Manifest, folder: Path) -> None:
    """Write it as JSON."""
    text = json.dumps(msgspec.to_builtins(manifest), indent=1)
    (folder / MANIFEST).write_text(text + "\n", encoding="utf-8")


def update_manifest(folder: Path, scratch: Path, removed: Iterable[Path]) -> None:
    """Let a folder's manifest follow an update of its page and its figures."""
    if manifest := manifest_in(folder):
        for name in removed:
            manifest.results.pop(name.as_posix(), None)
        manifest.results |= digests_in(scratch)
        write_manifest(manifest, scratch)


def digests_in(folder: Path) -> dict[str, str]:
    """The digest of each file that has been written to a scratch folder, but for earlier ones."""
    files = {p.relative_to(folder).as_posix(): p for p in sorted(folder.rglob("*")) if p.is_file()}
    return {n: file_sha256(p) for n, p in files.items() if PurePosixPath(n).parts[0] != EARLIER}


def is_inside(folder: Path, name: str) -> bool:
    """Whether this is an ordinary file of the folder, and no link that leads out of it."""
    return (folder / name).resolve().is_relative_to(folder.resolve()) and (folder / name).is_file()


def changed_files(folder: Path, digests: dict[str, str]) -> list[str]:
    """The names whose files are missing, or no longer have these digests."""
    return [
        name
        for name, digest in digests.items()
        if not is_inside(folder, name) or file_sha256(folder / name) != digest
    ]


def origin_beside(path: Path) -> Origin | None:
    """The origin of a saved result, if the manifest beside it is of this very file."""
    folder, manifest = path.parent, manifest_in(path.parent)
    if not (manifest and manifest.command and path.name in manifest.results):
        return None
    with suppress(OSError):
        if changed_files(folder, {path.name: manifest.results[path.name]}):
            return None
        obstacle, files = manifest.obstacle, {}
        if edited := changed_files(folder, manifest.input_files()):
            obstacle = f"{edited[0]} had been edited in the folder that the result was read from"
        else:
            files = {n: (folder / manifest.inputs_folder / n).read_bytes() for n in manifest.inputs}
        return Origin(
            manifest.command, manifest.date, manifest.versions, manifest.arguments, files, obstacle
        )
    return None
