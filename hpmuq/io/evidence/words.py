"""The words and signs in a reports table that stand for a bound, an outcome or no name."""

import re

_BOUND = re.compile(
    r"(?:(?P<above>[>≥＞⩾]=?|=>|(?:above|over|at least|(?:more|greater) than|gte?)\b)"
    r"|(?P<below>[<≤＜⩽]=?|=<|(?:below|under|at most|up to|less than|lte?)\b)) ?",
    re.IGNORECASE,
)
_NO_BOUND = ("=", "==", "'=", "~", "≈", "eq", "exact", "equal")
#: Not "pass" and "fail": it is unclear whether the test or the device failed.
_YES_NO = dict.fromkeys(("yes", "y", "true", "✓", "✔"), True)
_YES_NO |= dict.fromkeys(("no", "n", "false"), False)
#: Whether a row is to be included may also be answered in these ways.
_ANSWERS = _YES_NO | dict.fromkeys(("1", "1.0", "t", "ok", "☑", "ja", "oui", "sí", "si"), True)
_ANSWERS |= dict.fromkeys(("0", "0.0", "f", "✗", "✘", "☐", "nein", "non", "falsch", "faux"), False)
_ANSWERS |= dict.fromkeys(("wahr", "vrai"), True)
_RESPONDED = dict.fromkeys(
    ("dead", "died", "kill", "killed", "response", "responded", "affected", "effect"), True
)
_RESPONDED |= dict.fromkeys(
    ("alive", "survived", "unaffected", "no response", "no effect", "no kill"), False
)
#: Fewer marks than mean no value: "NM" may be initials, and "[3]" a citation.
_NO_NAME = re.compile(r"[-–—−‒―_.…?/]*|n/[ad]|n\. ?[adr]\.?|na|nan|null|<na>", re.IGNORECASE)


def is_no_name(text: str) -> bool:
    """Whether the cell of a source or a class is empty, or holds a mark for that."""
    return bool(_NO_NAME.fullmatch(text))


def answer_in(text: str) -> bool | None:
    """Whether a cell says yes or no, or ``None`` if it says neither."""
    return _ANSWERS.get(text.lower().rstrip("."))


def split_bound(text: str) -> tuple[str, str]:
    """Split ``>5`` into ``above`` and ``5``. The first is empty for a text that is no bound."""
    bound = _BOUND.match(text)
    return (str(bound.lastgroup), text[bound.end() :]) if bound else ("", text.removeprefix("="))


def is_sign(text: str) -> bool:
    """Whether a cell says only how a threshold relates to the number beside it."""
    return text.lower() in _NO_BOUND or bool(_BOUND.fullmatch(text))


def outcome_count(text: str, column: str) -> int | None:
    """What the outcome of one trial adds to ``responses`` or ``survivors``, if it is an outcome."""
    word = text.lower()
    if word in _RESPONDED:
        return int(_RESPONDED[word] == (column == "responses"))
    return int(_YES_NO[word]) if word in _YES_NO else None
