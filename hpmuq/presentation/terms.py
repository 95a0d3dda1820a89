"""The terms that a reader of a result may not know, in a sentence each."""

import re
from collections.abc import Iterable

MAIN_TERM = "P_kill,tot"
#: Each sentence under a pattern that finds its term in a text.
TERMS = {
    MAIN_TERM: "P_kill,tot is the modelled probability that a device responds at least once in a "
    "dwell, which is the time for which the pulses last.",
    "P̄_kill": "P̄_kill is the probability of a response to one pulse, averaged over the scatter of "
    "its energy.",
    "credible": "A credible interval holds the true value with the stated probability, if the "
    "model and its inputs are right; the median has half the probability on each side.",
    "scatter": "Scatter is what differs by chance from pulse to pulse or from dwell to dwell; it "
    "is averaged over, and is no part of a credible interval.",
    r"\bforms?\b": "A form of the model is one choice each of the law of the energy, the response "
    "curve, and whether each pulse is a fresh trial or each device has a fixed tolerance.",
    "threshold": "The threshold is the energy of one pulse at the middle of the response curve, "
    "where about half respond, and the slope says how steeply the curve rises.",
    r"\bE10\b": "E10 and E90 are the energies at which 10 % and 90 % respond.",
    "plateau": "The plateau is the share of devices that can respond at all.",
    "persist|correlation time|frozen": "A correlation time is how long a condition, such as a "
    "pointing error, persists; a frozen one does not change within a dwell.",
    "posterior": "The prior is what is believed before the reports are seen, and the posterior is "
    "what is believed afterwards.",
    "new device": "The typical device is the centre of a class, and a new device is a further "
    "member that nobody has tested.",
    "R̂": "R̂ says how well the sampler's chains agree (1 is best), and ESS how many independent "
    "draws they are worth.",
    "sobol": "A Sobol index is the share of the variance that an input causes: alone (first), or "
    "with all its interactions (total).",
    "shapley": "A Shapley effect is an input's share of the variance; the shares add up to 1, even "
    "where inputs depend on each other.",
    "morris": "Morris's μ* is the mean size of the change that a step in one input causes.",
    "PAWN|delta ind": "PAWN and delta indices say how far knowing an input shifts the whole "
    "distribution of an output.",
    "elasticit": "An elasticity is the per cent change of an output when one input grows by 1 %, "
    "with all inputs at their medians.",
    "expansion": "A chaos expansion is a polynomial that stands in for the model, because it is "
    "faster.",
    "numerical": "A numerical error comes from the finite number of draws; more samples shrink it, "
    "but not the credible interval.",
}


def terms_in(texts: Iterable[str]) -> tuple[str, ...]:
    """The sentences on the terms that some texts use."""
    whole = "\n".join(texts)
    return tuple(each for term, each in TERMS.items() if re.search(term, whole, re.IGNORECASE))
