"""The keys of ``[calibration]`` that say how the reports file is read."""

from collections.abc import Mapping
from typing import Any

from hpmuq.io.evidence.reading import Reading
from hpmuq.study.key import Key

# fmt: off
READING_KEYS = (
    Key("calibration.unit", "Unit of the energies for which the reports state none", example="mJ",
        kind="text"),
    Key("calibration.sheet", "Sheet of a workbook to read", example="Sheet1", kind="text"),
    Key("calibration.decimal", "Decimal mark of the reports, where it is ambiguous",
        example="point", kind="choice", choices=("point", "comma")),
    Key("calibration.encoding", "Encoding of a CSV file, where it is not detected",
        example="cp1251", kind="text"),
    Key("calibration.columns", "What other headings of the reports mean",
        example={"Level": "energy", "Year": "ignore"}, kind="texts"),
)
# fmt: on


def reading_of(options: Mapping[str, Any]) -> Reading:
    """The way to read the reports, from a study's options."""
    given = (key.name for key in READING_KEYS if options.get(key.name) is not None)
    return Reading(**{name.removeprefix("calibration."): options[name] for name in given})
