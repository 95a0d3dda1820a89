"""The report as one HTML page that needs no network and runs no script."""

import base64
import html
from collections.abc import Mapping

from jinja2 import Environment, PackageLoader, StrictUndefined

from hpmuq.core.result import Result, shown_warnings
from hpmuq.core.text import printable
from hpmuq.presentation.outline import FigureNamed
from hpmuq.presentation.symbols import subscripted
from hpmuq.presentation.tables.table import Table
from hpmuq.presentation.views import outline_of
from hpmuq.presentation.wording import counted

_LONG_TABLE = 14  # rows; a longer table is folded away
_WORDY = 28  # characters; a longer cell may break anywhere


def _with_symbols(text: str) -> str:
    """A text as HTML, with real subscripts."""
    return subscripted(html.escape(text, quote=False), "{}<sub>{}</sub>".format)


def page(result: Result, figures: Mapping[str, tuple[str, bytes]]) -> str:
    """Return the page. ``figures`` has the caption and the SVG of each figure by name."""
    environment = Environment(
        loader=PackageLoader("hpmuq.presentation"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.tests["table"] = lambda item: isinstance(item, Table)
    environment.tests["wordy"] = lambda cell: len(cell) > _WORDY and not cell[0].isdigit()
    environment.filters["symbols"] = lambda text: environment.filters["safe"](_with_symbols(text))
    environment.filters["counted"] = counted
    outline = outline_of(result)
    sections = {
        title: [i for i in items if not isinstance(i, FigureNamed) or i.name in figures]
        for title, items in outline.sections.items()
    }
    return environment.get_template("report.html").render(
        title=printable(result.title),
        outline=outline,
        warnings=shown_warnings(result),
        long_table=_LONG_TABLE,
        sections={title: items for title, items in sections.items() if items},
        figures={
            name: (caption, base64.b64encode(svg).decode())
            for name, (caption, svg) in figures.items()
        },
    )
