"""Tables of what a run was computed from."""

import re
from collections.abc import Iterator

from hpmuq.presentation.tables.table import Table
from hpmuq.presentation.wording import (
    described,
)
from hpmuq.problem.provenance import Provenance
from hpmuq.study.schema import KEYS


def study_tables(provenance: Provenance) -> tuple[Table, Table]:
    """The model's inputs as they were typed, the uncertain ones first; and the settings."""
    rows = [
        (name, _readable(text), described(name) if name in KEYS else "")
        for name, text in sorted(provenance.study.items(), key=lambda item: "dist =" not in item[1])
        if name not in ("title", "format", "seed")
    ]
    settings = [row for row in rows if row[0].startswith(("calibration.", "analysis."))]
    inputs, columns = [row for row in rows if row not in settings], ("Key", "Value", "Meaning")
    return Table("Values and distributions", columns, inputs), Table("Settings", columns, settings)


def _readable(typed: str) -> str:
    """Write ``{ dist = "uniform", low = 1, high = 3 }`` as ``uniform: low 1, high 3``."""
    law = re.fullmatch(r'{ dist = "([\w.]+)", (.*) }', typed)
    return (f"{law[1]}: {law[2].replace(' = ', ' ')}" if law else typed).replace('"', "")


def provenance_tables(provenance: Provenance) -> Iterator[Table]:
    """Digests, seed and versions."""
    rows = [("Study, SHA-256 of its keys and values", provenance.study_sha256)]
    rows += [(f"{name}, SHA-256", digest) for name, digest in provenance.data.items()]
    rows.append(("Seed", str(provenance.seed)))
    rows.append(("Versions", ", ".join(f"{n} {v}" for n, v in provenance.versions.items())))
    yield Table("Study, data and software", ("Item", "Value"), rows)
