"""The rows of a pandas DataFrame."""

import numbers
import re
from typing import TYPE_CHECKING

from hpmuq.io.tables.limits import check_size
from hpmuq.io.tables.sheet import Row, Sheet, tidy

if TYPE_CHECKING:
    import pandas as pd


def read_frame(frame: "pd.DataFrame", most_rows: int) -> Sheet:
    """Return the table, numbered as in a file: the headings are row 1. A named index is kept."""
    check_size(len(frame), frame.size, most_rows)
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    levels = range(frame.columns.nlevels)
    headings = [list(frame.columns.get_level_values(level)) for level in levels]
    headings = [[re.sub(r"^Unnamed: \d.*", "", str(h)) for h in level] for level in headings]
    body = frame.astype(object).where(frame.notna(), "").to_numpy().tolist()
    rows = (
        Row(
            number,
            [tidy(str(value)) for value in values],
            frozenset(i for i, value in enumerate(values) if isinstance(value, numbers.Real)),
        )
        for number, values in enumerate([*headings, *body], 1)
    )
    return Sheet([row for row in rows if any(row.cells)])
