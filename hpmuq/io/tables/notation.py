"""What people write in a cell beside a number, or in place of one."""

import re

from hpmuq.core.units import with_plain_powers

_NO_VALUE = re.compile(
    r"[-–—−‒―_.…?/]*|n[./ ]{0,2}[adrtm]\.?|nan|null|none|<na>|tbd|missing|unknown|no data|not "
    r"(?:available|applicable|determined|detected|given|known|measured|reported|stated|tested)",
    re.IGNORECASE,
)
_DITTO = re.compile(
    r"""[-–— ]*(?:["“”„″〃»]+|''|’’|,,|//)[-–— ]*|(?:ditto|ibid|idem|same|(?:same )?as above)\.?"""
    r"|(?:do|id)\.",
    re.IGNORECASE,
)
_ERROR = re.compile(
    r"#(?:NULL!|DIV/0!|VALUE!|REF!|NAME\?|NUM!|N/A|SPILL!|CALC!|ERROR!|#+)|Err:\d+|=[A-Z\"].*"
)
#: A raised number is a footnote unless it is the power of a "× 10", or of a unit of length.
_FOOTNOTE = re.compile(
    r"(?:[*†‡§¶]+|[ᵃᵇᶜᵈᵉᶠᵍʰ]+|\[\^?[a-z\d]{1,2}(?:,[a-z\d]{1,2})*\]|\^[a-z]"
    r"|(?<![⁻⁺⁰¹²³⁴⁵⁶⁷⁸⁹m])(?<![x×*·]10)(?<![x×*·] 10)[⁰¹²³⁴⁵⁶⁷⁸⁹]+⁾?)(?= |$)"
)
_ABOUT = re.compile(
    r"^(?:[~≈∼≃≅]|(?:ca?|approx|est)\b\.?|about|around|approximately|circa|roughly) ?| ?\?$",
    re.IGNORECASE,
)
_PLUS_MINUS = re.compile(
    r"(?:±|\+ ?/? ?[-−]|(?<=[\d ])\+[\d.,]+ ?/? ?[-−]) ?[\d.,]+(?:[eE][-+]?\d+)? ?%?"
)
_BRACKETS = re.compile(r"(?<=.)[(\[]([^()\[\]]*)[)\]]")
_RANGE = re.compile(r"(.*?[^eE^(]) ?(?:[-–—−‒~/;]|--|\.\.\.?|…| to |, ) ?([\d.].*)")
_UNIT = re.compile(
    r"(?:[x×]? ?10\S+ )?(?:.?j|\w*[ -]?joules?|[kmgt]?ev|ergs?)(?:/.+)?|[mµμu]?rad(?:ians?)?"
    r"|deg(?:rees?)?|°|db[id]?|linear|%|[pnuµμm]s(?:ec)?|s|sec|(?:pico|nano|micro|milli|)seconds?",
    re.IGNORECASE,
)
#: No number, mark or unit is longer. It keeps the patterns here quick on any text.
LONGEST_VALUE = 200


def is_blank(text: str) -> bool:
    """Whether a cell is empty, or holds one of the usual marks for no value."""
    return len(text) <= LONGEST_VALUE and bool(_NO_VALUE.fullmatch(without_footnotes(text)))


def is_ditto(text: str) -> bool:
    """Whether a cell stands for the one above it."""
    return len(text) <= LONGEST_VALUE and bool(_DITTO.fullmatch(text))


def is_error(text: str) -> bool:
    """Whether a cell holds a spreadsheet's error, or a formula in place of its value."""
    return bool(_ERROR.fullmatch(text))


def is_number(text: str) -> bool:
    """Whether a cell starts as a number or a bound does."""
    return bool(re.match(r"[<>≥≤~≈=]{0,2} ?[-−+]?[.,]?\d", text))


def is_unit(text: str) -> bool:
    """Whether a text looks like a unit of energy, time, angle or gain, perhaps in brackets."""
    return len(text) <= LONGEST_VALUE and bool(_UNIT.fullmatch(text.strip("()[] ")))


def without_footnotes(text: str) -> str:
    """A text without marks such as ``*``, ``†``, ``[3]`` and ``³``."""
    if len(text) > LONGEST_VALUE:
        return text
    return _FOOTNOTE.sub(lambda mark: mark[0] if is_unit(mark[0]) else "", text).strip()


def bare_number(text: str) -> str:
    """A number and its unit, without footnotes, "about", an uncertainty or a bracketed remark."""
    text = _ABOUT.sub("", without_footnotes(text))
    text = re.sub(r"(?<=\d) ?[a-d]$", "", text)  # a footnote's letter that lost its raising
    if both := re.fullmatch(r"\(([^()]*(?:±|\+/?-)[^()]*)\)(.*)", text):  # (10 ± 2) mJ
        return bare_number(both[1]) + both[2]
    if spread := _PLUS_MINUS.search(text):
        value, rest = text[: spread.start()].strip(), text[spread.end() :].strip()
        if "10" in rest and re.search(r"\d[eE][-+]?\d|[x×*] ?10", value):  # each has its power
            rest = re.sub(r"[x×*] ?10\S*", "", rest).strip()
        text = value if re.search(r"[^\W\d]$", value) else f"{value} {rest}"
    kept = _BRACKETS.sub(lambda found: found[0] if is_unit(found[1]) else "", text)
    return " ".join(kept.split())


def split_range(text: str) -> tuple[str, str] | None:
    """The two ends of a text such as ``6.5–14 mJ``, or ``None`` if it is no range."""
    text = re.sub(r"^[(\[]([^()\[\]]*)[)\]]", r"\1", with_plain_powers(text))
    found = _RANGE.fullmatch(text)
    if found and is_number(found[1]) and not re.search(r"(?:\^|\d[eE]) ?$", found[1]):
        return found[1].strip().removesuffix("-"), found[2]
    return None
