"""The warnings about results that are compared or shown."""

from hpmuq.core.catalogue.kind import ADDED, MUCH, NOTHING, TOLD, WarningKind

# fmt: off
TOPICS = {
    "Comparing and showing results": {
        "intervals_differ": WarningKind(MUCH, ADDED,
            "The results that are compared have intervals of different levels or kinds.",
            "Compute them with the same --level and analysis.interval."),
        "font_missing": WarningKind(NOTHING, TOLD,
            "No installed font has the letters of a name, so a PNG or PDF figure gives their "
            "codes.",
            "Use SVG figures, or install a font for that script."),
    },
}
# fmt: on
