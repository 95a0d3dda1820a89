"""Numbers as text, with no more digits than they deserve."""

import math

_PREFIXES = {-12: "p", -9: "n", -6: "µ", -3: "m", 0: "", 3: "k", 6: "M", 9: "G"}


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


def prefix_of(value: float) -> tuple[float, str]:
    """The factor and SI prefix that put a value between 1 and 1,000, or none if none does."""
    power = 3 * math.floor(math.log10(abs(value)) / 3) if value and math.isfinite(value) else 0
    return (10.0**power, _PREFIXES[power]) if power in _PREFIXES else (1.0, "")


def with_prefix(value: float, unit: str, digits: int = 3) -> str:
    """Write 0.0123 J as ``12.3 mJ``."""
    value = float(f"{value:.{digits}g}")
    factor, prefix = prefix_of(value)
    return f"{value / factor:.{max(digits, 3)}g} {prefix}{unit}"
