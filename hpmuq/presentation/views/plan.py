"""What is shown of a plan."""

from collections.abc import Iterator
from functools import partial

from hpmuq.analysis.planning.command import Plan
from hpmuq.core.digits import probabilities
from hpmuq.presentation.outline import FigurePlan, Item, Outline, Plots, figures_named, single
from hpmuq.presentation.tables.plan import best_of, described, plan_tables, width_in_words
from hpmuq.presentation.views.width_split import split_sentence
from hpmuq.presentation.wording import capitalised, percent

FIGURES = {"widths", "options"}


def outline(result: Plan) -> Outline:
    """What is shown, in order."""
    tables = tuple(plan_tables(result))
    body: list[Item] = [*figures_named("widths", "options"), *tables]
    if result.split:
        body.insert(0, split_sentence(result.split))
    return Outline(
        {"Options": body},
        tuple(_answer(result)),
        brief=tables[:1],
        assumptions=tuple(_assumptions(result)),
        methods=tuple(_methods(result)),
    )


def _answer(result: Plan) -> Iterator[str]:
    if not result.options:
        yield "The interval on P_kill,tot has no width, so no evidence could narrow it."
        return
    low, high = probabilities(result.interval)
    yield (
        f"Today's {percent(result.level)} interval on P_kill,tot, {low} to {high}, has a width of "
        f"{width_in_words(result.width, result.width)}."
    )
    best = [each for each in result.options if each is best_of(result, each.kind)]
    leaves = (
        f"{described(e)} would leave {width_in_words(e.width.median, result.width)}" for e in best
    )
    yield f"{capitalised('; '.join(leaves))}. These are medians over what may be found."
    if result.split and best_of(result, "test"):
        yield "After a test, add its counts to the reports and name it in susceptibility.source."


def _assumptions(result: Plan) -> Iterator[str]:
    if best_of(result, "test"):
        counts = (
            "have the batch scatter that a calibration allows" if result.split else "are binomial"
        )
        yield (
            "A test is of the very device that the study predicts for, at known energies and the "
            f"study's pulse width. Its trials are independent, and its counts {counts}."
        )
    if best_of(result, "sources"):
        yield "Each further source reports E10 and E90 of another device of the study's class."


def _methods(result: Plan) -> Iterator[str]:
    if reweighted := best_of(result, "test") or best_of(result, "sources"):
        yield (
            f"For each option of further evidence, {reweighted.outcomes} truths were drawn from "
            "the present state of knowledge and the evidence was simulated from each. The draws "
            "were reweighted by its likelihood, and the width of the interval was taken again."
        )
    if known := best_of(result, "input"):
        yield (
            f"Each input in turn was fixed at {known.outcomes} draws of its law, with "
            f"{known.effective_draws:,.0f} quasi-random draws of the others at each."
        )


def figure_plans(result: Plan) -> Iterator[FigurePlan]:
    """The figures, the main one first."""
    from hpmuq.presentation.figures import plan

    plots: Plots = {
        kind: partial(plan.against_size, result=result, kind=kind)
        for kind in ("test", "sources")
        if best_of(result, kind)
    }
    if plots:
        caption = "The width of the interval on P_kill,tot against the amount of further evidence."
        yield FigurePlan("widths", caption, plots, height=3.0 * len(plots))
    if result.options:
        caption = "The width that each option would leave, with its spread over the outcomes."
        height = 1.2 + 0.25 * len(result.options)
        yield single("options", caption, partial(plan.ranking, result=result), height)
