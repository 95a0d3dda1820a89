"""The report as one HTML page that needs no network, and reads well without its one script."""

import base64
import hashlib
import html
from importlib import resources

from jinja2 import Environment, PackageLoader, StrictUndefined

from hpmuq.core.result import Result
from hpmuq.core.text import printable
from hpmuq.presentation.document import Drawn, Listing, NumberedFigure, NumberedTable, document_of
from hpmuq.presentation.figures.render import STACKED
from hpmuq.presentation.outline import EXPLORE
from hpmuq.presentation.symbols import subscripted
from hpmuq.presentation.tables.layout import is_number, least_widths
from hpmuq.presentation.tables.table import Table
from hpmuq.presentation.wording import counted

_WORDY = 28  # characters; a longer word may break anywhere
_LONG_TABLE = 14  # rows; a longer table is folded away
_PHONE_LINE = 43  # characters; on a phone, each row of a wider table becomes a list


def _with_symbols(text: str) -> str:
    """A text as HTML, with real subscripts."""
    return subscripted(html.escape(printable(text), quote=False), "{}<sub>{}</sub>".format)


def _fits_a_phone(table: Table) -> bool:
    return len(table.columns) <= 2 or sum(w + 1 for w in least_widths(table)) <= _PHONE_LINE


def _base64(content: bytes) -> str:
    return base64.b64encode(content).decode()


def page(result: Result, drawn: Drawn) -> str:
    """Return the page. ``drawn`` has the caption and the files of each figure, with an SVG."""
    environment = Environment(
        loader=PackageLoader("hpmuq.presentation"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.tests |= {
        "table": lambda block: isinstance(block, NumberedTable),
        "figure": lambda block: isinstance(block, NumberedFigure),
        "listing": lambda block: isinstance(block, Listing),
        "numeric": is_number,
        "wordy": lambda cell: any(len(word) > _WORDY for word in cell.split()),
        "narrow": _fits_a_phone,
    }
    environment.filters |= {
        "symbols": lambda text: environment.filters["safe"](_with_symbols(text)),
        "counted": counted,
        "base64": _base64,
    }
    script = (resources.files(__package__) / "templates" / "explore.js").read_text("utf-8")
    return environment.get_template("report.html").render(
        document=document_of(result, drawn),
        script=script,
        script_digest=_base64(hashlib.sha256(script.encode()).digest()),
        explore=EXPLORE,
        stacked=STACKED,
        long_table=_LONG_TABLE,
    )
