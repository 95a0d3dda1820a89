"""Make a recorded call again. Its record may come from anyone, so it reads only the copies."""

import inspect
from pathlib import Path
from typing import Any

from hpmuq.analysis.recorded import check_plain_name, files_named_in
from hpmuq.commands import analyses
from hpmuq.core.errors import InputError
from hpmuq.core.origin import Origin, with_origin
from hpmuq.core.result import Result
from hpmuq.saving.file_types import MANIFEST
from hpmuq.saving.manifest import Manifest
from hpmuq.saving.recording import CALL, REPORTS, UNRECORDED
from hpmuq.saving.store import read_result
from hpmuq.study.document import PATH_KEYS
from hpmuq.study.study import load_study


def repeated(manifest: Manifest, copies: Path, shift: int) -> Result:
    """Make the recorded call again, with every seed raised by ``shift``."""

    def inner_origin(record: Any) -> Origin | None:
        if record is None:
            return None
        for name in (*record["files"], *record["files"].values()):
            check_plain_name(name)
        files = {name: (copies / kept).read_bytes() for name, kept in record["files"].items()}
        return Origin(**{name: record[name] for name in CALL}, files=files)

    def restored(value: Any) -> Any:
        if isinstance(value, list):
            return list(map(restored, value))
        if not isinstance(value, dict):
            return value
        for tag in value.keys() & {"$study", "$result", "$file"}:
            check_plain_name(value[tag])
            path = copies / value[tag]
            if tag == "$result":
                return with_origin(read_result(path), inner_origin(value.get("origin")))
            if tag == "$file":
                return path
            files_named_in(path)  # refuses any that lies outside
            study = load_study(path)
            return study.with_values({"seed": study.seed + shift}) if shift else study
        for key in value.keys() & set(PATH_KEYS):  # the axis of a sweep
            for each in value[key] if isinstance(value[key], list) else [value[key]]:
                check_plain_name(each)
        return {key: restored(each) for key, each in value.items()}

    command = next((each for each in analyses() if each.name == manifest.command), None)
    named = manifest.arguments
    if command is None:
        raise InputError(f"there is no command '{manifest.command}'; upgrade hpmuq")
    if named.keys() & set(UNRECORDED) or not isinstance(named.get(REPORTS, {}), dict):
        raise InputError(
            f"{MANIFEST} has arguments that hpmuq never writes; restore it from a copy"
        )
    arguments = restored(named)
    # A seed of 0 leaves a study its own.
    if arguments.get("seed") or ("seed" in arguments and "$study" not in named.get(REPORTS, {})):
        arguments["seed"] += shift
    try:
        inspect.signature(command.function).bind(**arguments)
    except TypeError as error:
        raise InputError(
            f"{MANIFEST} does not suit this release ({error}); upgrade hpmuq"
        ) from None
    return command.function(**arguments)
