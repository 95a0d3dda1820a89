"""Tables of what a run was computed from."""

import re
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace

from hpmuq.analysis.prepared.provenance import Provenance
from hpmuq.presentation.tables.table import Table
from hpmuq.study.key import Key
from hpmuq.study.schema import KEYS


def input_tables(keys: Mapping[str, str]) -> list[Table]:
    """What is not known, and folded away what is fixed, as far as a study has either."""
    uncertain, *others = _study_tables(keys)
    return [each for each in (uncertain, *(replace(t, folded=True) for t in others)) if each.rows]


def _study_tables(keys: Mapping[str, str]) -> tuple[Table, Table, Table]:
    """The uncertain inputs as they were typed, the fixed ones, and the settings."""
    groups: tuple[list[tuple[str, ...]], ...] = ([], [], [])
    for name, text in keys.items():
        key = KEYS.get(name) or Key(name, "")
        uncertain = "dist =" in text or (key.kind == "choices" and "," in text)
        uncertain |= name in ("susceptibility.reports", "susceptibility.posterior", "correlation")
        place = 2 if name.startswith(("calibration.", "analysis.")) else 0 if uncertain else 1
        meaning = f"{key.description}, {key.symbol}" if key.symbol else key.description
        if name not in ("title", "format", "seed"):
            groups[place].append((meaning, name, readable(text)))
    columns = ("Input", "Key", "Value")
    return (
        Table("What is not known", columns, groups[0]),
        Table("Fixed inputs", columns, groups[1]),
        Table("Settings", ("Setting", *columns[1:]), groups[2]),
    )


def readable(typed: str) -> str:
    """Write ``{ dist = "uniform", low = 1, high = 3 }`` as ``uniform: low 1, high 3``."""
    with suppress(tomllib.TOMLDecodeError):
        if isinstance(text := tomllib.loads(f"value = {typed}")["value"], str):
            return text
    law = re.fullmatch(r'{ dist = "([\w.]+)", (.*) }', typed)
    return (f"{law[1]}: {law[2].replace(' = ', ' ')}" if law else typed).replace('"', "")


def provenance_tables(provenance: Provenance) -> Iterator[Table]:
    """Digests, seed and versions."""
    rows = [("Study, SHA-256 of its keys and values", provenance.study_sha256)]
    rows += [(f"{name}, SHA-256", digest) for name, digest in provenance.data.items()]
    rows.append(("Seed", str(provenance.seed)))
    rows.append(("Versions", ", ".join(f"{n} {v}" for n, v in provenance.versions.items())))
    yield Table("Study, data and software", ("Item", "Value"), rows)
