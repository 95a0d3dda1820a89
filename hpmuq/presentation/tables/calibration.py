"""Tables of a calibration."""

from collections.abc import Iterator

from hpmuq.analysis.calibration import Calibration, Credible, Curve, TwoFormula
from hpmuq.calibration.records import (
    CENTRAL_SCORE,
    FEWEST_EFFECTIVE,
    FIT_SIGNIFICANCE,
    PRIOR_MOVE_LIMIT,
    R_HAT_LIMIT,
)
from hpmuq.core.digits import prefix_of
from hpmuq.io.evidence.records import ALL_CLASSES
from hpmuq.presentation.tables.table import Table
from hpmuq.presentation.wording import percent, with_interval

_MOST_ROWS = 40


def _cell(value: Credible, factor: float = 1.0) -> str:
    median, low, high, *errors = (
        x / factor for x in (value.median, *value.interval, *value.errors)
    )
    return with_interval(median, (low, high), tuple(errors))


def calibration_tables(result: Calibration) -> Iterator[Table]:
    """The posterior curves, beside the paper's estimate."""
    factor, prefix = prefix_of(result.typical.threshold.median)

    def cells(curve: Curve) -> tuple[str, str]:
        return _cell(curve.threshold, factor), _cell(curve.slope)

    def by_formula(found: TwoFormula | None) -> tuple[str, str]:
        return (f"{found.threshold / factor:.3g}", f"{found.slope:.3g}") if found else ("–", "–")

    columns = (f"Threshold ({prefix}J)", "Slope")
    rows: list[tuple[str, ...]] = []
    for name in dict.fromkeys([result.class_name, *result.classes]):
        of = f" of {name}" if len(result.classes) > 1 or name != ALL_CLASSES else ""
        rows += [
            (f"{kind} device{of}", *cells(result.classes[name][key]))
            for kind, key in (("Typical", "typical"), ("New", "new_unit"))
        ]
        if name == result.class_name and result.two_formula:
            rows.append(("The paper's two formulas", *by_formula(result.two_formula)))
    yield Table(
        f"Response curve: posterior median and {percent(result.level)} interval",
        ("", *columns),
        rows,
        "The typical device is the centre of the class. A new device is a further member of it. "
        "The two formulas use the ranges alone, as geometric means. " + _weights(result),
    )
    rows = [
        (name, *cells(source), *by_formula(source.two_formula))
        for name, source in result.sources.items()
    ]
    formulas = (f"Two formulas: {prefix}J", "Two formulas: slope")
    headings: tuple[str, ...] = ("Source", *columns, *formulas)
    backgrounds = [source.background for source in result.sources.values()]
    if any(backgrounds):
        headings += ("Background",)
        rows = [(*row, _cell(b) if b else "–") for row, b in zip(rows, backgrounds, strict=True)]
    yield Table("Sources", headings, rows[:_MOST_ROWS], _rest(len(rows)))


def _weights(result: Calibration) -> str:
    """Which curve the table is of, and how the counts weigh the curves."""
    if not any(fit.score for fit in result.curves.values()):
        return result.curve_choice
    each = ", ".join(f"{name} {fit.weight:.2f}" for name, fit in result.curves.items())
    first = next(iter(result.curves))
    return f"These are the {first} curve's values. The curves weigh: {each}. {result.curve_choice}"


def _curve_tables(result: Calibration) -> Iterator[Table]:
    """The comparison of the response curves, if counts allowed one."""
    factor, prefix = prefix_of(result.typical.threshold.median)
    scored = {name: (fit, fit.score) for name, fit in result.curves.items() if fit.score}
    if not scored:
        return
    best = max(score.elpd for _, score in scored.values())
    rows = [
        (
            name,
            f"{fit.weight:.2f}",
            f"{best - score.elpd:.1f} ± {score.difference_error:.1f}",
            f"{score.pooled_fit.p_value:.2g}" if score.pooled_fit else "–",
            _cell(fit.typical.threshold, factor),
            _cell(fit.typical.slope),
        )
        for name, (fit, score) in scored.items()
    ]
    note = (
        "A study that lists several curves uses these weights. A curve lies behind the best by "
        "the difference in its leave-one-out log score; under about 4 is no clear difference."
    )
    if rough := max(score.unreliable for _, score in scored.values()):
        note += f" The score is rough for {rough} of the counts, which weigh heavily in the fit."
    headings = ("Curve", "Weight", "Behind", "Fit p-value", f"Threshold ({prefix}J)", "Slope")
    yield Table("The typical device under each response curve", headings, rows, note)


def _rest(count: int) -> str:
    return f"{count - _MOST_ROWS:,} more are in the JSON. " if count > _MOST_ROWS else ""


def check_tables(result: Calibration) -> Iterator[Table]:
    """The diagnostics and checks of the posterior."""
    found, checks = result.diagnostics, result.checks
    rows = [
        ("Largest R̂", f"{found.r_hat:.3f}", f"under {R_HAT_LIMIT}"),
        ("Smallest bulk ESS", f"{found.ess_bulk:.0f}", f"{FEWEST_EFFECTIVE} or more"),
        ("Divergences", str(found.divergences), "0"),
    ]
    for name, label, expected in (
        ("prior", "the prior predictive", "about all"),
        ("new_source", "a new source's predictive", "about 95 %"),
        ("own_source", "their own source's predictive", "95 % or more"),
    ):
        inside = sum(abs(getattr(check, name)) < CENTRAL_SCORE for check in checks.predictive)
        count = f"{inside} of {len(checks.predictive)}"
        rows.append((f"Reported values in the central 95 % of {label}", count, expected))
    for name, moved in checks.prior_sensitivity[result.class_name].items():
        moves = {"a shifted prior": moved.shifted_centre, "a wider one": moved.doubled_spread}
        if moved.larger_errors is not None:
            moves["larger errors"] = moved.larger_errors
        shares = ", ".join(f"{100 * move:.0f} %" for move in moves.values())
        label = f"Move of the {name} under {', '.join(moves)}"
        rows.append((label, shares, f"under {percent(PRIOR_MOVE_LIMIT)}"))
    if test := checks.pooled_fit:
        label = f"Binomial fit of the counts: χ² = {test.statistic:.1f} on {test.freedom} degrees"
        rows.append((label, f"p = {test.p_value:.2g}", f"over {FIT_SIGNIFICANCE}"))
    note = "The sampler needed its stricter retry." if result.retried else ""
    yield Table("Checks of the calibration", ("Check", "Found", "Expected"), rows, note)
    yield from _curve_tables(result)
    ranked = sorted(checks.influence.items(), key=lambda item: item[1].p_value)
    if ranked:
        yield Table(
            "Leaving out each source",
            ("Source", "Threshold ×", "Slope ×", "p-value", "Outlier", "Method"),
            [
                (
                    name,
                    f"{i.threshold_ratio:.2f}",
                    f"{i.slope_ratio:.2f}",
                    f"{i.p_value:.1g}",
                    "yes" if i.outlier else "",
                    i.method,
                )
                for name, i in ranked[:_MOST_ROWS]
            ],
            _rest(len(ranked)) + "The factors by which the typical device changes without the "
            "source, and how well the others predict it.",
        )
