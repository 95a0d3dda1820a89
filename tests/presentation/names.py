"""A stored calibration under other names."""

from dataclasses import replace


def renamed(calibration, names):
    """The same, with these names for its first sources."""
    new = dict(zip(list(calibration.sources)[: len(names)], names, strict=True))
    reports = calibration.reports
    rows = tuple(replace(row, source=new.get(row.source, row.source)) for row in reports.rows)
    sources = {new.get(name, name): each for name, each in calibration.sources.items()}
    return replace(calibration, sources=sources, reports=replace(reports, rows=rows))
