"""What the tests of tables share."""

import hpmuq
from hpmuq.io.evidence.columns import NUMERIC
from hpmuq.io.evidence.records import ENERGIES


def read(folder, content, **options):
    path = folder / "reports.csv"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return hpmuq.check_reports(path, **options)


def in_brief(reports):
    """Such as ``A e10=6.5 e90=14; B above=5``, with energies in mJ."""
    return "; ".join(
        report.source
        + "".join(
            f" {name}={value * 1000 if name in ENERGIES else value:.10g}"
            for name in NUMERIC
            if (value := getattr(report, name)) is not None
        )
        for report in reports.rows
    )


def said(result):
    return " ".join(f"{warning.code}: {warning.message}" for warning in result.warnings)
