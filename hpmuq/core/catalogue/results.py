"""The warnings about results that are compared or shown."""

from hpmuq.core.catalogue.kind import ADDED, LITTLE, MUCH, NOTHING, TOLD, WarningKind

# fmt: off
TOPICS = {
    "Planning, comparing and showing results": {
        "few_effective_draws": WarningKind(MUCH, TOLD,
            "Few draws carry the width that an option would leave.",
            "Ask for less evidence."),
        "option_does_not_apply": WarningKind(NOTHING, ADDED,
            "That evidence cannot inform this study.",
            "Leave the flag out."),
        "intervals_differ": WarningKind(MUCH, ADDED,
            "The results that are compared have intervals of different levels or kinds.",
            "Compute them with the same --level and analysis.interval."),
        "not_paired": WarningKind(MUCH, TOLD,
            "Two results have no common draws, so what they share does not cancel.",
            "Compare their studies, or folders that hold them."),
        "paired_by_rank": WarningKind(LITTLE, TOLD,
            "An input has two laws, which are taken at the same quantile.",
            "Check that it is one unknown."),
        "difference_unresolved": WarningKind(MUCH, TOLD,
            "A difference is as small as the error of the expansions.",
            "Compare results from --method qmc."),
        "font_missing": WarningKind(NOTHING, TOLD,
            "No installed font has the letters of a name, so a PNG or PDF figure gives their "
            "codes.",
            "Use SVG figures, or install a font for that script."),
    },
}
# fmt: on
