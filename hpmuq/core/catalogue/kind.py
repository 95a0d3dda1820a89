"""What the catalogue holds for each code."""

from dataclasses import dataclass

#: How far a warning can move the answer: it may mean nothing; much; a little; not at all.
ALL, MUCH, LITTLE, NOTHING = 1.0, 0.1, 0.01, 0.0
#: Whether the warning's own message tells what to do, or the remedy has to be added to it.
TOLD, ADDED = True, False


@dataclass(frozen=True)
class WarningKind:
    """What is known of one code."""

    reach: float
    told: bool
    cause: str
    remedy: str
