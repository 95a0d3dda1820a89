"""A fast way to the posterior of `hpmuq.calibration.model`.

Sources meet only through a few shared parameters, so the work splits:

1. `tables` and `approximation` turn each source's likelihood into a mixture of normal laws.
2. `marginal` integrates the sources out in closed form, and `nuts` samples what is shared.
3. `sources` draws each source given that. Weights against the true likelihood then remove the
   error of the mixtures.

`fitting` joins the three, and turns to `direct` if the weights are too uneven.
"""
