"""The standard errors, confidence limits and spreads in a row, and the energies they belong to."""

import math
import re
from dataclasses import dataclass, field
from statistics import NormalDist

from hpmuq.core.errors import InputError, located
from hpmuq.io.evidence.cells import CellReader, Values, checked_sd_ln
from hpmuq.io.evidence.columns import ErrorColumn
from hpmuq.io.evidence.energies import joules_per
from hpmuq.io.evidence.headings import CENTRES, ESTIMATES
from hpmuq.io.evidence.words import split_bound
from hpmuq.io.tables.notation import bare_number, is_blank, is_number, is_unit, split_range
from hpmuq.io.tables.numbers import check_short
from hpmuq.io.tables.sheet import Row, quoted

_USUAL_LEVEL = 0.95
_WITH_ERROR = re.compile(r"(.+?) ?(?:(?:±|\+/?-) ?(.+)|[(\[](.*\d.*)[)\]](.*))")
_ESTIMATES = frozenset(ESTIMATES)


@dataclass
class StatedErrors:
    """What a row says of the uncertainty of its estimates, by their names."""

    sd_ln: dict[str, float] = field(default_factory=dict)
    #: The spread among the specimens, in J.
    sd: dict[str, float] = field(default_factory=dict)
    #: The cells that could not be used, each with the reason.
    unused: list[str] = field(default_factory=list)


def split_error(text: str) -> tuple[str, str]:
    """Split ``10 ± 2 mJ`` or ``10 (8–12) mJ`` into an estimate and its error, if it has one."""
    found = _WITH_ERROR.fullmatch(text)
    if not found:
        return text, ""
    estimate, error = found[1], found[2] or found[3] + found[4]
    unit = re.sub(r".*[\d ]", "", error)
    lacks_it = is_unit(unit) and unit != "%" and estimate[-1].isdigit()
    return f"{estimate} {unit}" if lacks_it else estimate, error


def errors_of(row: Row, values: Values, cells: CellReader) -> StatedErrors:
    """Read the errors of a row whose other ``values`` are known."""
    errors = StatedErrors()
    standard: dict[str, float] = {}
    limits: dict[str, dict[str, float]] = {}
    levels: dict[str, set[float]] = {}
    estimates = {name: value for name, value in values.numbers.items() if name in _ESTIMATES}
    for error in cells.columns.errors:
        text = row.cell(error.column.index)
        if any(column.index == error.column.index for column in cells.columns.named.values()):
            text = split_error(text)[1]
        if is_blank(text):
            continue
        owners = _owners(error, row, estimates, cells)
        if not owners:
            errors.unused.append(f"{quoted(error.column.heading)}, which has no estimate here")
        for owner in owners:
            with located(row.place_under(error.column.heading)):
                found = _energies(row, error, text, estimates[owner], values.units[owner], cells)
            if error.name == "sd":
                errors.sd[owner] = found["sd"]
            elif error.name == "se":
                standard[owner] = found["se"] / estimates[owner]
            else:
                limits.setdefault(owner, {}).update(found)
                levels.setdefault(owner, set()).update(filter(None, [error.level]))
    with located(row.place):
        for owner, ends in limits.items():
            if len(ends) == 1:
                errors.unused.append(f"one limit of {owner}, which needs the other")
            else:
                errors.sd_ln[owner] = _from_limits(ends, estimates[owner], levels[owner])
        for owner, relative in standard.items():
            if owner in errors.sd_ln:
                errors.unused.append(f"the se of {owner}, whose limits were used")
            errors.sd_ln.setdefault(owner, checked_sd_ln(relative))
    return errors


def _owners(
    error: ErrorColumn, row: Row, estimates: dict[str, float], cells: CellReader
) -> list[str]:
    """The estimates that an error belongs to. Among several, its column's place tells."""
    if error.of or len(estimates) <= 1:
        return [name for name in estimates if error.of in (name, "")]
    named = cells.columns.named
    places = {name: (named.get(name) or named["e10-e90"]).index for name in estimates}
    before = [name for name in estimates if places[name] < error.column.index]
    if 0 < len(before) < len(estimates):
        owners = [max(before, key=places.__getitem__)]
    elif error.name == "se":
        owners = list(estimates)
    else:
        owners = [name for name in CENTRES if name in estimates][:1]
    if not owners and error.name != "sd":
        raise InputError(
            f"{row.place_under(error.column.heading)}: it is unclear which energy this belongs "
            f"to; name it in the heading, as in '{next(iter(estimates))} {error.name}'"
        )
    if owners:
        meant = f"{quoted(error.column.heading)} as {error.name} of {' and '.join(owners)}"
        cells.findings.add("column_guessed", meant)
    return owners


def _energies(
    row: Row, error: ErrorColumn, typed: str, estimate: float, joules: float, cells: CellReader
) -> dict[str, float]:
    """The numbers of a cell in J. Without a unit they have that of their estimate, ``joules``."""
    check_short(typed)
    shown = row.cell(error.column.index).replace("+/-", "±")
    text = re.sub(r"^(?:±|\+/?-) ?", "", typed)
    if split_bound(text)[0] or not is_number(text.lstrip("([' ")):
        raise InputError(f"'{typed}' is not a plain number; leave it blank if unknown")
    if (bare := bare_number(text)) != text:
        cells.findings.add("cell_simplified", f"{row.place} ({quoted(typed)} as {bare})")
    is_margin = error.name == "limits" and not split_range(bare) and "±" in shown
    if error.name == "limits" and not is_margin:
        bare = re.sub(r"(?<=\.\d),(?=\d)|(?<=\.\d\d),(?=\d)", ", ", bare)  # as in [3.5,27.0]
        found = dict(zip(("lower", "upper"), cells.ends(row, error.column, bare), strict=True))
    else:
        found = {error.name: cells.number(row, error.column, bare)}
    energies, beside = {}, cells.columns.text(row, "unit")
    for name, (number, own) in found.items():
        unit = own or error.column.unit or ("" if is_blank(beside) else beside)
        if number <= 0:
            raise InputError(
                f"'{typed}' is impossible; {name} is above 0. Leave it blank if unknown"
            )
        if unit in ("%", "fraction") and name in ("se", "sd", "limits"):
            energy = estimate * number / (100 if unit == "%" else 1)
        else:
            energy = number * (joules_per(unit) if unit else joules)
        energies[name] = float(f"{energy:.14g}")
    if is_margin:
        return {"lower": estimate - energies["limits"], "upper": estimate + energies["limits"]}
    return energies


def _from_limits(ends: dict[str, float], estimate: float, levels: set[float]) -> float:
    """The sd of a normal error in the logarithm whose central interval is as wide as the limits."""
    lower, upper = ends["lower"], ends["upper"]
    if not 0 < lower <= estimate <= upper or lower == upper:
        raise InputError(
            f"the limits ({lower:g} J and {upper:g} J) must lie below and above their estimate "
            f"({estimate:g} J), and above 0; check the order and the units"
        )
    tail = min(levels, default=1.0)
    if tail < 1 - tail:  # the headings give percentiles, such as 2.5 and 97.5
        levels = {round(abs(2 * level - 1), 9) for level in levels}
    if len(levels) > 1:
        raise InputError("the headings give its two limits different levels; keep one level")
    score = NormalDist().inv_cdf((1 + min(levels, default=_USUAL_LEVEL)) / 2)
    return checked_sd_ln(math.log(upper / lower) / (2 * score))
