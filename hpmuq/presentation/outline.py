"""The parts from which a view says what is shown of a result, wherever it is shown."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from hpmuq.presentation.tables.table import Table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: The plots of a figure by name. Each draws onto an axis of its own.
Plots = dict[str, Callable[["Axes"], None]]
HALF_WIDTH = 4.8  # of a figure that stands beside another on the first screen
#: The usual widths: of one column of plots, whose labels a phone shows at full size, and of more.
NARROW, _WIDE = 5.0, 7.0


@dataclass(frozen=True)
class FigurePlan:
    """A figure. Its ``caption`` is also its text alternative; its size is in inches."""

    name: str
    caption: str
    plots: Plots
    height: float = 3.6
    columns: int = 1
    share_rows: bool = False
    width: float | None = None

    @property
    def size(self) -> tuple[float, float]:
        """The width and the height."""
        return self.width or (NARROW if self.columns == 1 else _WIDE), self.height


@dataclass(frozen=True)
class FigureNamed:
    """The place of a figure, if the result has one of this name."""

    name: str


@dataclass(frozen=True)
class Highlight:
    """A sentence of the first screen, and the name of the figure that shows it."""

    sentence: str
    figure: str


#: A sentence, a table or a figure.
Item = str | Table | FigureNamed
CHECKS, APPENDIX, EXPLORE = "Checks", "Appendix", "Explore"


@dataclass(frozen=True)
class Outline:
    """The ``answer`` and the ``panels`` come first, then the warnings and the ``assumptions``.

    The page goes on with the ``sections``. The terminal has only the ``brief`` tables, unless it is
    asked for the details. The ``methods`` are sentences for the paragraph on what was computed.
    """

    sections: dict[str, list[Item]]
    answer: tuple[str, ...] = ()
    panels: tuple[Highlight, ...] = ()
    brief: tuple[Table, ...] = ()
    assumptions: tuple[str, ...] = ()
    methods: tuple[str, ...] = ()


def single(
    name: str, caption: str, draw: Callable[["Axes"], None], height: float = 3.6
) -> FigurePlan:
    """A figure with one plot."""
    return FigurePlan(name, caption, {name: draw}, height)


def figures_named(*names: str) -> list[Item]:
    """The places of some figures."""
    return [FigureNamed(name) for name in names]


def folded(tables: Iterable[Table]) -> list[Item]:
    """The same tables, folded away on the page."""
    return [replace(table, folded=True) for table in tables]
