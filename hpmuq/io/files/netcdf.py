"""netCDF files that say what kind of file they are and in which format, and that show damage."""

import hashlib
import io
import json
import re
import struct
from collections.abc import Hashable
from pathlib import Path

import h5py
import numpy as np
import xarray as xr

from hpmuq.core.errors import InputError, located
from hpmuq.core.formats import FORMATS, check_format
from hpmuq.io.files.reading import read_bytes

#: The attribute that holds, as JSON, whatever is not an array.
RECORD = "hpmuq_record"
#: The attribute that says whether the file is a posterior or a result.
KIND = "hpmuq_kind"
_CHECKSUMS = "hpmuq_checksums"
_HEAP_HEADER = struct.Struct("<H6xQ")  # an index, and a size in bytes
_LARGEST_FILE = 2_000_000_000


def write_stored(path: Path, tree: xr.DataTree, kind: str) -> None:
    """Write the file. It is built in memory, so that a full disk is an ordinary ``OSError``."""
    checksums, tree = _checksums(tree), tree.copy()
    tree.attrs |= {KIND: kind, "format": FORMATS[kind], _CHECKSUMS: json.dumps(checksums)}
    path.write_bytes(tree.to_netcdf(engine="h5netcdf"))


def read_stored(path: Path) -> xr.DataTree:
    """Return the whole content of a saved posterior or result."""
    content = read_bytes(path, _LARGEST_FILE)
    with located(path):
        tree = _loaded(content)
        if (kind := str(tree.attrs.get(KIND))) not in FORMATS:
            raise InputError("not a posterior or a result saved by hpmuq")
        check_format(np.asarray(tree.attrs.get("format")).tolist(), kind)
        if _CHECKSUMS in tree.attrs and not _intact(tree):  # the first release stored none
            raise InputError(
                "damaged or edited, for its draws do not match their checksum; restore it from a "
                "copy, or compute it again"
            )
    return tree


def foreign_attributes(tree: xr.DataTree) -> dict[Hashable, object]:
    """The attributes of a file that hpmuq did not write."""
    own = (KIND, "format", _CHECKSUMS, RECORD)
    return {name: value for name, value in tree.attrs.items() if name not in own}


def stored_record(path: Path, group: str) -> str | None:
    """The record of one group, without its arrays; ``None`` if it cannot be read."""
    try:
        content = read_bytes(path, _LARGEST_FILE)
        _check_heaps(content)
        with h5py.File(io.BytesIO(content)) as file:
            return str(file[group].attrs[RECORD])
    except Exception:  # h5py raises whatever it meets in a damaged file
        return None


def _loaded(content: bytes) -> xr.DataTree:
    try:
        _check_heaps(content)
        with h5py.File(io.BytesIO(content)) as file:
            dict(file.attrs)  # if these are damaged, h5netcdf would print a traceback of its own
        with xr.open_datatree(io.BytesIO(content), engine="h5netcdf") as opened:
            if opened.nbytes <= _LARGEST_FILE:
                return opened.load()
    except MemoryError:
        raise
    except Exception:  # h5py and xarray raise whatever they meet in a damaged file
        raise InputError("damaged, or not a netCDF file saved by hpmuq") from None
    raise InputError(f"unpacks to over the limit of {_LARGEST_FILE / 1e6:g} MB")


def _check_heaps(content: bytes) -> None:
    """Raise for zeros among the stored texts, on which the HDF5 library would loop for ever.

    The layout is the "global heap" of the HDF5 file format specification.
    """
    for heap in re.finditer(b"GCOL\x01\0\0\0", content):
        end = heap.start() + _HEAP_HEADER.unpack_from(content, heap.start())[1]
        place = heap.start() + _HEAP_HEADER.size
        while place + _HEAP_HEADER.size <= end:
            index, size = _HEAP_HEADER.unpack_from(content, place)
            if index == size == 0:
                raise ValueError("an empty entry")
            # Entry 0 is the free space. The others are padded to whole 8-byte words.
            place += _HEAP_HEADER.size + size + -size % 8 if index else size


def _intact(tree: xr.DataTree) -> bool:
    """Whether each group that was saved is as it was. A user may have added others."""
    try:
        saved = json.loads(tree.attrs[_CHECKSUMS])
    except (ValueError, TypeError):
        return False
    return isinstance(saved, dict) and saved.items() <= _checksums(tree).items()


def _checksums(tree: xr.DataTree) -> dict[str, str]:
    return {node.path: _checksum(node) for node in tree.subtree}


def _checksum(group: xr.DataTree) -> str:
    """The SHA-256 of a group's record and arrays, in a form that storing them does not change."""
    state = hashlib.sha256(str(group.attrs.get(RECORD, "")).encode())
    variables = group.to_dataset().variables
    for name in sorted(variables, key=str):
        values = variables[name].to_numpy()
        state.update(f"{name} {values.shape}".encode())
        if values.dtype.kind == "O" and not any(isinstance(v, str) for v in values.flat):
            values = values.astype(float)  # numbers with gaps
        if values.dtype.kind in "biuf":
            state.update(np.where(np.isnan(values), np.nan, values).astype("<f8").tobytes())
        else:  # text, whose gaps are stored as ""
            texts = [str(v) if isinstance(v, str) else "" for v in values.flat]
            state.update(json.dumps(texts).encode())
    return state.hexdigest()
