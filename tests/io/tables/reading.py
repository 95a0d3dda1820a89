"""What the tests of tables share."""

import hpmuq
from hpmuq.io.evidence.records import ENERGIES

NUMERIC = (*ENERGIES, "sd", "trials", "responses", "specimens", "sd_ln")


def read(folder, content, **options):
    path = folder / "reports.csv"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return hpmuq.check_reports(path, **options)


def in_brief(reports):
    """Such as ``A e10=6.5 e90=14; B above=5``, with energies in mJ and pulse widths in ns."""
    return "; ".join(" ".join(_words(report)) for report in reports.rows)


def _words(report):
    yield report.source + (f"/{report.device}" if report.device else "")
    for name in NUMERIC:
        if (value := getattr(report, name)) is not None:
            scale = 1000 if name in (*ENERGIES, "sd") else 1
            yield f"{name}={value * scale:.{3 if name == 'sd_ln' else 10}g}"
    for point in report.points:
        sign = ">" if point.above else "<" if point.below else ":"
        error = f"±{point.sd_ln:.3g}" if point.sd_ln else ""
        yield f"e{point.percent:g}{sign}{point.value * 1000:.10g}{error}"
    if report.pulses != 1:
        yield f"pulses={report.pulses}"
    if report.pulse_width:
        yield f"width={report.pulse_width * 1e9:.10g}"


def said(result):
    return " ".join(f"{warning.code}: {warning.message}" for warning in result.warnings)
