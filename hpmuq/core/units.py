"""Quantities as people type them.

astropy does the conversions. It is imported only for a unit that is not a common one with an SI
prefix, because importing it takes longer than a whole evaluation.
"""

import math
import re
import unicodedata
import warnings
from functools import lru_cache

from hpmuq.core.errors import InputError

_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺", "0123456789-+")
_SPELLINGS = str.maketrans({"−": "-", "–": "-", "μ": "u", "º": "°", "˚": "°", "·": " "})
_QUANTITY = re.compile(
    r"(?P<digits>[-+]?(?:\d+(?:_\d{3})*\.?\d*|\.\d+))"
    r"(?:[eE](?P<exponent>[-+]?\d+)| ?[x×*] ?10 ?(?:\^|\*\*) ?\(?(?P<power>[-+]?\d+)\)?)?"
    r" ?(?P<unit>.*)",
    re.ASCII,
)
_PREFIXES = {"p": -12, "n": -9, "u": -6, "m": -3, "": 0, "h": 2, "k": 3, "M": 6, "G": 9, "T": 12}
_PREFIXED = ("W", "s", "Hz", "m", "rad", "J", "Pa", "m/s")
# name: (unit it converts to, factor, offset)
_COMMON = {
    "deg": ("rad", math.pi / 180, 0.0),
    "degC": ("K", 1.0, 273.15),
    "degF": ("K", 5 / 9, 459.67 * 5 / 9),
    "dB/km": ("dB/m", 1e-3, 0.0),
}
_DECIBEL_WATTS = {"dBW": 0.0, "dBm": -30.0}
_MOST_DECIBELS = 3000  # a float ends at 3,083 dB
_LONGEST = 400  # characters, which is room for the 309 digits of the largest float
_ALIASES = {
    "°": "deg",
    "deg_C": "degC",
    "msec": "ms",
    "usec": "us",
    "kph": "km/h",
    "mph": "mi/h",
    "dB(W)": "dBW",
    "dB(mW)": "dBm",
    "dBmW": "dBm",
}
#: Units in words, which may have any letter case, a plural s and a prefix in words.
_WORDS = {
    **{"meter": "m", "metre": "m", "foot": "ft", "feet": "ft", "inch": "inch", "inches": "inch"},
    **{"yard": "yd", "mile": "mi", "nautical mile": "nmi", "knot": "kn"},
    **{"second": "s", "sec": "s", "minute": "min", "hour": "h", "hr": "h", "hertz": "Hz"},
    **{"watt": "W", "joule": "J", "pascal": "Pa", "bar": "bar", "gram": "g", "decibel": "dB"},
    **{"radian": "rad", "degree": "deg", "kelvin": "K", "percent": "%"},
    **{"celsius": "degC", "centigrade": "degC", "fahrenheit": "degF"},
}
_PREFIX_WORDS = {"pico": "p", "nano": "n", "micro": "u", "milli": "m", "centi": "c", "hecto": "h"}
_PREFIX_WORDS |= {"kilo": "k", "mega": "M", "giga": "G", "": ""}
_IN_WORDS = re.compile(rf"({'|'.join(_PREFIX_WORDS)})[ -]?({'|'.join(_WORDS)})s?")
# Letter case is mended only where it cannot mix up two units that people use, like mW and MW.
_UNMISTAKABLE = "W kW GW Hz kHz GHz km hPa dB dBW dBm dB/km deg rad"
_ANY_CASE = {name.lower(): name for name in _UNMISTAKABLE.split()}


def with_plain_powers(text: str) -> str:
    """Write 10⁻² as 10^-2, before Unicode's normalisation can make 10-2 of it."""
    return re.sub(r"[⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺]+", lambda m: "^" + m[0].translate(_SUPERSCRIPTS), text)


def split_quantity(text: str) -> tuple[float, str]:
    """Split ``"1.2×10^-2 mJ"`` into its number and its unit, which may be empty."""
    if len(text) > _LONGEST:
        raise InputError(f"'{text[:_LONGEST]}…' is too long for a number and its unit")
    text = re.sub(r"(?<=\d) ?[·⋅] ?(?=10[\^⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺])", "×", text)
    tidy = re.sub(r"^ *10 ?\^", "1×10^", with_plain_powers(text))
    tidy = unicodedata.normalize("NFKC", tidy.translate(_SPELLINGS)).translate(_SPELLINGS)
    match = _QUANTITY.fullmatch(" ".join(tidy.split()))
    if match is None:
        raise InputError(f"'{text}' does not start with a number")
    if re.match(r"[\d,.']", match["unit"]):
        raise InputError(f"'{text}' is ambiguous; write a decimal point and no thousands separator")
    number = float(f"{match['digits']}e{match['exponent'] or match['power'] or 0}")
    if not math.isfinite(number):
        raise InputError(f"'{text}' is too large")
    return number, match["unit"]


def convert(number: float, unit: str, target: str) -> float:
    """Return ``number`` ``unit`` in the ``target`` unit."""
    unit = _canonical(unit)
    if unit in _DECIBEL_WATTS and target == "W":
        if number > _MOST_DECIBELS:
            raise InputError(f"{number:g} {unit} is too large")
        return 10 ** ((number + _DECIBEL_WATTS[unit]) / 10)
    if unit in _COMMON and _COMMON[unit][0] == target:
        _, factor, offset = _COMMON[unit]
        return number * factor + offset
    if target in _PREFIXED and unit.endswith(target):
        power = _PREFIXES.get(unit.removesuffix(target))
        if power is not None:
            return number * 10.0**power if power >= 0 else number / 10.0**-power
    return number if unit == target else number * _astropy_factor(unit, target)


def parse_quantity(text: str, target: str, *, difference: bool = False) -> float:
    """Return the value of ``text`` in the ``target`` unit (``""``: a pure number).

    With ``difference`` the text is a spread, so that 2 °C is 2 K.
    """
    number, unit = split_quantity(text)
    if target and not unit:
        raise InputError(f"'{text}' has no unit")
    if not difference:
        return convert(number, unit, target)
    if _canonical(unit) in _DECIBEL_WATTS:
        raise InputError(f"a spread cannot be in {unit}; use W, or a lognormal distribution")
    return convert(number, unit, target) - (convert(0.0, unit, target) if target == "K" else 0.0)


def _canonical(unit: str) -> str:
    unit = re.sub(r" ?/ ?| per ", "/", unit.strip().replace("µ", "u").replace("μ", "u"))
    unit = "/".join(map(_symbol, unit.replace("dB (", "dB(").split("/")))
    return _ALIASES.get(unit) or _ANY_CASE.get(unit.lower(), unit)


def _symbol(unit: str) -> str:
    """The symbol of a unit that is written in words; any other unit as it is."""
    if scale := re.fullmatch(r"(?:°|deg(?:rees?)?) ?(c|f|celsius|fahrenheit)", unit.lower()):
        return f"deg{scale[1][0].upper()}"
    words = _IN_WORDS.fullmatch(unit.lower())
    return _PREFIX_WORDS[words[1]] + _WORDS[words[2]] if words else unit


@lru_cache(maxsize=256)
def _astropy_factor(unit: str, target: str) -> float:
    from astropy import units
    from astropy.units import imperial

    with imperial.enable(), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            given = units.Unit(unit)
        except (ValueError, TypeError, ArithmeticError, AttributeError):
            raise InputError(f"'{unit}' is not a known unit (letter case matters)") from None
        try:
            # Logarithmic units convert with an offset, which a factor cannot express.
            if isinstance(given, units.UnitBase):
                return float(given.to(target))
        except (ValueError, TypeError, ArithmeticError):
            pass
    raise InputError(f"'{unit}' cannot be converted to {target or 'a pure number'}")
