"""Draw names in any script: with an installed font that has the letters, or else by their codes."""

from collections.abc import Iterable
from functools import cache

from matplotlib import font_manager
from matplotlib.artist import Artist
from matplotlib.axis import Axis
from matplotlib.text import Text

from hpmuq.core.result import Result
from hpmuq.core.text import listed
from hpmuq.core.warnings import ResultWarning

_OWN = "DejaVu Sans"  # it comes with Matplotlib
_PLACEHOLDERS = ("Last Resort", "LastResort")  # fonts that have a box for every letter


def _has(path: str, letter: str) -> bool:
    try:
        return bool(font_manager.get_font(path).get_char_index(ord(letter)))
    except (OSError, RuntimeError):  # a font that was removed, or that has only bitmaps
        return False


@cache
def _family_of(letter: str) -> str | None:
    """The name of a font that can draw a letter."""
    if letter.isascii() or _has(font_manager.findfont(_OWN), letter):
        return _OWN
    fonts = sorted(font_manager.fontManager.ttflist, key=lambda font: (font.name, font.fname))
    usable = (font for font in fonts if not font.name.startswith(_PLACEHOLDERS))
    return next((font.name for font in usable if _has(font.fname, letter)), None)


def names_in(result: Result) -> list[str]:
    """The user's own names that the figures of a result may show."""
    calibration = getattr(result, "calibrate", result)
    return [*getattr(calibration, "sources", ()), *getattr(result, "sweeps", ())]


def font_warnings(names: Iterable[str]) -> list[ResultWarning]:
    """A warning if no installed font can draw some of these names."""
    if not (undrawn := [f"'{name}'" for name in names if not all(map(_family_of, name))]):
        return []
    message = (
        f"No installed font has the letters of {listed(undrawn)}, so PNG and PDF figures give "
        "their codes. Use SVG figures, or install a font for that script."
    )
    return [ResultWarning("font_missing", message)]


def made_drawable(artist: Artist) -> list[ResultWarning]:
    """Give every text in a figure or an axis the fonts that it needs, and say what is lacking."""
    texts = [text for text in artist.findobj(Text) if not text.get_text().isascii()]
    warnings = font_warnings(text.get_text() for text in texts)
    for axis in artist.findobj(Axis) if warnings else ():  # ticks take their labels from it anew
        labels = [label.get_text() for label in axis.get_ticklabels()]
        if font_warnings(labels):
            axis.set_ticklabels(list(map(_coded, labels)))
    for text in texts:
        if further := sorted({_family_of(c) or _OWN for c in text.get_text()} - {_OWN}):
            text.set_fontfamily([*text.get_fontfamily(), *further])
        text.set_text(_coded(text.get_text()))
    return warnings


def _coded(text: str) -> str:
    return "".join(c if _family_of(c) else f"[U+{ord(c):04X}]" for c in text)
