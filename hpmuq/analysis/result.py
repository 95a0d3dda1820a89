"""What every result has: a title, its warnings, and conversions."""

import html
import json
import math
from collections.abc import Mapping
from dataclasses import dataclass, fields, is_dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from hpmuq.common.arrays import Array
from hpmuq.common.formats import FORMATS
from hpmuq.common.notices import Notice

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

OUTPUTS = ("mean_energy", "p_pulse", "p_total")

Series = tuple[float, ...]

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


@dataclass(frozen=True)
class Band:
    """A median and an equal-tailed credible interval at each of some points."""

    median: Series
    low: Series
    high: Series


def band_quantiles(level: float) -> list[float]:
    """The probabilities behind the fields of a `Band`."""
    return [0.5, (1 - level) / 2, (1 + level) / 2]


def band_of(values: Array, level: float) -> Band:
    """The band of an array with one row a draw and one column a point."""
    return Band(*map(tuple, np.quantile(values, band_quantiles(level), axis=0).tolist()))


@dataclass(frozen=True, kw_only=True)
class Result:
    """The base of all results. The fields of a result are the keys of its JSON."""

    title: str
    warnings: tuple[Notice, ...]

    @property
    def kind(self) -> str:
        """The name of this kind of result, such as ``propagation``."""
        return type(self).__name__.lower()

    def to_json(self, indent: int | None = 1) -> str:
        """`to_dict` as strict JSON."""
        return json.dumps(self.to_dict(), indent=indent, allow_nan=False)

    def to_dict(self) -> dict[str, Any]:
        """The object that ``--json`` prints."""
        return {"format": FORMATS["result"], "kind": self.kind, **plain(self)}

    def to_pandas(self) -> "pd.DataFrame":
        """The main table. Its ``attrs["warnings"]`` holds the warnings."""
        import pandas as pd

        index, rows = self._rows()
        frame = pd.DataFrame(rows) if rows else pd.DataFrame(columns=index)
        frame = frame.set_index(index)
        frame.attrs["warnings"] = plain(self.warnings)
        return frame

    def to_xarray(self) -> "xr.Dataset":
        """The draws, if the result has any, or else the main table; ``attrs`` has the warnings."""
        warnings = "\n".join(f"{notice.code}: {notice.message}" for notice in self.warnings)
        return self._dataset().assign_attrs(title=self.title, warnings=warnings)

    def _rows(self) -> tuple[list[str], list[dict[str, Any]]]:
        """The names of the main table's index, and its rows."""
        raise NotImplementedError

    def _dataset(self) -> "xr.Dataset":
        return self.to_pandas().to_xarray()

    def _repr_html_(self) -> str:
        items = "".join(f"<li>Warning: {html.escape(n.message)}</li>" for n in self.warnings)
        table = self.to_pandas().to_html(float_format="{:.4g}".format, max_rows=40, na_rep="")
        return f"<p><strong>{html.escape(self.title)}</strong></p><ul>{items}</ul>{table}"
