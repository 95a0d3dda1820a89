"""What a number format adds to the value in a cell: a unit, a sign, a percentage or a scale."""

import operator
import re
from functools import lru_cache
from typing import NamedTuple

#: What Excel calls the format General in other languages. Some programs store that name.
_GENERAL = re.compile(
    "Generale?|Standaard|Standard(?:owy)?|Estándar|Geral|Allmänt|Yleinen|Genel|Normál|Obecný|"
    "Všeobecný|Основной|Γενικός τύπος|G/標準|G/通用格式|G/표준",
    re.IGNORECASE,
)
_TOKEN = re.compile(
    rf'"[^"]*"|\\.|[_*].|\[[^\]]*\]|{_GENERAL.pattern}|e[-+]|(?<=[?#0])/[1-9]\d*|.',
    re.IGNORECASE | re.DOTALL,
)
_CONDITION = re.compile(r"\[(<=|>=|<>|<|>|=) ?(-?\d+\.?\d*(?:e[-+]?\d+)?)\]", re.IGNORECASE)
_COMPARE = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_COMPARE |= {"=": operator.eq, "<>": operator.ne}
_PLACEHOLDERS = {"0", "#", "?", "@", "general", "e+", "e-"}
_TEXT_SECTION = 4  # after those for positive numbers, negative ones and zero
_LONGEST_CODE = 255  # as in Excel


class Dress(NamedTuple):
    """One section of a format. It shows ``factor`` times the value, if it ``shows_value``."""

    before: str = ""
    after: str = ""
    factor: float = 1.0
    shows_value: bool = True
    condition: tuple[str, float] | None = None


def in_english(code: str) -> str:
    """A format with General under that name, so that no library takes its letters for a date."""
    return _TOKEN.sub(lambda token: "General" if _GENERAL.fullmatch(token[0]) else token[0], code)


def dress_of(value: float | str, code: str) -> Dress:
    """How a format shows a value. A negative number keeps its own sign, whatever stands for it."""
    sections = _sections(code[:_LONGEST_CODE])
    if isinstance(value, str):
        return sections[-1] if "@" in code or len(sections) == _TEXT_SECTION else Dress()
    if any(section.condition for section in sections):
        fitting = (s for s in sections if not s.condition or _holds(s.condition, value))
        return next(fitting, Dress())
    place = 0 if value > 0 else 1 if value < 0 else 2  # the order of the sections
    dress = sections[place if place < len(sections) else 0]
    if value < 0:
        return dress._replace(before=dress.before.strip("-−( "), after=dress.after.strip(") "))
    return dress


def _holds(condition: tuple[str, float], value: float) -> bool:
    return _COMPARE[condition[0]](value, condition[1])


@lru_cache(maxsize=256)
def _sections(code: str) -> list[Dress]:
    sections: list[list[str]] = [[]]
    for token in _TOKEN.findall(in_english(code) or "General"):
        if token == ";":
            sections.append([])
        else:
            sections[-1].append(token)
    return [_section(tokens) for tokens in sections]


def _section(tokens: list[str]) -> Dress:
    found = next(filter(None, map(_CONDITION.fullmatch, tokens)), None)
    condition = (found[1], float(found[2])) if found else None
    places = [
        i
        for i, token in enumerate(tokens)
        if token.lower() in _PLACEHOLDERS or re.fullmatch(r"/\d+", token)  # as in eighths, ?/8
    ]
    if not places:
        return Dress(_literal(tokens), "", 1.0, False, condition)
    end = places[-1] + 1
    thousands = len(re.findall(r"^\.?(,*)", "".join(tokens[end:]))[0])  # each comma divides
    factor = 100.0 ** tokens.count("%") / 1000.0**thousands
    after = _literal(tokens[end:]).lstrip(".,")
    return Dress(_literal(tokens[: places[0]]).removesuffix("."), after, factor, True, condition)


def _literal(tokens: list[str]) -> str:
    """The text that some tokens show, without padding, colours and conditions."""
    shown = []
    for token in tokens:
        if token[0] in '"\\':
            shown.append(token.strip('"') if token[0] == '"' else token[1:])
        elif token.startswith("[$"):  # a currency, which is also used for units
            shown.append(token[2:-1].partition("-")[0])
        elif len(token) == 1:
            shown.append(token)
    return "".join(shown)
