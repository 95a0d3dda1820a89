"""The headings that a reports table may have."""

import re
from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

from hpmuq.core.errors import InputError, suggest
from hpmuq.io.tables.headings import Vocabulary, key_of, plain_heading, unit_in
from hpmuq.io.tables.notation import LONGEST_VALUE, is_unit

#: The columns that hold a point of the curve, and the percentage that responds there.
POINTS = {f"e{p}": float(p) for p in (*range(1, 100), 0.1, 0.5, 2.5, 97.5, 99.5, 99.9)}
#: The columns that hold the two ends of a range in one cell, and the fields of those ends.
PAIRS = {"e10-e90": ("e10", "e90"), "bounds": ("above", "below")}
#: The energies to which an error may belong.
ESTIMATES = (*POINTS, "threshold", "mean")
#: The names that the middle of the curve may have, in the order in which they are preferred.
CENTRES: tuple[str, ...] = ("threshold", "mean", "e50")
IN_JOULES = (*ESTIMATES, "above", "below", "energy", "minimum", "maximum", *PAIRS)
COUNTS = ("trials", "responses", "survivors")
EVIDENCE = frozenset((*IN_JOULES, *COUNTS))
#: How far an estimate may be off, or its specimens apart. ``limits`` holds both in one cell.
ERRORS = ("se", "lower", "upper", "limits", "sd")
MEASURED = frozenset((*IN_JOULES, *ERRORS, "pulse_width"))
VALUES = EVIDENCE | MEASURED | {"sd_ln", "specimens", "pulses"}
#: The columns that say whose row it is, and how it was tested.
CONDITIONS = ("source", "class", "device", "pulses", "pulse_width", "include", "exclude")
#: What a user maps a heading to, to say that its column does not matter.
IGNORE = "ignore"
#: The names that a message offers. The other points are like these.
OFFERED = (
    *("e10", "e50", "e90", *(name for name in IN_JOULES if name not in POINTS), *COUNTS, *ERRORS),
    *("sd_ln", "specimens", *CONDITIONS, "unit", "qualifier", "note"),
)
HOW_TO_MAP = "--column 'HEADING=NAME'; calibration.columns in a study"

_EVERY = (*POINTS, *OFFERED)
_NOT_ALWAYS = ("survivors", "bounds", "mean", "minimum", "maximum", "exclude", "note", *ERRORS)
#: The keys of the headings that always mean a column.
OWN = {key_of(name): name for name in _EVERY if name not in _NOT_ALWAYS}
OWN |= {"units": "unit", "sources": "source", "eth": "threshold", "abovebelow": "bounds"}
#: Other usual headings. One counts only where it is the sole candidate for a missing column.
_USUAL = {
    "source": "reference references ref refno citation study author authors firstauthor paper "
    "publication lab laboratory sourcename",
    "class": "category deviceclass targetclass classes",
    "device": "deviceid devicename deviceno dut deviceundertest",
    "e10-e90": "e10toe90 ed10ed90 ld10ld90 ec10ec90 lc10lc90 1090% 10/90% 10%90%",
    "bounds": "bounds",
    "threshold": "thresholds thresholdenergy energythreshold",
    "above": "lowerbound",
    "below": "upperbound",
    "mean": "mean average meanthreshold thresholdmean averagethreshold meanenergy",
    "minimum": "minimum min lowest minenergy minimumenergy minthreshold minimumthreshold "
    "thresholdmin lowestthreshold emin",
    "maximum": "maximum max highest maxenergy maximumenergy maxthreshold maximumthreshold "
    "thresholdmax highestthreshold emax",
    "specimens": "nspecimens numberofspecimens noofspecimens specimenstested samples",
    "energy": "dose pulseenergy testenergy",
    "trials": "n total tested exposed treated ntrials ntested ntotal numbertested numberexposed "
    "notested numberoftrials nooftrials samplesize",
    "responses": "responses% dead deaths died killed kills responded responding responders "
    "affected response outcome result ndead nkilled nresponses numberdead numberkilled "
    "numberresponding numberofresponses noofresponses killedtotal deadtotal responsestrials",
    "survivors": "survivors survivors% survived alive unaffected",
    "pulses": "npulses numpulses numberofpulses noofpulses nopulses pulsecount pulsespertrial "
    "pulsespertrain pulsesperburst pulsesintrain",
    "pulse_width": "pulseduration pulselength pw",
    "include": "included use used keep",
    "exclude": "exclude excluded omit omitted",
    "note": "note notes footnote footnotes remark remarks comment comments description "
    "descriptions detail details",
    "year": "year yr publicationyear pubyear yearpublished yearofpublication published",
    **{name: name for name in ERRORS},
}
_NAMES = {key: name for name, keys in _USUAL.items() for key in keys.split()}
_NAMES |= {f"{p}%": f"e{p}" for p in (10, 50, 90)}
_NAMES |= {
    f"{letters}{digits}{sign}": name
    for name in POINTS
    for letters in ("e", "ed", "ec", "ld", "lc")
    for digits in (name[1:], name[1:].zfill(2))
    for sign in ("", "%")
}
_NAMES |= OWN
_NEEDS = (
    "It must name e10 and e90, or other points of the curve; threshold; above or below; minimum, "
    "maximum and specimens; or energy, trials and responses. For instance: source,e10,e90,unit. "
    f"To keep other headings, say what they mean ({HOW_TO_MAP})"
)

_PERCENT = re.compile(
    r"(?<![\d.])(?<!\d )%|per ?cent(?:age|o|uale)?|(?<![a-z])pct|prozent|po[u]?r ?ci?ent\w*",
    re.IGNORECASE,
)
_FRACTION = re.compile(r"fraction|proportion|share", re.IGNORECASE)
_ESTIMATE = re.compile(r"(?<![a-z])(?:(?:e[dc]?|l[dc]) ?\d+(?:\.\d+)?|threshold|eth|mean)")
#: The level of an interval, or the percentile at which it starts.
_LEVEL = re.compile(r"(?<![\d.])([5-9]\d(?:\.\d+)?(?!\d)|1?\d(?:\.\d+)?(?= ?%)) ?%?")
_LOWEST_LEVEL = 50
_INTERVAL = "(?:c[il]|fl|(?:conf(?:idence)?|fiducial|credible)(?:int(?:erval)?|limits?|bounds?)?)"
_STANDARD = "(?:standard|std?)"
_ERROR_WORDS = {
    "se": f"sem?|{_STANDARD}err(?:or)?",
    "sd": f"sd|std|{_STANDARD}dev(?:iation)?",
    "lower": f"(?:lower|lwr|lc[li])(?:limit)?|{_INTERVAL}(?:lower|low|lo|min)(?:limit|bound)?"
    f"|(?:lower|low|lo)(?:limit|bound)?{_INTERVAL}",
    "upper": f"(?:upper|upr|uc[li])(?:limit)?|{_INTERVAL}(?:upper|high|hi|max)(?:limit|bound)?"
    f"|(?:upper|high|hi)(?:limit|bound)?{_INTERVAL}",
    "limits": f"{_INTERVAL}|limits",
}
#: Words that name an error only with a per cent sign, and only with a level or an estimate.
_RELATIVE = {"rse": "se", "cv": "sd", "rsd": "sd"}
_ENDS = {"low": "lower", "lowerbound": "lower", "high": "upper", "upperbound": "upper"}


class ErrorHeading(NamedTuple):
    """What a heading such as ``LD50 lower 90 % (mJ)`` says. Any part may be missing."""

    name: str
    of: str
    level: float | None
    unit: str
    #: Whether the cells hold the estimate too, as under ``Mean ± SD``.
    shared: bool


@lru_cache(maxsize=1024)
def error_heading(heading: str) -> ErrorHeading:
    """Take a heading apart. It has a ``name`` only if each of its words is understood."""
    plain = plain_heading(heading[:LONGEST_VALUE]).replace("+/-", "±")
    words = re.sub(r"(?<=[A-Za-z])\.", "", plain).replace("_", " ")
    units = [word for word in re.findall(r"[^\s,;/()\[\]]+", words) if is_unit(word)]
    unit = next((word for word in units if word != "%"), "")
    text = (words.replace(unit, " ") if unit else words).lower()
    estimates = [_NAMES.get(key_of(word), "?") for word in _ESTIMATE.findall(text)]
    of = min(estimates, key=lambda name: (name not in POINTS, name == "mean"), default="")
    shared = bool(_ESTIMATE.match(text) and re.search(r"[±(\[] *[\w%]", text))
    text = _ESTIMATE.sub(" ", text)
    level = _LEVEL.search(text)
    text = _LEVEL.sub(" ", text, count=1)
    if _PERCENT.search(text):
        text, unit = _PERCENT.sub(" ", text), "%"
    key = re.sub(r"\b(?:of|the|in|for|rel|relative)\b|[\s\-–,;/±()\[\]]", "", text)
    name = next((name for name, form in _ERROR_WORDS.items() if re.fullmatch(form, key)), "")
    name = name or (_RELATIVE if unit == "%" else _ENDS if level or of else {}).get(key, "")
    is_start = level and float(level[1]) < _LOWEST_LEVEL
    if of == "?" or (level and name in ("se", "sd")) or (is_start and name != "lower"):
        name = ""
    shared = shared and name in ("se", "sd", "limits") and bool(re.search(r"[±(\[] *[^\s%)]", text))
    return ErrorHeading(name, of, float(level[1]) / 100 if level else None, unit, shared)


def share_unit(heading: str) -> str:
    """``%`` or ``fraction`` if a heading says that its numbers are such, and otherwise ``""``."""
    return "%" if _PERCENT.search(heading) else "fraction" if _FRACTION.search(heading) else ""


def _in_other_words(heading: str) -> tuple[str, str]:
    """The key and the unit of a heading that is made up of known words."""
    if not re.search("[A-Za-z]{2}|[A-Za-z][.]", heading):
        return "", ""
    if (error := error_heading(heading)).name:
        return error.of if error.shared else error.name, error.unit
    if share := share_unit(heading):
        word = re.sub(
            r"\bof\b|rate|[\W_]", "", _FRACTION.sub("", _PERCENT.sub("", heading.lower()))
        )
        name = {"mortality": "responses", "survival": "survivors"}.get(word) or _NAMES.get(word)
        if name in ("responses", "survivors"):
            return f"{name}%", share
    if re.match(r"width\W", heading, re.IGNORECASE) and unit_in(heading).endswith("s"):
        return "pw", unit_in(heading)
    if said := re.match(r"(?:reported|measured|estimated|observed)[ _](.+)", heading, re.I):
        key, unit = _PLAIN.split(said[1])
        return (key, unit) if _NAMES.get(key) in MEASURED else ("", "")
    return "", ""


def vocabulary_with(mapped: Mapping[str, tuple[str, str]]) -> Vocabulary:
    """The vocabulary of a reports table, with the headings that a user has `mapped`."""
    own = {key: name for key, (name, _) in mapped.items()}
    return Vocabulary(_NAMES | own, VALUES, MEASURED, _suffices, _NEEDS, _in_other_words)


def _suffices(names: list[str]) -> bool:
    """Whether a row names a column of evidence, and is not a title that merely uses such a word."""
    named = set(names)
    has_evidence = (
        bool(named.intersection(IN_JOULES) - {"mean", "minimum", "maximum"})
        or {"trials", "responses"} <= named
        or {"minimum", "maximum"} <= named
        or ("mean" in named and bool(named.intersection((*ERRORS, "specimens", "trials"))))
    )
    return has_evidence and (len(names) == 1 or sum(map(bool, names)) > 1)


_PLAIN = Vocabulary(_NAMES, VALUES, MEASURED, _suffices, _NEEDS)


def parse_mapping(columns: Mapping[str, str]) -> dict[str, tuple[str, str]]:
    """The name and the unit for the key of each heading that a user maps, either way round."""
    names = {key_of(name): name for name in (*_EVERY, IGNORE)} | {"notes": "note"}
    targets = Vocabulary(names, VALUES, MEASURED, _suffices, _NEEDS)
    mapped = {}
    for heading, target in columns.items():
        if not targets.name(target) and targets.name(heading):
            heading, target = target, heading
        if not targets.name(target) or not key_of(heading):
            hint = suggest(target, (*OFFERED, IGNORE))
            raise InputError(f"the heading '{heading}' cannot mean '{target}'; {hint}")
        mapped[key_of(heading)] = (
            targets.name(target),
            targets.split(target)[1] or unit_in(heading),
        )
    return mapped
