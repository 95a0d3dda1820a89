"""Every attribute without an underscore of the public classes, and of the records that they hold.

``attributes_<release>.json`` is what this printed for that release.
"""

import dataclasses
import dis
import inspect
import json
import sys
import typing

import hpmuq

MODULES = (hpmuq, hpmuq.model, hpmuq.uq)


def _own_classes(hint):
    cls = typing.get_origin(hint) or hint
    if inspect.isclass(cls) and cls.__module__.startswith("hpmuq"):
        yield cls
    for inner in typing.get_args(hint):
        yield from _own_classes(inner)


def _members(cls):
    """Its methods, properties and fields, and what its constructor sets, each with any type."""
    found = dict.fromkeys(dir(cls))
    if dataclasses.is_dataclass(cls):
        found |= {each.name: each.type for each in dataclasses.fields(cls)}
    elif inspect.isfunction(cls.__init__):
        steps = dis.get_instructions(cls.__init__)
        found |= dict.fromkeys(step.argval for step in steps if step.opname == "STORE_ATTR")
    return {name: hint for name, hint in found.items() if not name.startswith("_")}


def _attributes(path, hint):
    for cls in _own_classes(hint):
        for name, inner in _members(cls).items():
            yield f"{path}.{name}"
            if cls is not hpmuq.Study:  # its parts have members that are the package's own business
                yield from _attributes(f"{path}.{name}", inner)


def attributes():
    found = set()
    for module in MODULES:
        for name in module.__all__:
            each, path = getattr(module, name), f"{module.__name__}.{name}"
            if inspect.isclass(each):
                found.update(_attributes(path, each))
            elif inspect.isfunction(each):
                found.update(_attributes(f"{path}()", inspect.signature(each).return_annotation))
    return sorted(found)


if __name__ == "__main__":
    json.dump(attributes(), sys.stdout, indent=0, ensure_ascii=False)
