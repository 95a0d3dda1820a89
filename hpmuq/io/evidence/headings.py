"""The headings that a reports table may have."""

from collections.abc import Mapping

from hpmuq.core.errors import InputError, suggest
from hpmuq.io.tables.headings import Vocabulary, key_of, unit_in

#: The columns that hold the two ends of a range in one cell, and the fields of those ends.
PAIRS = {"e10-e90": ("e10", "e90"), "bounds": ("above", "below")}
IN_JOULES = ("e10", "e90", "threshold", "above", "below", "energy", "e50", *PAIRS)
COUNTS = ("trials", "responses", "survivors")
EVIDENCE = (*IN_JOULES, *COUNTS)
VALUES = (*EVIDENCE, "sd_ln")
NAMES = (*VALUES, "source", "class", "unit", "qualifier")
#: What a user maps a heading to, to say that its column does not matter.
IGNORE = "ignore"
HOW_TO_MAP = "--column 'HEADING=NAME'; calibration.columns in a study"

#: The keys of the headings that always mean a column.
OWN = {key_of(name): name for name in NAMES if name not in ("survivors", "bounds")}
OWN |= {"units": "unit", "sources": "source", "eth": "threshold", "abovebelow": "bounds"}
#: Other usual headings. One counts only where it is the sole candidate for a missing column.
_USUAL = {
    "source": "reference ref citation study author authors paper lab laboratory sourcename",
    "class": "category deviceclass targetclass classes",
    "e10": "ed10 ld10 e10% 10%",
    "e90": "ed90 ld90 e90% 90%",
    "e50": "ed50 ld50 e50% 50%",
    "e10-e90": "e10toe90 ed10ed90 ld10ld90 1090% 10%90%",
    "bounds": "bounds",
    "threshold": "thresholds thresholdenergy energythreshold",
    "above": "lowerbound",
    "below": "upperbound",
    "energy": "dose pulseenergy testenergy",
    "trials": "n total tested exposed treated ntrials ntested ntotal numbertested numberexposed "
    "notested numberoftrials nooftrials samplesize",
    "responses": "dead deaths died killed kills responded responding responders affected response "
    "outcome result ndead nkilled nresponses numberdead numberkilled numberresponding "
    "numberofresponses noofresponses killedtotal deadtotal responsestrials",
    "survivors": "survivors survived alive unaffected",
}
_NAMES = {key: name for name, keys in _USUAL.items() for key in keys.split()} | OWN
_NEEDS = (
    "It must name e10 and e90; threshold; above or below; or energy, trials and responses. For "
    f"instance: source,e10,e90,unit. To keep other headings, say what they mean ({HOW_TO_MAP})"
)


def vocabulary_with(mapped: Mapping[str, tuple[str, str]]) -> Vocabulary:
    """The vocabulary of a reports table, with the headings that a user has `mapped`."""
    own = {key: name for key, (name, _) in mapped.items()}
    return Vocabulary(_NAMES | own, VALUES, IN_JOULES, _suffices, _NEEDS)


def _suffices(names: list[str]) -> bool:
    """Whether a row names a column of evidence, and is not a title that merely uses such a word."""
    has_evidence = bool(set(names) & set(IN_JOULES)) or {"trials", "responses"} <= set(names)
    return has_evidence and (len(names) == 1 or sum(map(bool, names)) > 1)


def parse_mapping(columns: Mapping[str, str]) -> dict[str, tuple[str, str]]:
    """The name and the unit for the key of each heading that a user maps, either way round."""
    targets = Vocabulary(
        {key_of(n): n for n in (*NAMES, IGNORE)}, VALUES, IN_JOULES, _suffices, _NEEDS
    )
    mapped = {}
    for heading, target in columns.items():
        if not targets.name(target) and targets.name(heading):
            heading, target = target, heading
        if not targets.name(target) or not key_of(heading):
            hint = suggest(target, (*NAMES, IGNORE))
            raise InputError(f"the heading '{heading}' cannot mean '{target}'; {hint}")
        mapped[key_of(heading)] = (
            targets.name(target),
            targets.split(target)[1] or unit_in(heading),
        )
    return mapped
