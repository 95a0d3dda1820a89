"""Uncertainty quantification for a closed-form model of microwave counter-drone effectiveness.

The public names are those of this module, `hpmuq.model` and `hpmuq.uq`. Each loads on first use.
"""

import lazy_loader

from hpmuq.core.version import VERSION

__version__ = VERSION
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
