"""Output for a console that lacks some characters, such as a Windows one in code page 1252."""

import codecs
import io
import sys
import unicodedata

_SIGNS = {"−": "-", "–": "-", "—": "-", "≥": ">=", "≤": "<=", "≈": "~", "→": "->", "×": "x"}
_SIGNS |= {"µ": "u", "μ": "u", "±": "+/-", "√": "sqrt", "…": "...", "∞": "inf", "°": " deg"}
_SIGNS |= {"⁻": "^-", "\u0304": "bar", "‘": "'", "’": "'", "“": '"', "”": '"'}


def spell_out_missing_characters() -> None:
    """Have the standard streams write ``sigma`` and ``-`` where they cannot write σ and −."""
    codecs.register_error("hpmuq-spell-out", _spelt_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="hpmuq-spell-out")


def _spelt_out(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    return "".join(map(_in_ascii, error.object[error.start : error.end])), error.end


def _in_ascii(character: str) -> str:
    if character in _SIGNS:
        return _SIGNS[character]
    name = unicodedata.name(character, "")
    if name.startswith("GREEK"):
        letter = name.split()[-1].replace("LAMDA", "LAMBDA")
        return letter.title() if "CAPITAL" in name else letter.lower()
    return unicodedata.normalize("NFKD", character).encode("ascii", "ignore").decode() or "?"
