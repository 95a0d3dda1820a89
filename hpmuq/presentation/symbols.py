"""The paper's symbols, such as P_kill,tot, with real subscripts."""

import re
from collections.abc import Callable

from hpmuq.study.schema import KEYS

_FURTHER = ("P_kill,tot", "P̄_kill", "P_kill", "E_r", "N_eff", "ε_G", "ε_GH", "ε_MC", "C_R", "μ_A")
_ELASTICITIES = ("S_D", "S_R̄", "S_R", "S_σθ", "S_μA", "S_σA", "D_crit")
_KNOWN = {key.symbol.rstrip("²") for key in KEYS.values() if "_" in key.symbol}
_LONGEST_FIRST = sorted({*_KNOWN, *_FURTHER, *_ELASTICITIES}, key=lambda name: (-len(name), name))
_SYMBOL = re.compile(rf"(?<![\w.])({'|'.join(map(re.escape, _LONGEST_FIRST))})(?![A-Za-z0-9_])")
_MACRON = "\u0304"


def pieces(text: str) -> list[tuple[str, bool]]:
    """A text in parts, each with whether it is the subscript of a known symbol."""
    found: list[tuple[str, bool]] = []
    for place, part in enumerate(_SYMBOL.split(text)):
        found += (
            zip(part.split("_", 1), (False, True), strict=True) if place % 2 else [(part, False)]
        )
    return found


def subscripted(text: str, write: Callable[[str, str], str]) -> str:
    """A text in which ``write`` has set each known symbol, from its letter and its subscript."""
    return _SYMBOL.sub(lambda found: write(*found[1].split("_", 1)), text)


def for_matplotlib(text: str) -> str:
    """A label with its symbols as mathematical text."""

    def barred(letters: str) -> str:
        return re.sub(f"(.){_MACRON}", r"\\bar{\1}", letters)

    def write(letter: str, subscript: str) -> str:
        return rf"${barred(letter)}_\mathrm{{{barred(subscript).replace(',', '{,}')}}}$"

    return subscripted(text, write)
