"""Turn one row of a reports table into a report."""

from typing import Any

from hpmuq.core.errors import InputError, collecting, located
from hpmuq.io.evidence.cells import CellReader, Values
from hpmuq.io.evidence.columns import Columns
from hpmuq.io.evidence.headings import POINTS, VALUES
from hpmuq.io.evidence.kinds import kind_of
from hpmuq.io.evidence.records import Report
from hpmuq.io.evidence.uncertainty import StatedErrors, errors_of, split_error
from hpmuq.io.evidence.words import answer_in, is_no_name, is_sign, split_bound
from hpmuq.io.tables.findings import Findings
from hpmuq.io.tables.notation import LONGEST_VALUE, is_blank
from hpmuq.io.tables.sheet import Row, quoted

_NEEDS_SPECIMENS = "which needs a mean and specimens"
_WHY_UNUSED = {
    "specimens": "which needs sd, or minimum and maximum",
    "minimum": "which needs specimens and a row of its own",
    "maximum": "which needs specimens and a row of its own",
}


def is_excluded(row: Row, columns: Columns) -> bool:
    """Whether the user has marked a row to be left out."""
    include, exclude = (answer_in(columns.text(row, name)) for name in ("include", "exclude"))
    return include is False or exclude is True


def report_of(row: Row, cells: CellReader) -> Report:
    """Return a row's report, still without its source, or raise every problem of the row."""
    columns, findings = cells.columns, cells.findings
    values = _values(row, cells)
    errors = errors_of(row, values, cells)
    with located(row.place):
        _settle_sign(row, values, columns, findings)
        _settle_counts(values, columns, bool(errors.sd))
        conditions = _conditions(values.numbers)
        kind, fields = kind_of(values, errors, columns.named)
    _name_unused(row, values, errors, findings)
    class_name, device = (columns.text(row, name) for name in ("class", "device"))
    return Report(
        row.number,
        "",
        "" if is_no_name(class_name) else class_name,
        kind,
        device="" if is_no_name(device) else device,
        **fields,
        **conditions,
    )


def _values(row: Row, cells: CellReader) -> Values:
    values, problems = Values(), list[str]()
    shared = {error.column.index for error in cells.columns.errors}
    for name, column in cells.columns.named.items():
        text = row.cell(column.index)
        if not text or is_blank(text):
            continue
        if name in VALUES:
            if column.index in shared and len(text) <= LONGEST_VALUE:
                text = split_error(text)[0]
            with collecting(problems), located(row.place_under(column.heading)):
                cells.read(row, name, text, values)
        elif name in ("include", "exclude") and answer_in(text) is None:
            place = row.place_under(column.heading)
            problems.append(f"{place}: {quoted(text)} is unclear; write yes or no")
    if problems:
        raise InputError(*problems)
    return values


def _settle_sign(row: Row, values: Values, columns: Columns, findings: Findings) -> None:
    """A sign in a column of its own makes a bound of the row's one estimate."""
    sign = columns.text(row, "qualifier")
    if is_blank(sign):
        return
    if not is_sign(sign):
        findings.add("note_ignored", f"{row.place} ({quoted(sign)})")
    elif (side := split_bound(sign)[0]) and side not in values.numbers:
        estimates = [name for name in values.numbers if name in POINTS or name == "mean"]
        estimates = ["threshold"] if "threshold" in values.numbers else estimates
        if len(estimates) != 1:
            raise InputError(
                f"'{sign}' makes a bound of a threshold or of a single point, and there is none "
                "here; write it before the number that it belongs to"
            )
        if values.sides.setdefault(estimates[0], side) != side:
            raise InputError(f"'{sign}' contradicts the sign before the number; keep one")


def _settle_counts(values: Values, columns: Columns, has_sd: bool) -> None:
    """Work out the count that is missing. Without a column of trials, a row is one trial."""
    numbers, named = values.numbers, columns.named
    # In a table of several kinds, one column may count both trials and specimens.
    if numbers.keys() & {"energy", "responses", "survivors"}:
        if "specimens" in numbers and "trials" not in numbers:
            numbers["trials"] = numbers.pop("specimens")
    elif (has_sd or "minimum" in numbers) and "trials" in numbers and "specimens" not in numbers:
        numbers["specimens"] = numbers.pop("trials")
    for name, share in values.shares.items():
        values.put(name, _count_of(share, numbers.get("trials"), name))
    survivors = numbers.pop("survivors", None)
    if survivors is not None and "responses" in numbers:
        total = survivors + numbers["responses"]
        if numbers.setdefault("trials", total) != total or not total:
            raise InputError("the responses and the survivors do not add up to the trials")
    if numbers.get("responses", survivors) in (0, 1) and not named.keys() & {"trials", "specimens"}:
        numbers.setdefault("trials", 1)
    if survivors is not None and "trials" in numbers:
        if survivors > numbers["trials"]:
            raise InputError(f"{survivors} survivors are more than {numbers['trials']} trials")
        numbers["responses"] = numbers["trials"] - survivors
    elif survivors is not None:
        raise InputError("there are survivors but no trials; give the number of trials")


def _count_of(share: float, trials: float | None, name: str) -> int:
    """The count of which a share is the rounded or shortened form."""
    percent = f"{100 * share:.8f}".rstrip("0")
    shown = f"{percent.rstrip('.')} %"
    if trials is None:
        raise InputError(f"the {name} are a share ({shown}); give the number of trials too")
    count = round(share * trials)
    last_digit = 10.0 ** -len(percent.partition(".")[2])
    if abs(100 * count / trials - float(percent)) >= last_digit:
        raise InputError(
            f"{shown} of {trials} trials is no whole number of {name}; give their number. If the "
            "share was corrected for controls, give the raw counts and the controls"
        )
    return count


def _conditions(numbers: dict[str, float]) -> dict[str, Any]:
    """Take out how the row was tested. Only a control may have had no pulse."""
    found: dict[str, Any] = {n: numbers.pop(n) for n in ("pulses", "pulse_width") if n in numbers}
    if found.get("pulses") == 0:
        if numbers.get("energy") != 0:
            raise InputError("0 is not a possible number of pulses; give 1 or more")
        del found["pulses"]
    return found


def _name_unused(row: Row, values: Values, errors: StatedErrors, findings: Findings) -> None:
    if values.numbers.pop("e50", None):
        findings.add("e50_unused", row.place)
    unused = [f"{n}, {_WHY_UNUSED.get(n, 'beside other values')}" for n in values.numbers]
    unused += [f"the error of {name}, beside other values" for name in errors.sd_ln]
    unused += [f"sd, {_NEEDS_SPECIMENS}" for _ in errors.sd]
    for text in (*unused, *errors.unused):
        findings.add("value_unused", f"{row.place} ({text})")
