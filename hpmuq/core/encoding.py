"""Records as strict JSON."""

import math
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np

from hpmuq.core.formats import FORMATS

#: Marks a field of draws, which a netCDF file keeps but JSON leaves out.
BULKY = {"bulky": True}


def plain(value: Any) -> Any:
    """Records as the dicts, lists and finite numbers of strict JSON."""
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if is_dataclass(value):
        names = (each.name for each in fields(value) if "bulky" not in each.metadata)
        return {name: plain(getattr(value, name)) for name in names}
    if isinstance(value, Mapping):
        return {name: plain(item) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return value.item() if isinstance(value, np.generic) else value


def json_object(kind: str, content: Any) -> dict[str, Any]:
    """A record, or a mapping, under the keys that say what it is."""
    return {"format": FORMATS["result"], "kind": kind, **plain(content)}
