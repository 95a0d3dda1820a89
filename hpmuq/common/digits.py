"""Numbers as text, with no more digits than they deserve."""

import math

_PREFIXES = {-12: "p", -9: "n", -6: "µ", -3: "m", 0: "", 3: "k", 6: "M", 9: "G"}


def supported(value: float, error: float) -> str:
    """Round ``value`` at the leading digit of its numerical ``error``, keeping 1 to 6 digits."""
    if value == 0 or not math.isfinite(value):
        return f"{value:g}"
    if not error > 0:
        return f"{value:.6g}"
    if math.isinf(error):
        return f"{value:.1g}"
    digits = math.floor(math.log10(abs(value))) - math.floor(math.log10(error)) + 1
    text = f"{value:#.{min(max(digits, 1), 6)}g}"
    return text.replace(".e", "e").removesuffix(".")


def with_prefix(value: float, unit: str, digits: int = 3) -> str:
    """Write 0.0123 J as ``12.3 mJ``."""
    value = float(f"{value:.{digits}g}")
    power = 3 * math.floor(math.log10(abs(value)) / 3) if value and math.isfinite(value) else 0
    if power not in _PREFIXES:
        return f"{value:.{digits}g} {unit}"
    return f"{value / 10.0**power:.{max(digits, 3)}g} {_PREFIXES[power]}{unit}"
