"""Tables of a calibration."""

from collections.abc import Iterator, Mapping

from hpmuq.analysis.calibration import Calibration, TwoFormula
from hpmuq.analysis.calibration_summary import Credible, Curve
from hpmuq.analysis.prepared.prior_influence import SourceEffect
from hpmuq.calibration.records import (
    CENTRAL_SCORE,
    FEWEST_EFFECTIVE,
    FIT_SIGNIFICANCE,
    PRIOR_MOVE_LIMIT,
    R_HAT_LIMIT,
)
from hpmuq.core.digits import prefix_of, with_prefix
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
        pooled = ", all classes" if len(result.classes) > 1 else ""
        of = pooled if name == ALL_CLASSES else f" of {name}"
        rows += [
            (f"{kind} device{of}", *cells(result.classes[name][key]))
            for kind, key in (("Typical", "typical"), ("New", "new_unit"))
        ]
        if len(result.sources) == 1:
            rows.append(("The tested source", *cells(*result.sources.values())))
        if name == result.class_name and result.two_formula:
            rows.append(("The paper's two formulas", *by_formula(result.two_formula)))
    yield Table(
        f"Response curve: posterior median and {percent(result.level)} interval",
        ("", *columns),
        rows,
        "The typical device is the centre of the class. A new device is a further member of it. "
        + ("The two formulas use the ranges alone, as geometric means. " * bool(result.two_formula))
        + _conditions(result)
        + _weights(result),
    )
    rows = [
        (name, *cells(source), *by_formula(source.two_formula))
        for name, source in result.sources.items()
    ]
    formulas = (f"Two formulas: {prefix}J", "Two formulas: slope")
    headings: tuple[str, ...] = ("Source", *columns, *formulas)
    for effect in ("background", "plateau"):
        if any(shares := [getattr(source, effect) for source in result.sources.values()]):
            headings += (effect.capitalize(),)
            rows = [(*row, _cell(s) if s else "–") for row, s in zip(rows, shares, strict=True)]
    yield Table("Sources", headings, rows[:_MOST_ROWS], _rest(len(rows)))
    rows = [
        (name, device, *cells(curve))
        for name, source in result.sources.items()
        for device, curve in source.devices.items()
        if len(source.devices) > 1
    ]
    if rows:
        yield Table("Devices", ("Source", "Device", *columns), rows[:_MOST_ROWS], _rest(len(rows)))


def further_tables(result: Calibration) -> Iterator[Table]:
    """The energies, and what else was learnt. Results of earlier releases may have neither."""
    factor, prefix = prefix_of(result.typical.threshold.median)
    curves = {"Typical device": result.typical, "New device": result.new_unit}
    if len(result.sources) == 1:
        curves["The tested source"] = next(iter(result.sources.values()))
    if result.typical.energies:
        yield Table(
            "Energies at which 1, 10, 50 and 90 % respond to one pulse",
            ("", *(f"E{share} ({prefix}J)" for share in result.typical.energies)),
            [
                (name, *(_cell(e, factor) for e in c.energies.values()))
                for name, c in curves.items()
            ],
            "They are averaged over the response curves. A long dwell depends on the low ones."
            + " The shares are of those that can respond." * bool(result.new_unit.plateau),
        )
    found = {f"Typical threshold, {name}": ratio for name, ratio in result.contrasts.items()}
    learnt = found | {
        "Exponent of the pulse width": result.pulse_width_exponent,
        "Share of new devices that can respond": result.new_unit.plateau,
        "Correlation of threshold and slope": result.correlation
        if len(result.sources) > 2
        else None,
    }
    if rows := [(name, with_interval(v.median, v.interval)) for name, v in learnt.items() if v]:
        yield Table("What else the reports tell", ("", "Median and interval"), rows)


def source_effect_tables(effects: Mapping[str, SourceEffect]) -> Iterator[Table]:
    """How far leaving out each source moves P_kill,tot."""
    if effects:
        yield Table(
            "How P_kill,tot moves without each source",
            ("Source", "Median", "Lower end", "Upper end"),
            [
                (name, *(f"{x:+.2g}" for x in (e.median, *e.interval)))
                for name, e in effects.items()
            ],
            f"{next(iter(effects))} matters most. calibration.exclude leaves a source out.",
        )


def _conditions(result: Calibration) -> str:
    """The pulse width and the randomness that the curve is for, where they matter."""
    told = (
        f"Thresholds are for pulses of {with_prefix(result.pulse_width, 's')}. "
        if result.pulse_width
        else ""
    )
    if any(row.pulses > 1 for row in result.reports.rows):
        each = ", ".join(
            f"{name} {weight:.2f}" for name, weight in result.randomness_weights.items()
        )
        told += f"The curve is for one pulse, under {result.randomness}. The trains weigh: {each}. "
    return told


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
