"""A study's keys and values, written for people."""

import html
from collections.abc import Mapping, Sequence
from typing import Any

from hpmuq.core.text import printable
from hpmuq.core.warnings import ResultWarning
from hpmuq.study.document import as_typed, is_scaled
from hpmuq.study.schema import KEYS
from hpmuq.study.values import is_calibration
from hpmuq.uq.inputs.distributions import Distribution
from hpmuq.uq.inputs.foreign import as_marginal, is_distribution


def as_text(title: str, keys: Mapping[str, Any], warnings: Sequence[ResultWarning]) -> str:
    """The keys and their values in two columns, and the warnings below them."""
    width = max(map(len, keys))
    rows = (f"{name:<{width}}  {written(name, value)}" for name, value in keys.items())
    lines = (f"Study: {title}", *rows, *(f"Warning: {each.message}" for each in warnings))
    return "\n".join(map(printable, lines))


def as_html(title: str, keys: Mapping[str, Any], warnings: Sequence[ResultWarning]) -> str:
    """The same for a notebook, with what each key means."""

    def row(tag: str, *cells: str) -> str:
        opening = f'<{tag} style="text-align: left">'
        return "<tr>" + "".join(f"{opening}{html.escape(cell)}</{tag}>" for cell in cells) + "</tr>"

    rows = "".join(
        row("td", name, written(name, value), KEYS[name].description if name in KEYS else "")
        for name, value in keys.items()
    )
    items = "".join(f"<li>Warning: {html.escape(each.message)}</li>" for each in warnings)
    return (
        f"<p><strong>{html.escape(title)}</strong></p><ul>{items}</ul>"
        f"<table><thead>{row('th', 'Key', 'Value', 'Meaning')}</thead><tbody>{rows}</tbody></table>"
    )


def written(name: str, value: Any) -> str:
    """The value of a key in the notation of the study file, even if it was given in code."""
    return as_typed(_spelt_out(value, KEYS[name].unit if name in KEYS else ""))


def _spelt_out(value: Any, unit: str) -> Any:
    """A value, with any distribution that was given in code as a table like those of a file."""
    if is_calibration(value):
        return f"{value.title}, in memory, with seed {value.settings.seed}"
    if is_scaled(value):
        return _spelt_out(*value)
    if isinstance(value, list):
        return [_spelt_out(item, unit) for item in value]
    if is_distribution(value):
        return _table_of(as_marginal(value)) | ({"unit": unit} if unit else {})
    return value


def _table_of(law: Any) -> dict[str, Any]:
    """A law by its kind and parameters or, if it has no name, by some of its percentiles."""
    from scipy import stats

    if isinstance(law, Distribution):
        return {"dist": law.kind, **law.parameters}
    family: Any = getattr(law, "dist", law)
    if family is not law and hasattr(stats, family.name):
        names = [*(family.shapes or "").replace(",", " ").split(), "loc", "scale"]
        given = dict(zip(names, law.args, strict=False)) | law.kwds
        return {"dist": f"scipy.stats.{family.name}", **given}
    points = {f"p{n}": float(f"{law.ppf(n / 100):.6g}") for n in (1, 10, 50, 90, 99)}
    return {"dist": type(family).__name__, **points}
