"""netCDF files that say what kind of file they are, and in which format."""

import io
from pathlib import Path

import numpy as np
import xarray as xr

from hpmuq.files.formats import FORMATS, check_format
from hpmuq.files.reading import read_bytes
from hpmuq.messages.errors import InputError, located

#: The attribute that holds, as JSON, whatever is not an array.
RECORD = "hpmuq_record"
_LARGEST_FILE = 2_000_000_000


def write_stored(path: Path, tree: xr.DataTree, kind: str) -> None:
    """Write the file. It is built in memory, so that a full disk is an ordinary ``OSError``."""
    tree = tree.copy()
    tree.attrs |= {"hpmuq_kind": kind, "format": FORMATS[kind]}
    path.write_bytes(tree.to_netcdf(engine="h5netcdf"))


def read_stored(path: Path) -> xr.DataTree:
    """Return the whole content of a saved posterior or result."""
    content = read_bytes(path, _LARGEST_FILE)
    try:
        with xr.open_datatree(io.BytesIO(content), engine="h5netcdf") as opened:
            tree = opened.load()
    except (OSError, ValueError, KeyError, RuntimeError):
        raise InputError(f"{path}: damaged, or not a netCDF file saved by hpmuq") from None
    if (kind := tree.attrs.get("hpmuq_kind")) not in FORMATS:
        raise InputError(f"{path}: not a posterior or a result saved by hpmuq")
    with located(path):
        check_format(np.asarray(tree.attrs.get("format")).tolist(), kind)
    return tree
