"""Uncertainty quantification for a closed-form model of microwave counter-drone effectiveness.

The public names are those of this module, `hpmuq.model` and `hpmuq.uq`. Each loads on first use.
"""

from importlib import import_module
from typing import Any

import lazy_loader

from hpmuq.core.version import VERSION

__version__ = VERSION
#: Python asks here first for a subpackage, and the commands themselves import these.
_NOT_COMMANDS = ("model", "uq")
_from_stub, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)


def __getattr__(name: str) -> Any:
    """The function or the result class of a declared command, or another name of the stub."""
    if not name.startswith("_") and name not in _NOT_COMMANDS:
        for command in import_module("hpmuq.commands").analyses():
            if name == command.name:
                return import_module("hpmuq.saving.recording").recording(command.function)
            if command.result.endswith(f":{name}"):
                return command.result_type
    return _from_stub(name)
