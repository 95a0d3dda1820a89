"""Tables of what further evidence would give."""

from collections.abc import Iterator

from hpmuq.analysis.planning.command import Plan, PlanOption
from hpmuq.core.digits import with_prefix
from hpmuq.presentation.tables.table import Table
from hpmuq.presentation.wording import capitalised, in_words, percent

_FITS_A_SCREEN = 20


def width_in_words(width: float, today: float) -> str:
    """A width, to the second digit of today's."""
    if today < 1e-3:
        return f"{width:.1e}"
    return f"{width:.{next(n for n in (2, 3, 4) if today >= 10 ** (1 - n))}f}"


def described(option: PlanOption) -> str:
    """An option in words."""
    if option.input:
        return f"knowing the {in_words(option.input)} exactly"
    if option.kind == "sources":
        return option.name
    energies = " and ".join(with_prefix(each, "J") for each in dict.fromkeys(option.energies))
    return f"{option.name} at {energies}"


def best_of(result: Plan, kind: str) -> PlanOption | None:
    """The option of one kind that leaves the least width."""
    return next((each for each in result.options if each.kind == kind), None)


def plan_tables(result: Plan) -> Iterator[Table]:
    """The ranking, and the rows that the best test would add to the reports."""

    def row(option: PlanOption) -> tuple[str, ...]:
        numbers = (option.width.median, *option.width.interval, option.mean_width)
        median, low, high, mean = (width_in_words(each, result.width) for each in numbers)
        return capitalised(described(option)), f"{median} ({low} to {high})", mean

    if result.options:
        yield Table(
            "The width that each option would leave",
            ("Further evidence", f"Median ({percent(result.level)} of outcomes)", "Mean"),
            list(map(row, result.options)),
            f"Today's width is {width_in_words(result.width, result.width)}. An outcome near 0 or "
            "1 leaves a narrow interval and one in between a wide one, so read the spread too.",
            whole=len(result.options) <= _FITS_A_SCREEN,
        )
    if test := best_of(result, "test"):
        note = (
            "Add these rows to the reports, with the responses that you count. Name their source "
            "in susceptibility.source, or the study goes on predicting for another device."
        )
        yield Table(
            "The best test",
            ("energy", "pulses", "trials"),
            [
                (with_prefix(energy, "J"), str(test.pulses), str(trials))
                for energy, trials in zip(test.energies, test.batches, strict=True)
            ],
            note if result.split else "",
        )
