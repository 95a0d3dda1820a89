"""Which keys a study has: unknown ones, missing ones, and ones that exclude each other."""

from collections.abc import Mapping
from typing import Any

from hpmuq.core.errors import suggest
from hpmuq.core.warnings import ResultWarning
from hpmuq.study.document import as_typed
from hpmuq.study.schema import KEYS, LAYOUTS, LINK_SECTIONS, SECTIONS, Layout

#: Top-level entries whose own keys are the user's.
FREE_TABLES = ("correlation", "groups")


def flattened(document: Mapping[str, Any], problems: list[str]) -> dict[str, Any]:
    """The known keys by dotted name. Unknown ones are added to ``problems``."""
    given: dict[str, Any] = {}
    for section, content in document.items():
        if section in SECTIONS and isinstance(content, Mapping):
            given |= {f"{section}.{name}": value for name, value in content.items()}
        elif section in SECTIONS:
            problems.append(f"{section}: this is a section; write [{section}] and its keys below")
        elif isinstance(content, Mapping) and section not in (*FREE_TABLES, *KEYS):
            hint = suggest(section, (*SECTIONS, *FREE_TABLES))
            problems.append(f"[{section}]: unknown section; {hint}")
        elif section not in FREE_TABLES:
            given[section] = content
    problems += [f"{name}: unknown key; {_hint(name)}" for name in given if name not in KEYS]
    return {name: value for name, value in given.items() if name in KEYS}


def _hint(name: str) -> str:
    section, _, last = name.rpartition(".")
    if elsewhere := [key for key in KEYS if key.rpartition(".")[2] == last]:
        return f"did you mean '{elsewhere[0]}'?"
    here = [key.rpartition(".")[2] for key in KEYS if KEYS[key].section == section]
    return suggest(last, here if section else [*here, *SECTIONS, *FREE_TABLES])


def completed(
    given: Mapping[str, Any], problems: list[str], warnings: list[ResultWarning]
) -> dict[str, Any]:
    """The keys that take part in the study, with their defaults, in the declared order."""
    present = {KEYS[name].section for name in given}
    direct = any(f"exposure.{name}" in given for name in LAYOUTS["exposure"][1].needs)
    unused = {*LINK_SECTIONS, "persistence"} if direct else {"rain", "blockage"} - present
    left_out = {name for name, key in KEYS.items() if key.section in unused}
    if direct:
        left_out.remove("transmitter.prf")
        problems += _missing("transmitter", ("prf",), given)
    if ignored := [name for name in given if name in left_out]:
        message = f"exposure.mu_ln_energy replaces the link budget; unused: {', '.join(ignored)}."
        warnings.append(ResultWarning("unused_keys", message, "exposure.mu_ln_energy"))
    for section, layouts in LAYOUTS.items():
        if section not in unused:
            left_out |= _choose_layout(section, layouts, given, problems)
    return {
        name: given.get(name, key.default)
        for name, key in KEYS.items()
        if name not in left_out and (name in given or key.default is not None)
    }


def _choose_layout(
    section: str, layouts: tuple[Layout, ...], given: Mapping[str, Any], problems: list[str]
) -> set[str]:
    """Check a section against its layouts, and return the keys of those that are not in use."""
    keys = [{f"{section}.{name}" for name in layout.needs + layout.allows} for layout in layouts]
    governed = set().union(*keys)
    stated = governed & set(given)
    fitting = [index for index, names in enumerate(keys) if stated <= names]
    choices = "; or ".join(", ".join(layout.needs or layout.allows) for layout in layouts)
    if not fitting:
        mixed = ", ".join(name for name in given if name in stated - set.intersection(*keys))
        problems.append(f"[{section}]: {mixed} cannot be combined. Give either {choices}")
        return set()
    missing = [_missing(section, layouts[index].needs, given) for index in fitting]
    if len(fitting) > 1 and all(missing):
        problems.append(f"[{section}]: keys are missing. Give either {choices}")
    else:
        problems += missing[0]
    return governed - keys[fitting[0]]


def _missing(section: str, needs: tuple[str, ...], given: Mapping[str, Any]) -> list[str]:
    return [
        f"{section}.{name}: missing; add it, like {name} = {as_typed(key.example)}"
        for name in needs
        if (key := KEYS[f"{section}.{name}"]).name not in given
    ]
