"""The table and the sentence on how long the scatter lasts."""

from collections.abc import Iterator, Mapping, Sequence

from hpmuq.analysis.prepared.persistence import FrozenRow, with_and
from hpmuq.core.digits import significant, with_prefix
from hpmuq.presentation.tables.table import Table
from hpmuq.presentation.wording import capitalised, probability_interval


def frozen_label(row: FrozenRow) -> str:
    """Such as ``Range and rain frozen``."""
    return capitalised(f"{row.words()} frozen")


def frozen_tables(rows: Sequence[FrozenRow]) -> Iterator[Table]:
    """P_kill,tot with the sources frozen whose time the study leaves open, if there are any."""

    def cell(row: FrozenRow) -> str:
        middle, *ends = row.totals()
        return probability_interval(middle, ends or (middle, middle))

    if rows:
        yield Table(
            "If the scatter lasted for the whole dwell",
            ("Scatter", "P_kill,tot"),
            [(frozen_label(row), cell(row)) for row in rows],
            "The study gives these sources no time under [persistence], so it draws them afresh "
            "for every pulse. Each row is in the study's first form.",
        )


def error_sentence(error: float | None) -> str:
    """What follows `times_sentence` if the result has a numerical error from lasting scatter."""
    return f" The numerical error from that is about {significant(error, 1)}." if error else ""


def times_sentence(times: Mapping[str, float | str]) -> str:
    """Such as ``The jitter lasts for 2 ms, and the range and the rain are frozen …``."""
    groups: dict[float | str, list[str]] = {}
    for name, time in times.items():
        groups.setdefault(time, []).append(f"the {name}")

    def part(time: float | str, names: list[str]) -> str:
        verb = "is" if len(names) == 1 else "are"
        if isinstance(time, str):
            return f"{with_and(names)} {verb} frozen over the dwell"
        how = f"correlated over {with_prefix(time, 's')}" if time else "fresh for every pulse"
        return f"{with_and(names)} {verb} {how}"

    return capitalised("; ".join(part(*group) for group in groups.items())) + "."
