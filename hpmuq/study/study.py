"""A checked study, from a file or from code."""

import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

from hpmuq.core.errors import InputError, collecting, located
from hpmuq.core.formats import check_format
from hpmuq.core.warnings import ResultWarning
from hpmuq.io.files.digests import sha256
from hpmuq.model.forms import CHOICES, LOGNORMAL
from hpmuq.model.link.patterns import MeasuredPattern
from hpmuq.model.response.curves import ResponseCurve
from hpmuq.study import display, relations
from hpmuq.study.document import Document, changed, from_code, resolved
from hpmuq.study.pattern_file import read_pattern
from hpmuq.study.schema import FORM_KEYS, FORMAT, KEYS
from hpmuq.study.schema import PLATEAU as PLATEAU
from hpmuq.study.steps import Steps, steps_of
from hpmuq.study.structure import FREE_TABLES, completed, flattened
from hpmuq.study.toml_file import read_document
from hpmuq.study.values import Value, is_calibration, median_of, parse_input, parse_option
from hpmuq.uq.inputs.distributions import Categorical, Marginal

if TYPE_CHECKING:
    from hpmuq.uq.inputs.joint import Inputs

#: The inputs that a calibration supplies, and the name they go by together.
CURVE = ("susceptibility.threshold", "susceptibility.slope")
CURVE_LABEL = "susceptibility"
_LEAST_WEIGHT = 1e-9  # of a listed choice, so that a list without the best one still has weights


@dataclass(frozen=True, eq=False, repr=False)
class Study:
    """A study whose keys and values have been checked. It never changes.

    Make one with `load_study` or `from_dict`, and a changed copy with `with_values`. Members that
    are not listed here are internal. Printed or in a notebook, it shows its keys as a table.

    Attributes
    ----------
    title : str
        The title of its results.
    seed : int
        The seed of all random numbers.
    values : mapping
        The fixed inputs by dotted name, each in its key's unit (SI, but for dB and the ITU-R
        quantities).
    uncertain : mapping
        The inputs that have a distribution, in the same units.
    warnings : tuple
        What was noticed on loading; each has a ``code`` and a ``message``.

    Examples
    --------
    >>> import tempfile
    >>> import hpmuq
    >>> path = hpmuq.write_starter(tempfile.mkdtemp(), "uncertain")[0]
    >>> study = hpmuq.load_study(path)
    >>> study.values["geometry.range"]
    1000.0
    """

    title: str
    seed: int
    #: Each input's number or distribution by dotted name, in its key's unit.
    scalars: Mapping[str, Value]
    warnings: tuple[ResultWarning, ...]
    options: Mapping[str, Any]
    pattern: str | MeasuredPattern
    #: The SHA-256 of each file that was read into the study, by its name.
    digests: Mapping[str, str]
    correlations: relations.Correlations
    groups: Mapping[str, tuple[str, ...]]
    #: The keys in use as they were typed, defaults included.
    typed: Mapping[str, Any]
    document: Document
    folder: Path
    #: The warnings about how the file was read, which a changed copy keeps.
    remarks: tuple[ResultWarning, ...]
    steps: Steps
    #: The declarations that the study lists for each kind of choice in its form.
    choices: Mapping[str, tuple[Any, ...]]

    @staticmethod
    def from_dict(tables: Mapping[str, Any], folder: str | os.PathLike[str] = ".") -> "Study":
        """Build a study from nested dicts that are shaped like the file.

        Parameters
        ----------
        tables : dict
            The sections. Beside what a file may hold, a value may be a plain number or a frozen
            ``scipy.stats`` distribution, both in the key's unit, or a pair such as ``(distribution,
            "mrad")``.
        folder : path, default "."
            Where the study's paths start.

        Returns
        -------
        Study
            The checked study.

        Examples
        --------
        >>> import hpmuq
        >>> tables = {
        ...     "transmitter": {"prf": "1 kHz"},
        ...     "exposure": {"mu_ln_energy": -5.3, "sigma_ln_energy": 0.3},
        ...     "susceptibility": {"threshold": "10 mJ", "slope": 6},
        ...     "dwell": {"time": 0.01},
        ... }
        >>> hpmuq.Study.from_dict(tables).values["susceptibility.threshold"]
        0.01
        """
        return build({"format": FORMAT, **from_code("", tables)}, Path(folder).absolute())

    def with_values(self, changes: Mapping[str, Any]) -> "Study":
        """Make a checked copy with some keys changed.

        Parameters
        ----------
        changes : dict
            Dotted keys with values as `from_dict` takes them. ``None`` removes a key.

        Returns
        -------
        Study
            The copy.

        Examples
        --------
        >>> import tempfile
        >>> import hpmuq
        >>> path = hpmuq.write_starter(tempfile.mkdtemp(), "uncertain")[0]
        >>> study = hpmuq.load_study(path)
        >>> study.with_values({"geometry.range": "0.9 km"}).values["geometry.range"]
        900.0
        """
        typed = {name: from_code(name, value) for name, value in changes.items()}
        return build(changed(self.document, typed), self.folder, self.remarks)

    @property
    def values(self) -> Mapping[str, float]:
        """The fixed inputs by dotted name, each in its key's unit."""
        return MappingProxyType({n: v for n, v in self.scalars.items() if isinstance(v, float)})

    @property
    def uncertain(self) -> Mapping[str, Marginal]:
        """The inputs that have a distribution."""
        return MappingProxyType({n: v for n, v in self.scalars.items() if not isinstance(v, float)})

    @property
    def file_warnings(self) -> tuple[ResultWarning, ...]:
        """The `remarks`, under the name that they were released with."""
        return self.remarks

    @property
    def calibrated(self) -> bool:
        """Whether the response curve comes from a posterior."""
        return "susceptibility.predict" in self.options

    @property
    def curves(self) -> tuple[ResponseCurve, ...]:
        """The response curves that the study lists."""
        return self.choices["curve"]

    def form_names(self) -> dict[str, tuple[str, ...]]:
        """For each kind of choice in the form, the names that the study lists."""
        return {kind: tuple(c.name for c in listed) for kind, listed in self.choices.items()}

    def medians(self) -> dict[str, float]:
        """Every input with a value or a distribution, the latter at its median."""
        return {**self.values, **{name: median_of(law) for name, law in self.uncertain.items()}}

    def path(self, name: str) -> Path:
        """The file that a key names."""
        return resolved(self.folder, self.options[name])

    def inputs(
        self, curve: Mapping[str, Any] | None = None, weights: Mapping[str, float] | None = None
    ) -> "Inputs":
        """The joint law of the uncertain inputs.

        A posterior gives the draws of `CURVE` and any `PLATEAU`, and by name the ``weights`` of
        the curves and the kinds of randomness.
        """
        from hpmuq.uq.inputs.joint import Inputs

        marginals, weights = dict(self.uncertain), weights or {}
        for key in marginals.keys() & FORM_KEYS.values():
            if weights.keys() & (names := self.options[key]):
                shares = [max(weights.get(name, 0.0), _LEAST_WEIGHT) for name in names]
                marginals[key] = Categorical(names, [s / sum(shares) for s in shares])
        draws = {CURVE_LABEL: curve} if curve else None
        return Inputs(marginals, correlations=self.correlations, draws=draws)

    def __repr__(self) -> str:
        return display.as_text(self.title, self._stated(), self.warnings)

    def _repr_html_(self) -> str:
        return display.as_html(self.title, self._stated(), self.warnings)

    def _stated(self) -> dict[str, Any]:
        """The keys that the study gives, as they were typed, without the defaults."""
        given = flattened(self.document, []).keys() - {"format", "title"}
        tables = {name: self.document[name] for name in FREE_TABLES if self.document.get(name)}
        return {name: value for name, value in self.typed.items() if name in given} | tables

    def fingerprint(self) -> str:
        """A digest of all that the model's outputs depend on, beside the uncertain inputs."""
        state = (sorted(self.values.items()), sorted(map(str, self.options.items())), self.pattern)
        if any(name.startswith("persistence.") for name in self.scalars):  # it may draw trains
            design = self.steps.dwell(self.medians()).persistence.design
            return sha256(repr((state, design)).encode())
        return sha256(repr(state).encode())


def load_study(path: str | os.PathLike[str], overrides: Mapping[str, Any] | None = None) -> Study:
    """Read and check a study file. All of its problems are told at once, as an `InputError`.

    Parameters
    ----------
    path : path
        A TOML file. Paths inside it start at its folder.
    overrides : dict, optional
        Dotted keys with values as the file would give them, so a quantity is text with its unit.
        ``None`` removes a key.

    Returns
    -------
    Study
        The checked study.

    Examples
    --------
    >>> import tempfile
    >>> import hpmuq
    >>> path = hpmuq.write_starter(tempfile.mkdtemp(), "uncertain")[0]
    >>> hpmuq.load_study(path, {"dwell.time": "200 ms"}).values["dwell.time"]
    0.2
    """
    path = Path(path)
    document, remarks = read_document(path)
    with located(path):
        document = changed({"title": path.stem, **document}, overrides or {})
        return build(document, path.absolute().parent, remarks)


def check_study(study: object) -> None:
    """Refuse a path, or anything else, in the place of a study."""
    if not isinstance(study, Study):
        raise InputError("give a Study, such as hpmuq.load_study(path) returns")


def build(document: Document, folder: Path, remarks: tuple[ResultWarning, ...] = ()) -> Study:
    """Check a document and return its study."""
    problems: list[str] = []
    warnings = list(remarks)
    if "format" not in document:
        problems.append(f"format: missing; start the file with format = {FORMAT}")
    elif isinstance(document["format"], int):
        check_format(document["format"], "study")
    typed = completed(flattened(document, problems), problems, warnings)
    values: dict[str, Value] = {}
    options: dict[str, Any] = {}
    for name, raw in typed.items():
        with collecting(problems), located(name):
            if word := KEYS[name].word_in(raw):
                options[name] = word
            elif KEYS[name].is_input:
                values |= parse_input(KEYS[name], raw, warnings)
            else:
                options[name] = parse_option(KEYS[name], raw)
    relations.check_values(values, problems)
    choices = _choices(options, typed, problems)
    relations.check_persistence(typed, values, choices["law"], problems, warnings)
    for kind, key in FORM_KEYS.items():
        if len(choices[kind]) > 1:
            values[key] = Categorical(options[key])
    problems += _missing_files(options, folder)
    if "dwell.correlation_time" not in typed and options.get("dwell.method", "exact") != "exact":
        message = "dwell.method has no effect without correlation_time."
        warnings.append(ResultWarning("unused_keys", message, "dwell.method"))
    pattern: str | MeasuredPattern = "gaussian"
    digests: dict[str, str] = {}
    correlations: relations.Correlations = {}
    groups: dict[str, tuple[str, ...]] = {}
    with collecting(problems), located("antenna.pattern"):
        pattern, digests = _pattern(options, typed, folder, warnings)
    with collecting(problems):
        correlations = relations.parse_correlations(document.get("correlation", []))
    with collecting(problems):
        groups = relations.parse_groups(document.get("groups", {}))
    with collecting(problems):
        warnings += relations.check_order(values, correlations)
    seed = options.pop("seed", 0)
    study = Study(
        title=options.pop("title", "Untitled study"),
        seed=seed,
        scalars=values,
        pattern=pattern,
        digests=digests,
        correlations=correlations,
        groups=groups,
        warnings=tuple(warnings),
        options=options,
        typed=typed,
        document=document,
        folder=folder,
        remarks=remarks,
        steps=steps_of(values, options, pattern, seed),
        choices=choices,
    )
    # A name in a correlation or a group may be missing only because its value was refused.
    every_input_read = all(
        any(f"{found}.".startswith(f"{name}.") for found in values)
        for name in typed
        if KEYS[name].is_input and name not in options
    )
    if every_input_read and (study.correlations or study.groups):
        with collecting(problems):
            _check_joint_law(study)
    if problems:
        raise InputError(*dict.fromkeys(problems))  # two checks can meet one bad correlation
    return study


def _choices(
    options: Mapping[str, Any], typed: Mapping[str, Any], problems: list[str]
) -> dict[str, tuple[Any, ...]]:
    found = {
        kind: tuple(CHOICES[kind][name] for name in options.get(key, [KEYS[key].default]))
        for kind, key in FORM_KEYS.items()
    }
    if "exposure.mu_ln_energy" in typed and found["law"] != (LOGNORMAL,):
        problems.append(
            "exposure.law: the exact law is computed from the link budget, which mu_ln_energy "
            "replaces with a log-normal law; remove law, or give the link budget instead"
        )
    return found


def _missing_files(options: Mapping[str, Any], folder: Path) -> Iterator[str]:
    for name in sorted(options.keys() & {"susceptibility.reports", "susceptibility.posterior"}):
        if is_calibration(options[name]):
            continue
        file = resolved(folder, options[name])
        if not os.path.isfile(file):  # noqa: PTH113 (Path.is_file raises for an overlong name)
            yield f"{name}: there is no file {file}; paths start at the study's folder"


def _pattern(
    options: Mapping[str, Any],
    typed: Mapping[str, Any],
    folder: Path,
    warnings: list[ResultWarning],
) -> tuple[str | MeasuredPattern, dict[str, str]]:
    name = options.get("antenna.pattern", "gaussian")
    if name.lower() != "gaussian" and "antenna.beamwidth" in typed:
        raise InputError("this pattern sets its own beamwidth; remove antenna.beamwidth")
    if name.lower() in ("gaussian", "airy"):
        return name.lower(), {}
    if "." not in name:
        raise InputError(f"'{name}' is not a pattern; choose gaussian, airy or a CSV file")
    path = resolved(folder, name)
    pattern, digest = read_pattern(path, warnings)
    return pattern, {path.name: digest}


def _check_joint_law(study: Study) -> None:
    # Only the names matter here, so any draws can stand in for a posterior not yet computed.
    inputs = study.inputs(dict.fromkeys(CURVE, range(1000)) if study.calibrated else None)
    for label, members in study.groups.items():
        inputs.check_group(label, members)
