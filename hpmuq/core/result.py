"""What every result has: a title, its warnings, and conversions."""

import html
import json
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

from hpmuq.core.catalogue import reach_of, with_remedies
from hpmuq.core.encoding import json_object, plain
from hpmuq.core.text import printable
from hpmuq.core.warnings import ResultWarning

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr


#: The names of a table's index columns, and its rows.
Rows = tuple[list[str], list[dict[str, Any]]]
_LOOK: dict[str, Any] = {"float_format": "{:.4g}".format, "max_rows": 40, "na_rep": ""}


def ends(interval: tuple[float, float] | None) -> dict[str, float | None]:
    """An interval as two columns of a row."""
    low, high = interval or (None, None)
    return {"low": low, "high": high}


@dataclass(frozen=True, kw_only=True, repr=False)
class Result:
    """The base of all results. A result never changes, and its fields are the keys of its JSON.

    Printed or in a notebook, a result shows its main table and its warnings. `hpmuq.plot` draws
    it, and `hpmuq.save_result` saves it.

    Attributes
    ----------
    title : str
        What was analysed: the title of the study, if there is one.
    warnings : tuple of ResultWarning
        The reasons to doubt its numbers, each with a stable ``code``, a ``message``, and the
        ``subject`` that it is about (a key, an output, a source or a result) or ``None``.
    kind : str
        The name of this kind of result, such as ``"propagation"``.

    Examples
    --------
    >>> import hpmuq
    >>> result = hpmuq.evaluate(hpmuq.load_study(hpmuq.write_starter(".", "uncertain")[0]))
    >>> isinstance(result, hpmuq.Result), result.kind
    (True, 'evaluation')
    """

    title: str
    warnings: tuple[ResultWarning, ...]

    #: The name of this kind of result, such as ``propagation``.
    kind: ClassVar[str]

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        cls.kind = cls.__name__.lower()

    def to_json(self, indent: int | None = 1) -> str:
        """Return `to_dict` as strict JSON, in which a number that is not finite is ``null``.

        Parameters
        ----------
        indent : int or None, default 1
            The spaces for each level of nesting. ``None`` gives one line.

        Returns
        -------
        str
            The text that ``--json`` prints.

        Examples
        --------
        >>> import hpmuq
        >>> result = hpmuq.evaluate(hpmuq.load_study(hpmuq.write_starter(".", "uncertain")[0]))
        >>> '"kind": "evaluation"' in result.to_json()
        True
        """
        return json.dumps(self.to_dict(), indent=indent, allow_nan=False)

    def to_dict(self) -> dict[str, Any]:
        """Return the result as plain dicts, lists, numbers and text, without its draws.

        Returns
        -------
        dict
            The fields, beside ``format`` (the version of this layout) and ``kind``.

        Examples
        --------
        >>> import hpmuq
        >>> result = hpmuq.evaluate(hpmuq.load_study(hpmuq.write_starter(".", "uncertain")[0]))
        >>> result.to_dict()["p_total"] == result.p_total
        True
        """
        return json_object(self.kind, self)

    def to_pandas(self) -> "pd.DataFrame":
        """Return the main table.

        Returns
        -------
        pandas.DataFrame
            Its ``attrs["warnings"]`` lists the warnings, each with ``code`` and ``message``.

        Examples
        --------
        >>> import hpmuq
        >>> result = hpmuq.evaluate(hpmuq.load_study(hpmuq.write_starter(".", "uncertain")[0]))
        >>> len(result.to_pandas().attrs["warnings"]) == len(result.warnings)
        True
        """
        import pandas as pd

        index, rows = self._rows()
        frame = pd.DataFrame(rows) if rows else pd.DataFrame(columns=index)
        frame = frame.set_index(index)
        frame.attrs["warnings"] = plain(self.warnings)
        return frame

    def to_xarray(self) -> "xr.Dataset":
        """Return the draws if the result has any, and otherwise the main table.

        Returns
        -------
        xarray.Dataset
            Its ``attrs`` hold the ``title``, and the ``warnings`` as one line each.

        Examples
        --------
        >>> import hpmuq
        >>> result = hpmuq.evaluate(hpmuq.load_study(hpmuq.write_starter(".", "uncertain")[0]))
        >>> result.to_xarray().attrs["title"] == result.title
        True
        """
        return self._described(self._dataset())

    def _described(self, dataset: "xr.Dataset") -> "xr.Dataset":
        warnings = "\n".join(printable(f"{n.code}: {n.message}") for n in self.warnings)
        return dataset.assign_attrs(title=printable(self.title), warnings=warnings)

    def _rows(self) -> Rows:
        """The main table."""
        raise NotImplementedError

    def _gravest_first(self) -> list[ResultWarning]:
        """The warnings, by how far each can move the answer."""
        return sorted(self.warnings, key=lambda warning: -reach_of(warning.code))

    def _dataset(self) -> "xr.Dataset":
        return self.to_pandas().to_xarray()

    def __repr__(self) -> str:
        table = self.to_pandas().to_string(max_cols=6, max_colwidth=50, **_LOOK)
        warnings = (f"Warning: {warning.message}" for warning in shown_warnings(self))
        lines = (f"{type(self).__name__}: {self.title}", *table.split("\n"), *warnings)
        return "\n".join(map(printable, lines))

    def _repr_html_(self) -> str:
        messages = (html.escape(warning.message) for warning in shown_warnings(self))
        items = "".join(f"<li>Warning: {message}</li>" for message in messages)
        table = self.to_pandas().to_html(**_LOOK)
        return f"<p><strong>{html.escape(self.title)}</strong></p><ul>{items}</ul>{table}"


def shown_warnings(result: Result) -> list[ResultWarning]:
    """A result's warnings as people see them: the gravest first, each with what to do."""
    return with_remedies(result._gravest_first())
