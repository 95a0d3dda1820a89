"""What the width of the interval is made of, and the advice that follows."""

from hpmuq.analysis.planning.population import NEW, TESTED, TYPICAL
from hpmuq.analysis.planning.split import WidthSplit

#: An interval of less than this width calls for no advice.
_NARROW = 0.001


def split_sentence(split: WidthSplit) -> str:
    """The share of each part."""
    width = split.width

    def share(part: float) -> str:
        return f"{100 * part / width:.0f} %" if part >= width / 100 else "under 1 %"

    reports = "more reports on the tested device" if split.device == TESTED else "more reports"
    parts = [f"{reports} could remove {share(split.more_reports)}"]
    if split.device == NEW:
        parts.append(f"{share(split.between_devices)} lies between devices")
    if split.response_form:
        parts.append(f"{share(split.response_form)} comes from the choice of curve or randomness")
    if split.other_inputs:
        parts.append(f"{share(split.other_inputs)} comes from the other inputs")
    *first, last = parts
    return f"Of the interval's width, {', '.join([*first, f'and {last}' if first else last])}."


def split_advice(split: WidthSplit) -> str:
    """The step that reaches the largest part. A test reaches the form as well as the device."""
    if split.width < _NARROW:
        return "It is narrow already."
    reports, rest = split.more_reports, split.between_devices + split.response_form
    reached = {
        NEW: {"get more reports": reports, "test the device itself": rest},
        TYPICAL: {"get more reports": reports, "get counts, also for trains of pulses": rest},
        TESTED: {"test that device further": reports + rest},
    }[split.device] | {"pin down the other inputs": split.other_inputs}
    return f"To narrow it, {max(reached, key=reached.__getitem__)}; hpmuq plan ranks the options."
