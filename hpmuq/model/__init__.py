"""The paper's equations as pure functions.

Each takes numbers, lists or arrays that broadcast together, and raises `hpmuq.InputError` for an
impossible argument. NaN stands for a missing value, and is passed on.

Units are SI, except that attenuation is in dB and the ITU-R quantities keep the units of the
recommendations: dB/km, mm/h and g/m³.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
