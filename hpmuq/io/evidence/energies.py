"""The energies of a reports table in joules, and its pulse widths in seconds."""

import re
import unicodedata
from functools import lru_cache

from hpmuq.core.errors import InputError
from hpmuq.core.units import convert, split_quantity, with_plain_powers
from hpmuq.io.tables.notation import without_footnotes
from hpmuq.io.tables.numbers import check_short

_POSSIBLE = (1e-30, 1e30)  # J or s


@lru_cache(maxsize=256)
def joules_per(unit: str) -> float:
    """The joules in one ``unit``, in any letter case that cannot turn milli into mega."""
    check_short(unit)
    unit = unicodedata.normalize("NFKC", with_plain_powers(unit)).strip("()[]. ")
    if scaled := re.fullmatch(r"[x×]? ?((?:10 ?\^|1e).*)", unit):
        scale, rest = split_quantity(scaled[1])
        return scale * joules_per(rest)
    unit = without_footnotes(unit)
    if unit in ("MJ", "Mj", "PJ", "Pj"):
        meant = f"{unit[0].lower()}J"
        raise InputError(
            f"'{unit}' is at least a billion times '{meant}'; write {meant} if that is meant, or "
            "else give the value in J"
        )
    if re.fullmatch(r"[pnuµμmk]?j", unit.lower()):
        unit = unit.lower()[:-1] + "J"
    try:
        if re.match(r"[\d*×]|x ?\d", unit) or not unit:  # astropy would take it for a factor
            raise InputError(f"'{unit}' is not a known unit")
        return convert(1.0, unit, "J")
    except InputError as error:
        raise InputError(
            f"{error}; give an energy in a unit such as mJ, with no other text"
        ) from None


def width_of(number: float, unit: str, text: str) -> float:
    """The pulse width in a cell, as the same double whichever unit it came in."""
    unit = without_footnotes(unicodedata.normalize("NFKC", unit)).strip("()[]. ")
    unit = re.sub(r"[ ,()\[\]]*FWHM[ ,()\[\]]*", "", unit, flags=re.IGNORECASE)
    if not unit:
        raise InputError("no unit; give it in the header, as in 'pulse_width (ns)', or in the cell")
    if plain := re.fullmatch(r"([pnuµμm]?s)(?:ecs?)?", unit.lower()):  # no pulse lasts a megasecond
        unit = plain[1]
    width = convert(number, unit, "s")
    if not _POSSIBLE[0] < width < _POSSIBLE[1]:
        raise InputError(f"'{text}' is impossible; a pulse width is above 0 and finite")
    return float(f"{width:.14g}")


def energy_of(number: float, joules: float, text: str) -> float:
    """The energy in a cell, as the same double whichever unit it came in."""
    energy = number * joules
    if not _POSSIBLE[0] < energy < _POSSIBLE[1]:
        raise InputError(f"'{text}' is impossible; an energy is above 0 and finite")
    return float(f"{energy:.14g}")
