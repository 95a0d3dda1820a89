"""The one error for bad input."""

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """Input that cannot be used. It is a ``ValueError``.

    Parameters
    ----------
    *problems : str
        One message for each problem, which names a place, a cause and a remedy. They are kept as
        the attribute ``problems``.

    Examples
    --------
    >>> import hpmuq
    >>> try:
    ...     hpmuq.model.wavelength(0)
    ... except hpmuq.InputError as error:
    ...     print(error.problems)
    ('frequency must be above 0, not 0',)
    """

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(self.problems)


@contextmanager
def located(place: object) -> Iterator[None]:
    """Prefix each problem that the block raises with a file, key or row."""
    try:
        yield
    except InputError as error:
        raise InputError(*(f"{place}: {problem}" for problem in error.problems)) from None


@contextmanager
def collecting(problems: list[str]) -> Iterator[None]:
    """Add what the block raises to ``problems`` and go on, so that all can be told at once."""
    try:
        yield
    except InputError as error:
        problems += error.problems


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
