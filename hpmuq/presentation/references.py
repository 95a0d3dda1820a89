"""The works that the methods paragraph cites: each in full, under its form in the text."""

REFERENCES = {
    "Khalil, Wang and Choi": "Khalil M, Wang K, Choi J. Uncertainty-aware performance modeling of "
    "high-power microwave counter-UAV engagements.",
    "Abril-Pla et al. 2023": "Abril-Pla O, Andreani V, Carroll C, et al. (2023). PyMC: a modern "
    "and comprehensive probabilistic programming framework in Python. PeerJ Computer Science 9, "
    "e1516. doi:10.7717/peerj-cs.1516",
    "Borgonovo 2007": "Borgonovo E (2007). A new uncertainty importance measure. Reliability "
    "Engineering & System Safety 92(6), 771–784. doi:10.1016/j.ress.2006.04.015",
    "del Portillo 2017": "del Portillo I (2017). ITU-Rpy: a Python implementation of the ITU-R P. "
    "Recommendations to compute atmospheric attenuation in slant and horizontal paths.",
    "Feinberg and Langtangen 2015": "Feinberg J, Langtangen HP (2015). Chaospy: an open source "
    "tool for designing methods of uncertainty quantification. Journal of Computational Science "
    "11, 46–57. doi:10.1016/j.jocs.2015.08.008",
    "Herman and Usher 2017": "Herman J, Usher W (2017). SALib: an open-source Python library for "
    "sensitivity analysis. Journal of Open Source Software 2(9). doi:10.21105/joss.00097",
    "Hoffman and Gelman 2014": "Hoffman MD, Gelman A (2014). The No-U-Turn sampler: adaptively "
    "setting path lengths in Hamiltonian Monte Carlo. Journal of Machine Learning Research 15, "
    "1593–1623.",
    "Iwanaga et al. 2022": "Iwanaga T, Usher W, Herman J (2022). Toward SALib 2.0: advancing the "
    "accessibility and interpretability of global sensitivity analyses. Socio-Environmental "
    "Systems Modelling 4, 18155. doi:10.18174/sesmo.18155",
    "Kumar et al. 2019": "Kumar R, Carroll C, Hartikainen A, Martin O (2019). ArviZ: a unified "
    "library for exploratory analysis of Bayesian models in Python. Journal of Open Source "
    "Software 4(33), 1143. doi:10.21105/joss.01143",
    "Morris 1991": "Morris M (1991). Factorial sampling plans for preliminary computational "
    "experiments. Technometrics 33(2), 161–174. doi:10.1080/00401706.1991.10484804",
    "Pianosi and Wagener 2018": "Pianosi F, Wagener T (2018). Distribution-based sensitivity "
    "analysis from a generic input-output sample. Environmental Modelling & Software 108, 197–207. "
    "doi:10.1016/j.envsoft.2018.07.019",
    "Saltelli et al. 2010": "Saltelli A, Annoni P, Azzini I, Campolongo F, Ratto M, Tarantola S "
    "(2010). Variance based sensitivity analysis of model output. Design and estimator for the "
    "total sensitivity index. Computer Physics Communications 181(2), 259–270. "
    "doi:10.1016/j.cpc.2009.09.018",
    "Song et al. 2016": "Song E, Nelson BL, Staum J (2016). Shapley effects for global sensitivity "
    "analysis: theory and computation. SIAM/ASA Journal on Uncertainty Quantification 4(1), "
    "1060–1083.",
}


def cited_in(paragraph: str) -> tuple[str, ...]:
    """The works that a text cites, in alphabetical order."""
    cited = (work for short, work in REFERENCES.items() if short in paragraph)
    return tuple(sorted(cited, key=str.casefold))
