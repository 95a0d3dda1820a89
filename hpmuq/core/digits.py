"""Numbers as text, with no more digits than they deserve."""

import math
from collections.abc import Sequence

_PREFIXES = {-12: "p", -9: "n", -6: "µ", -3: "m", 0: "", 3: "k", 6: "M", 9: "G"}


#: Numbers whose largest is this many times their smallest each get digits of their own.
_WIDE = 30.0
_MOST_DIGITS = 7
#: Probabilities closer to 1 than this are only said to be so.
_ALMOST_SURE = 1e-4


def supported(value: float, error: float) -> str:
    """Write 1 to 6 digits of ``value``, ending where three times its ``error`` begins."""
    if value == 0 or not math.isfinite(value):
        return f"{value:g}"
    if not error > 0:
        return f"{value:.6g}"
    if math.isinf(error):
        return f"{value:.1g}"
    digits = math.floor(math.log10(abs(value))) - math.floor(math.log10(3 * error)) + 1
    text = f"{value:#.{min(max(digits, 1), 6)}g}"
    if "e+" in text and abs(value) < 1e6:
        return f"{float(text):.0f}"
    return text.replace(".e", "e").removesuffix(".")


def significant(value: float, digits: int = 3) -> str:
    """A number to so many digits, with an exponent only if it is very large or small."""
    if value == 0 or not math.isfinite(value):
        return f"{value:g}"
    value = float(f"{value:.{digits}g}")
    if not 1e-4 <= abs(value) < 1e6:
        return f"{value:.{digits - 1}e}"
    return f"{value:.{max(digits - 1 - math.floor(math.log10(abs(value))), 0)}f}"


def alike(
    values: Sequence[float], errors: Sequence[float] = (), width: float | None = None
) -> list[str]:
    """Numbers of one row, which all end where the second digit of their ``width`` does.

    By default the width is that of the numbers themselves. They get one digit more if the
    smallest would otherwise be a bare 1 to 9. They end sooner if three times their smallest
    numerical error does. Numbers of very different sizes get two digits each.
    """
    sizes = [abs(value) for value in values]
    width = max(values) - min(values) if width is None else width
    if not 0 < width < math.inf or width < 1e-12 * max(sizes):
        return [significant(value) for value in values]
    if min(values) >= 0 and max(sizes) > _WIDE * min(sizes):
        return [significant(value, 2) for value in values]
    last = math.floor(math.log10(float(f"{width:.2g}"))) - 1
    if last == 0 and 0 < min(values) < 10:
        last -= 1
    if 0 < (error := 3 * min(errors, default=0.0)) < math.inf:
        last = min(max(last, math.floor(math.log10(error))), last + 1)
    first = math.floor(math.log10(max(sizes)))
    last = max(last, first - _MOST_DIGITS + 1)
    if min(values) > 0:  # the smallest keeps a digit
        last = min(last, math.floor(math.log10(min(values))))
    if -4 <= first < 6:
        return [f"{round(value, -last) + 0:.{max(-last, 0)}f}" for value in values]
    return [f"{value / 10.0**first:.{max(first - last, 0)}f}e{first:+03d}" for value in values]


def probabilities(
    values: Sequence[float], errors: Sequence[float] = (), width: float | None = None
) -> list[str]:
    """Probabilities of one row. None is rounded to 0 or to 1."""

    def unrounded(value: float, text: str) -> str:
        if value > 1 - _ALMOST_SURE:
            return f"over {1 - _ALMOST_SURE}"
        if float(text) >= 1:
            return f"{value:.{-math.floor(math.log10(1 - value))}f}"
        return text if value > 0 else "under 1e-300"

    return list(map(unrounded, values, alike(values, errors, width)))


def probability(value: float) -> str:
    """One probability on its own, to two digits."""
    return probabilities([value], width=value)[0]


def prefix_of(value: float) -> tuple[float, str]:
    """The factor and SI prefix that put a value between 1 and 1,000, or none if none does."""
    power = 3 * math.floor(math.log10(abs(value)) / 3) if value and math.isfinite(value) else 0
    return (10.0**power, _PREFIXES[power]) if power in _PREFIXES else (1.0, "")


def with_prefix(value: float, unit: str, digits: int = 3) -> str:
    """Write 0.0123 J as ``12.3 mJ``."""
    value = float(f"{value:.{digits}g}")
    factor, prefix = prefix_of(value)
    return f"{value / factor:.{max(digits, 3)}g} {prefix}{unit}"
