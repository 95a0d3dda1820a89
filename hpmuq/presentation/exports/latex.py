"""A result as a LaTeX article for pdflatex. Its figures are PDF files beside it."""

import re
import unicodedata
from collections.abc import Iterable

from hpmuq.core.result import Result
from hpmuq.core.text import printable
from hpmuq.presentation.document import (
    Block,
    Listing,
    NumberedFigure,
    NumberedTable,
    document_of,
    figure_files,
)
from hpmuq.presentation.exports.signature import signed_text
from hpmuq.presentation.figures.render import render_all
from hpmuq.presentation.symbols import pieces
from hpmuq.presentation.tables.layout import least_widths, shares
from hpmuq.presentation.tables.table import Table

_PREAMBLE = r"""\documentclass[a4paper]{article}
\usepackage[T1]{fontenc}
\usepackage{lmodern,array,booktabs,longtable,graphicx,float}
\usepackage[margin=22mm]{geometry}
\setlength{\parindent}{0pt}
\setlength{\parskip}{0.6em}
\setlength{\tabcolsep}{4pt}
\setlength{\LTcapwidth}{\linewidth}
\setlength{\LTpost}{0pt}
\raggedbottom\sloppy
% A heading near the foot of a page moves to the next one.
\newcommand{\headroom}{\par\ifdim\dimexpr\pagegoal-\pagetotal\relax<10\baselineskip\newpage\fi}
% A column with a share of the line.
\newcolumntype{L}[1]{>{\raggedright\arraybackslash}p{\dimexpr#1\linewidth-2\tabcolsep}}
"""
_UNKNOWN = r"""% A letter that pdflatex has no font for is printed as its code.
\newcommand{\orcode}[2]{\ifdefined\DeclareUnicodeCharacter
  \ifcsname u8:\detokenize{#1}\endcsname\else\DeclareUnicodeCharacter{#2}{[U+#2]}\fi\fi}
"""
_GREEK = (
    "αalpha βbeta γgamma δdelta εvarepsilon ζzeta ηeta θtheta ιiota κkappa λlambda μmu µmu νnu ξxi "
    "πpi ρrho σsigma τtau υupsilon φphi χchi ψpsi ωomega ΓGamma ΔDelta ΘTheta ΛLambda ΞXi ΠPi "
    "ΣSigma ΦPhi ΨPsi ΩOmega"
)
_SIGNS = "×times ±pm ·cdot ≥geq ≤leq ≈approx ≠neq →rightarrow ∞infty √surd ∝propto"
_MATHEMATICS = {word[0]: f"\\{word[1:]}" for word in f"{_GREEK} {_SIGNS}".split()}
_MATHEMATICS |= {"−": "-", "⁻": "^-", "≳": r"\stackrel{>}{\sim}", "≲": r"\stackrel{<}{\sim}"}
_MATHEMATICS |= {raised: f"^{digit}" for digit, raised in enumerate("⁰¹²³⁴⁵⁶⁷⁸⁹")}
_ESCAPES = str.maketrans(
    {sign: f"\\{sign}" for sign in "&%$#_{}"}
    | {sign: rf"\ensuremath{{{macro}}}" for sign, macro in _MATHEMATICS.items()}
    | {sign: f"{{{sign}}}" for sign in "[]*"}  # they could be taken as an argument
    | {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        '"': r"\textquotedbl{}",
        "`": r"\textasciigrave{}",
    }
)
_ACCENTS = {"\u0304": "bar", "\u0302": "hat"}
_LIGATURE = re.compile(r"([-,'])(?=\1)")
#: A long word may break after a sign, and anywhere after so many letters without one.
_BREAKS = re.compile(r"[^\s._/]{16}(?=\w{4})|\w{3}[._/](?=[A-Za-z]{3})")
#: The size of a table's type, with the characters in a line.
_SIZES = {"small": 104, "footnotesize": 116, "scriptsize": 130}
_KEPT_TOGETHER = 14  # a table of up to so many rows stays on one page
_TEXT_WIDTH = 7.0  # in inches


def write(result: Result, folder: str, publication: bool) -> tuple[bytes, dict[str, bytes]]:
    """The file, and its figures in ``folder``."""
    document = document_of(result, render_all(result, ["pdf"], publication=publication))
    title = (
        f"\\title{{{_literal(document.title)}}}\n\\author{{}}\n\\date{{{_text(document.byline)}}}"
    )
    parts = [title, "\\begin{document}\n\\maketitle"]
    for heading, blocks in document.chapters().items():
        parts += [
            rf"\headroom\section{{{_text(heading)}}}",
            *(_block(block, folder) for block in blocks),
        ]
    body = "\n\n".join([*parts, "\\end{document}\n"])
    content = signed_text(_PREAMBLE + _declarations(body) + body, "% {}")
    return content, figure_files(document, folder, "pdf")


def _declarations(body: str) -> str:
    letters = sorted(letter for letter in set(body) if not letter.isascii())
    lines = "".join(f"\\orcode{{{letter}}}{{{ord(letter):04X}}}\n" for letter in letters)
    return lines and _UNKNOWN + lines


def _literal(text: str) -> str:
    text = _BREAKS.sub("\\g<0>\0", unicodedata.normalize("NFC", printable(text)))
    text = _LIGATURE.sub(r"\1{}", text.translate(_ESCAPES)).replace("\0", r"\allowbreak{}")
    for accent, macro in _ACCENTS.items():
        text = re.sub(
            rf"(?<![\\])([A-Za-z]){accent}", rf"\\ensuremath{{\\{macro}{{\\mathrm \1}}}}", text
        )
    return text


def _text(text: str) -> str:
    parts = (rf"\textsubscript{{{_literal(p)}}}" if low else _literal(p) for p, low in pieces(text))
    return "".join(parts)


def _environment(name: str, lines: Iterable[str], arguments: str = "") -> str:
    return "\n".join([rf"\begin{{{name}}}{arguments}", *lines, rf"\end{{{name}}}"])


def _block(block: Block, folder: str) -> str:
    match block:
        case Listing(items, numbered):
            lines = (rf"\item {_text(item)}" for item in items)
            return _environment("enumerate" if numbered else "itemize", lines)
        case NumberedFigure(_, name, caption, _, width):
            size = rf"width={min(width / _TEXT_WIDTH, 1):.2f}\linewidth,height=0.8\textheight"
            image = rf"\includegraphics[{size},keepaspectratio]{{{folder}/{name}.pdf}}"
            label = rf"\caption{{{_text(caption)}}}\label{{fig:{name}}}"
            return _environment("figure", [r"\centering", image, label], "[H]")
        case NumberedTable(_, table):
            return _table(table)
    return _text(block)


def _table(table: Table) -> str:
    def row(cells: Iterable[str]) -> str:
        return " & ".join(cells) + r" \\"

    needed = sum(least_widths(table)) + 2 * len(table.columns)
    size = next((name for name, line in _SIZES.items() if needed <= line), "scriptsize")
    columns = "".join(f"L{{{share - 5e-4:.3f}}}" for share in shares(table, _SIZES[size]))
    writers = [_literal if table.holds_names(i) else _text for i in range(len(table.columns))]
    head = [r"\toprule", row(map(_text, table.columns)), r"\midrule"]
    rows = [row(w(c) for w, c in zip(writers, cells, strict=True)) for cells in table.rows]
    caption, note = rf"\caption{{{_text(table.title)}}}", rf"\par\smallskip {_text(table.note)}\par"
    if len(rows) <= _KEPT_TOGETHER:
        body = _environment("tabular", [*head, *rows, r"\bottomrule"], f"{{{columns}}}")
        return _environment("table", [caption, rf"\smallskip\{size}", body, note], "[H]")
    lines = [row([caption]), *head, r"\endfirsthead", *head, r"\endhead", *rows, r"\bottomrule"]
    return f"{{\\{size}\n{_environment('longtable', lines, f'{{{columns}}}')}\n{note}}}"
