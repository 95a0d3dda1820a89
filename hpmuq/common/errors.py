"""The one error for bad input."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """Input that cannot be used. Each of ``problems`` names a place, a cause and a remedy."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(self.problems)

    def at(self, place: object) -> "InputError":
        """Return the same problems, each prefixed with a file, key or row."""
        return InputError(*(f"{place}: {problem}" for problem in self.problems))


def suggest(word: str, known: Iterable[str]) -> str:
    """Return "did you mean ...?" for a near miss, or else the list of choices."""
    choices = {choice.lower(): choice for choice in known}
    close = difflib.get_close_matches(word.lower(), choices, n=1, cutoff=0.7)
    if close:
        return f"did you mean '{choices[close[0]]}'?"
    return "choose from " + ", ".join(choices.values())


def check_level(level: float) -> None:
    """Refuse an impossible level of an interval."""
    if not 0 < level < 1:
        raise InputError(f"the level must lie between 0 and 1, such as 0.95, not {level:g}")
