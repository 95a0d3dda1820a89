"""Uncertainty propagation and sensitivity analysis for any vectorised function.

A model takes a dict of equally long arrays, one per input, and returns an array or a dict of them.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
