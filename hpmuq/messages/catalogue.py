"""Every warning of hpmuq by its code, with its cause and its remedy.

The terminal and the page take the order and the remedies from here, and the manual its list.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from hpmuq.messages.warnings import ResultWarning

#: How far a warning can move the answer: it may mean nothing; much; a little; not at all.
ALL, MUCH, LITTLE, NOTHING = 1.0, 0.1, 0.01, 0.0
#: Whether the warning's own message tells what to do, or the remedy has to be added to it.
TOLD, ADDED = True, False


@dataclass(frozen=True)
class Entry:
    """What is known of one code."""

    reach: float
    told: bool
    cause: str
    remedy: str


# fmt: off
TOPICS = {
    "What the answer rests on": {
        "exposure_offset": Entry(ALL, ADDED,
            "The study adds an offset in dB to the received energy, which the link budget alone "
            "does not deliver.",
            "Remove exposure.offset, unless you can justify it."),
        "synthetic_data": Entry(ALL, ADDED,
            "The reports file says that its data are synthetic.",
            "Replace them with your own reports."),
        "saturated": Entry(MUCH, ADDED,
            "P_kill,tot is within 1e-6 of 0 or 1. In an uncertain study, that holds for over a "
            "quarter of the draws.",
            'Read it as "almost never" or "almost always", and check the units of the inputs.'),
    },
    "The form of the model": {
        "closure_error": Entry(MUCH, TOLD,
            "The exact law of the energy moves P_kill,tot by over 0.05, or by over a factor of 2.",
            'Set exposure.law = "exact".'),
        "curve_matters": Entry(MUCH, TOLD,
            "Another response curve moves it that far.",
            "List the curves in susceptibility.curve."),
        "randomness_matters": Entry(MUCH, TOLD,
            "The other kind of randomness moves it that far.",
            "Choose susceptibility.randomness, or list both."),
        "curve_extrapolated": Entry(MUCH, ADDED,
            "Most of P̄_kill comes from energies below E10, or below the lowest counts. In an "
            "uncertain study, that holds for over a quarter of the draws.",
            "Get counts at lower energies. Until then, keep all the curves listed in "
            "susceptibility.curve."),
        "range_spread": Entry(MUCH, ADDED,
            "The range scatters too much for the paper's law: (σ_R / R̄)² is over 0.2.",
            'Set exposure.law = "exact".'),
        "large_jitter": Entry(MUCH, ADDED,
            "The jitter is over 0.2 beamwidths, where the paper's fixed mean gain is poor.",
            'Set exposure.law = "exact".'),
        "negative_attenuation": Entry(MUCH, ADDED,
            "Over 1 % of the paper's normal law for gases and rain lies below 0 dB, and its "
            "scatter is over 0.05 dB.",
            'With rain, set exposure.law = "exact"; otherwise check atmosphere.attenuation_sd.'),
        "n_eff_approximation": Entry(MUCH, TOLD,
            "The paper's effective number of pulses is in use, which can be many times too low.",
            'Set dwell.method = "exact".'),
        "gauss_hermite_error": Entry(MUCH, ADDED,
            "The paper's quadrature rule was asked for, and is over 0.1 % off.",
            "Remove analysis.gauss_hermite_nodes."),
        "exact_law_rough": Entry(LITTLE, TOLD,
            "The exact law has a sharp corner near the threshold, which its table blurs by over "
            "1 % of P̄_kill.",
            "Check the value with hpmuq simulate."),
        "forms_rough": Entry(LITTLE, TOLD,
            "The medians in the table of forms may be off by over 0.01.",
            "Set the form that interests you in the study, and propagate it."),
        "mean_energy_unbounded": Entry(LITTLE, TOLD,
            "Under the exact law, (σ_R / R̄)² is over 0.3, or 0.04 for a flight, so the mean "
            "energy rests on rare pulses next to the antenna.",
            "Use the probabilities, which do not."),
    },
    "Limits of the model": {
        "near_field": Entry(ALL, ADDED,
            "The range is inside 2D²/λ, where the formula for the gain does not hold.",
            "Take the answer as too high, and check the range and the diameter."),
        "energy_exceeds_transmitted": Entry(ALL, ADDED,
            "The mean received energy is more than the pulse that was sent.",
            "Check the range, the diameter and exposure.offset."),
        "frequency_out_of_range": Entry(MUCH, ADDED,
            "An ITU-R model is used outside 1 to 1,000 GHz.",
            "Check the frequency, or give atmosphere.attenuation and no rain."),
        "below_horizon": Entry(MUCH, ADDED,
            "The target is below the horizon, and the model knows no ground.",
            "Check the elevation, or the position and the velocity."),
        "duty_cycle": Entry(LITTLE, ADDED,
            "The transmitter is on for over 10 % of the time, which the model assumes it is not.",
            "Check the pulse width and the pulse rate."),
        "few_pulses": Entry(MUCH, ADDED,
            "The dwell holds less than one pulse.",
            "Check dwell.time and transmitter.prf."),
        "pattern_too_narrow": Entry(LITTLE, ADDED,
            "Over 0.1 % of the pointing errors lie beyond the measured pattern, where the gain "
            "is taken as 0.",
            "Give the pattern over wider angles."),
    },
    "The study and its pattern": {
        "unusual_value": Entry(ALL, TOLD,
            "A value is far from usual, as if its prefix had slipped. In a reports file, that is "
            "an energy outside 1 pJ to 1 kJ, or an sd_ln of 2 or more.",
            "Check its unit."),
        "unused_keys": Entry(NOTHING, ADDED,
            "The study gives keys that have no effect.",
            "Remove them, or add what they need."),
        "distribution_truncated": Entry(LITTLE, ADDED,
            "Up to 0.1 % of a distribution is impossible, and was cut off.",
            "Bound it with low or high, or choose another kind."),
        "range_crossed": Entry(LITTLE, ADDED,
            "In a few draws e10 is above e90, and the two were swapped.",
            "Move them apart, or give threshold and slope."),
        "encoding_guessed": Entry(NOTHING, TOLD,
            "A file is not UTF-8, so a name may be garbled.",
            "Save it as UTF-8."),
        "pattern_rescaled": Entry(LITTLE, TOLD,
            "Gains in dBi were taken relative to their peak.",
            "Check that the diameter and the efficiency agree with that peak."),
        "pattern_off_axis": Entry(MUCH, TOLD,
            "The pattern's gain at the angle 0 is under 80 % of its peak.",
            "Measure the angles from the peak."),
        "correlation_dropped": Entry(LITTLE, TOLD,
            "A swept input was correlated with others, which now keep their own distributions.",
            "Sweep both inputs."),
    },
    "Reading a table": {
        "rows_skipped": Entry(MUCH, TOLD,
            "A row was left out: one without values, a comment, a repeated header, or a summary "
            'such as "Total".',
            "Check the rows that it names."),
        "summary_suspected": Entry(MUCH, TOLD,
            'A source such as "Max" was used, but may be a summary.',
            "Delete the row if it is one."),
        "rows_hidden": Entry(MUCH, TOLD,
            "A hidden or struck-out row was left out.",
            "Show it plainly, or delete it."),
        "sheet_ignored": Entry(MUCH, TOLD,
            "Another sheet holds numbers.",
            "Move them into the table if they belong there."),
        "column_ignored": Entry(MUCH, TOLD,
            "A column was not used. One that is headed note, remark or comment is exempt.",
            "Say what it means with --column, or name it ignore."),
        "note_ignored": Entry(MUCH, TOLD,
            'A note has a number, a unit or an English word such as "retracted", or a title '
            "states another unit. The list of words cannot be complete.",
            "Put what it says into the values."),
        "column_guessed": Entry(LITTLE, TOLD,
            "Another heading was taken for the source or the class.",
            "Rename it, or confirm it with --column."),
        "e50_unused": Entry(LITTLE, TOLD,
            "A row has an E50 beside values that set its curve.",
            "Delete those to use the E50."),
        "cell_simplified": Entry(LITTLE, TOLD,
            'A ±, an "about", a bracket or a footnote mark was left out.',
            "Give an uncertainty as sd_ln."),
        "cell_formatting": Entry(MUCH, TOLD,
            "A cell that was used has a comment, is hidden or merged, shows another value, or is "
            "a formula that may be out of date.",
            "Type plain values."),
        "cells_filled": Entry(LITTLE, TOLD,
            "A ditto mark or an empty source was read as the cell above.",
            "Fill it in if that is wrong."),
        "number_split": Entry(MUCH, TOLD,
            "In a file with commas between its cells, 10,5 may be one number.",
            "Write a decimal point."),
        "unit_overridden": Entry(MUCH, TOLD,
            "A cell's own unit differs from that of its row or column, and was used.",
            "Check which is right."),
        "no_source_column": Entry(LITTLE, TOLD,
            "There is no source column, so each row is a source, but counts are one series.",
            "Add the column."),
        "source_unnamed": Entry(LITTLE, TOLD,
            "Some rows name no source.",
            "Name their sources."),
        "names_merged": Entry(LITTLE, TOLD,
            "Names that differ only in letter case or punctuation were taken for one.",
            "Rename one if they are not the same."),
        "names_similar": Entry(LITTLE, TOLD,
            "Two names are nearly the same, and were kept apart.",
            "Spell them alike if they are one."),
        "class_missing": Entry(LITTLE, TOLD,
            "Some sources have no class, and form one of their own.",
            "Fill in their class."),
        "source_in_several_classes": Entry(LITTLE, TOLD,
            "A source counts once in each class that it reports on.",
            "Check its classes."),
    },
    "Calibration": {
        "not_converged": Entry(ALL, TOLD,
            "The sampler's chains disagree, or failed in places, even after a stricter retry.",
            "Follow the message, which depends on what failed."),
        "falling_response": Entry(ALL, TOLD,
            "The share that responds falls as the energy rises.",
            "If the file counts survivors, enter those that responded."),
        "prior_conflict": Entry(ALL, TOLD,
            "Most reports lie far outside the prior.",
            "Check their units, or widen the prior."),
        "prior_driven": Entry(MUCH, TOLD,
            "Another reasonable prior moves the interval by a fifth of its width.",
            "Add reports, or set priors that you can defend."),
        "single_source": Entry(MUCH, TOLD,
            "With one source, the prior sets the spread between devices.",
            "Add sources, or set calibration.threshold_spread and slope_spread."),
        "only_bounds": Entry(MUCH, TOLD,
            "Every report is a bound, which says nothing of the slope.",
            "Add a range or counts, or set calibration.slope_prior."),
        "all_or_none": Entry(MUCH, TOLD,
            "At each energy, all or none of a source's trials responded.",
            "Add counts at an energy where only some respond."),
        "only_controls": Entry(LITTLE, TOLD,
            "A source has only controls.",
            "Give controls the source of their trials."),
        "identical_reports": Entry(MUCH, TOLD,
            "Reports or counts look like copies of each other.",
            "Keep one of each."),
        "overdispersed": Entry(MUCH, TOLD,
            "The counts scatter more than chance explains. The intervals allow for that.",
            "Look for batches that differ, or for a background."),
        "background_response": Entry(LITTLE, TOLD,
            "Some specimens respond whatever the energy, and that was fitted apart from the curve.",
            "Set calibration.background = false if the exposure does cause it."),
        "background_ignored": Entry(MUCH, TOLD,
            "The counts show such a background, but the study turns it off.",
            "Remove calibration.background."),
        "classes_pooled": Entry(MUCH, TOLD,
            "The file has several classes, and none was chosen.",
            "Choose one with susceptibility.class or --class."),
        "outlier": Entry(MUCH, TOLD,
            "The other sources do not predict one source.",
            "Check it, or set calibration.heavy_tails."),
        "poor_fit": Entry(MUCH, TOLD,
            "The fitted curves do not reproduce some rows.",
            "Check their values and units."),
        "check_not_converged": Entry(NOTHING, ADDED,
            "A fit behind a check, or under another curve, did not converge.",
            "Rely on the main fit, or raise calibration.target_accept."),
        "curves_undecided": Entry(NOTHING, TOLD,
            "Without counts, the listed curves have equal weights.",
            "Get counts, best at low energies."),
        "curve_not_fitted": Entry(MUCH, TOLD,
            "A saved posterior has no fit under a curve that the study uses.",
            "Calibrate again."),
    },
    "Sampling and sensitivity": {
        "nothing_uncertain": Entry(NOTHING, ADDED,
            "No input has a distribution.",
            "Give a distribution to each input that you do not know."),
        "at_medians": Entry(NOTHING, ADDED,
            "A simulation holds the uncertain inputs at their medians.",
            "Use hpmuq propagate for an interval."),
        "too_few_events": Entry(LITTLE, ADDED,
            "A simulation drew too few responses, or too few misses, and gives only a bound.",
            "Raise --pulses."),
        "simulation_differs": Entry(MUCH, ADDED,
            "The computed value is clearly over 2 % off the simulation.",
            'Use exposure.law = "exact". If it is in use, the rest comes from the model of the '
            "correlation, and the simulated value is the better one."),
        "bands_equal_tailed": Entry(LITTLE, TOLD,
            "A study asks for highest-density intervals, which a sweep does not give.",
            "Use propagate at the point that you need."),
        "samples_rounded": Entry(NOTHING, ADDED,
            "The number of samples was rounded up to a power of two.",
            "Ask for a power of two to avoid this note."),
        "expansion_rejected": Entry(NOTHING, ADDED,
            "The chaos expansion missed its tolerance, so the exact model was sampled, or its "
            "indices were left out.",
            "If the errors are too large, raise the samples or analysis.max_runs."),
        "not_verified": Entry(LITTLE, ADDED,
            "A slow model was compared with its expansion on few runs, which could miss a rare "
            "jump.",
            "In a study, use --method qmc with more --samples."),
        "transport_misfit": Entry(NOTHING, ADDED,
            "The posterior is far from the shape that the expansion assumes.",
            "Use the sampled indices, not those from the coefficients."),
        "sobol_not_converged": Entry(LITTLE, TOLD,
            "The intervals of the Sobol indices are wider than the target.",
            "Raise --samples."),
        "variance_from_few_samples": Entry(LITTLE, TOLD,
            "The variance of an output rests on a few samples.",
            "Raise --samples, or use PAWN or delta."),
        "heavy_tail": Entry(LITTLE, TOLD,
            "An output's tail is so heavy that its mean and standard deviation are unreliable.",
            "Quote its median and its interval, which are not affected."),
        "quantile_beyond_samples": Entry(LITTLE, TOLD,
            "Fewer than five samples lie beyond a quantile.",
            "Use the number of samples that the message names."),
        "rare_level": Entry(LITTLE, TOLD,
            "One value of a discrete input was hardly met.",
            "Use more samples."),
        "constant_output": Entry(NOTHING, ADDED,
            "An output does not vary, so it has no sensitivity measures.",
            "If it should vary, check the distributions of the inputs."),
        "dependent_inputs": Entry(LITTLE, ADDED,
            "Inputs depend on each other, so the measure of one includes the others' effect.",
            "Shapley effects share it out."),
        "noisy_model": Entry(ALL, TOLD,
            "Your own model gave another output for the same inputs.",
            "Make the noise an input of its own."),
        "samples_interact": Entry(ALL, TOLD,
            "In your own model, one sample affects another.",
            "Mend the model, or pass vectorized=False."),
        "output_named_like_input": Entry(NOTHING, TOLD,
            "An output and an input have the same name.",
            "Rename one."),
        "failed_runs": Entry(MUCH, TOLD,
            "Runs of a table were dropped or filled in.",
            "Compare with another choice of failed."),
        "constant_input": Entry(LITTLE, ADDED,
            "An input is the same in every run of a table, and was left out.",
            "Vary it in further runs."),
        "intervals_differ": Entry(MUCH, ADDED,
            "The results that are compared have intervals of different levels or kinds.",
            "Compute them with the same --level and analysis.interval."),
        "font_missing": Entry(NOTHING, TOLD,
            "No installed font has the letters of a name, so a PNG or PDF figure gives their "
            "codes.",
            "Use SVG figures, or install a font for that script."),
    },
}
# fmt: on
CATALOGUE = {code: entry for entries in TOPICS.values() for code, entry in entries.items()}


def remedy_for(code: str) -> str:
    """What to do about a warning, unless its message says so or its code is not known."""
    entry = CATALOGUE.get(code)
    return "" if entry is None or entry.told else entry.remedy


def reach_of(code: str) -> float:
    """How far a warning can move the answer. One that is not known may move it much."""
    return CATALOGUE[code].reach if code in CATALOGUE else MUCH


def with_remedies(warnings: Iterable[ResultWarning]) -> list[ResultWarning]:
    """The warnings, with what to do added to each that does not say so."""
    return [replace(w, message=f"{w.message} {remedy_for(w.code)}".strip()) for w in warnings]
