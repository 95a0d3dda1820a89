"""Colours and labels shared by every figure. Nothing here touches Matplotlib's settings."""

# The Okabe-Ito colours, which stay apart under the common kinds of colour blindness.
BLUE = "#0072B2"
ORANGE = "#E69F00"
GREEN = "#009E73"
VERMILION = "#D55E00"
SKY = "#56B4E9"
PURPLE = "#CC79A7"
GREY = "#595959"
COLOURS = (BLUE, ORANGE, GREEN, VERMILION, SKY, PURPLE, GREY)


def literal(text: str, width: int = 40) -> str:
    """Return a user's text as a label that Matplotlib shows as typed, cut to ``width``."""
    text = " ".join("".join(c if c.isprintable() else " " for c in text).split())
    if len(text) > width:
        text = text[: width - 1] + "…"
    # A legend drops labels that start with an underscore.
    return (" " if text.startswith("_") else "") + text.replace("$", r"\$")
