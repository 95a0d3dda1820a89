"""The methods paragraph. Every statement in it is read from the result."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from hpmuq.analysis.prepared.methods import METHODS
from hpmuq.core.result import Result
from hpmuq.core.warnings import codes
from hpmuq.io.evidence.records import Reports
from hpmuq.presentation.basis import Basis, stages_of
from hpmuq.presentation.form_words import choice_words
from hpmuq.presentation.references import cited_in
from hpmuq.presentation.tables.provenance import readable
from hpmuq.presentation.wording import counted, percent
from hpmuq.study.schema import FORM_KEYS

if TYPE_CHECKING:
    from hpmuq.analysis.calibration import Calibration
    from hpmuq.analysis.evaluation import Evaluation
    from hpmuq.analysis.sensitivities import Sensitivity
    from hpmuq.analysis.simulation.command import Simulation
    from hpmuq.analysis.sweeps import Sweep

_KINDS_OF_REPORT = {
    "range": ("range", "ranges"),
    "threshold": ("threshold", "thresholds"),
    "bound": ("bound", "bounds"),
    "counts": ("count", "counts"),
    "points": ("set of points", "sets of points"),
    "extremes": ("pair of extremes", "pairs of extremes"),
    "mean": ("mean", "means"),
}
#: Who devised each sensitivity measure, and those that SALib computes.
_AUTHORS = {
    "sobol": "Saltelli et al. 2010",
    "shapley": "Song et al. 2016",
    "morris": "Morris 1991",
    "pawn": "Pianosi and Wagener 2018",
    "delta": "Borgonovo 2007",
}
_BY_SALIB = {"sobol", "morris", "pawn"}


def methods_of(result: Result, basis: Basis, own: Sequence[str]) -> tuple[str, tuple[str, ...]]:
    """The paragraph, with the sentences that a view has of its ``own``, and the works it cites."""
    stages: dict[str, Any] = {stage.kind: stage for stage in stages_of(result)}
    sentences = [*_software(basis), *_form(stages, basis), *_scatter(result, basis)]
    if "calibration" in stages:
        sentences += _calibration(stages["calibration"], basis)
    elif basis.reports:
        sentences.append(f"{_calibrated_on(basis.reports)} (PyMC; Abril-Pla et al. 2023).")
    sentences += _subject(basis)
    for kind, write in _SENTENCES.items():
        sentences += write(stages[kind], basis) if kind in stages else ()
    if failed := getattr(result, "failed_runs", 0):
        sentences.append(f"The model failed in {counted(failed, 'run')}.")
    sentences += own
    if seed := basis.keys.get("seed"):
        sentences.append(f"All random numbers came from the seed {seed}.")
    paragraph = " ".join(sentences)
    return paragraph, cited_in(paragraph)


def _joined(items: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), items[-1]]))


def _software(basis: Basis) -> Iterator[str]:
    under = [basis.library(name) for name in ("Python", "NumPy", "SciPy")]
    known = [each for each in under if " " in each]
    software = basis.library("hpmuq") + (f" ({', '.join(known)})" if known else "")
    if basis.of_the_model:
        yield f"The model of Khalil, Wang and Choi was analysed with {software}."
    else:
        yield f"The analysis was made with {software}."


def _form(stages: Mapping[str, Result], basis: Basis) -> Iterator[str]:
    """The form, as far as the result or its study tells it, and the attenuation."""
    keys = basis.keys
    typed = {kind: re.findall(r"\w+", keys[key]) for kind, key in FORM_KEYS.items() if key in keys}
    # A run's evaluation knows only the first choices, so ask its last stage.
    forms = (getattr(each, "form", None) for each in reversed(list(stages.values())))
    listed = next(filter(None, forms), typed)
    # At one point, only the first choice of a list is used.
    most = 1 if stages.keys() <= {"evaluation", "simulation"} else None
    if choices := [
        " or ".join(choice_words(kind, name, in_sentence=True) for name in names[:most])
        for kind, names in listed.items()
    ]:
        yield f"It was taken with {_joined(choices)}."
    by_itu = {"gases (P.676)": "atmosphere.water_vapour_density", "rain (P.838)": "rain.shape"}
    if used := [what for what, key in by_itu.items() if key in keys]:
        yield (
            f"The attenuation by {_joined(used)} followed ITU-R, through {basis.library('itur')} "
            "(del Portillo 2017)."
        )


def _scatter(result: Result, basis: Basis) -> Iterator[str]:
    """How long the scatter lasted."""
    keys = {name: readable(typed) for name, typed in basis.keys.items()}
    swept = [axis.name for axis in vars(result)["axes"]] if result.kind == "sweep" else []
    if any(name.startswith(("persistence.", "dwell.corr", "dwell.method")) for name in swept):
        return
    unsure = {name for name, typed in basis.keys.items() if "dist =" in typed}
    lasting = [
        f"{name.removeprefix('persistence.')}: {'uncertain' if name in unsure else typed}"
        for name, typed in keys.items()
        if name.startswith("persistence.")
    ]
    if lasting:
        yield (
            f"Sources of scatter had correlation times of their own ({', '.join(lasting)}), and "
            "any others were drawn afresh for each pulse."
        )
    elif time := keys.get("dwell.correlation_time"):
        time = "that was uncertain" if "dwell.correlation_time" in unsure else f"of {time}"
        how = "exactly" if keys.get("dwell.method") == "exact" else "as fewer independent pulses"
        yield f"The pulses had a correlation time {time}, and were combined {how}."
    elif "transmitter.prf" in keys:
        yield "The scatter was drawn afresh for each pulse."


def _calibrated_on(reports: Reports) -> str:
    kinds = [
        f"{count:,} {_KINDS_OF_REPORT[kind][count > 1]}"
        for kind, count in Counter(row.kind for row in reports.rows).items()
    ]
    sources = counted(len({row.source for row in reports.rows}), "source")
    return (
        f"The response curve was calibrated on {_joined(kinds)} from {sources}, in a Bayesian "
        "hierarchical model"
    )


def _subject(basis: Basis) -> Iterator[str]:
    """The device for which a calibrated study answers."""
    source, device, of_class, predict = (
        readable(basis.keys.get(f"susceptibility.{name}", ""))
        for name in ("source", "device", "class", "predict")
    )
    if basis.reports is None or not basis.keys:
        return
    if source or device:
        named = [f"{n} {x}" for n, x in (("device", device), ("source", source)) if x]
        yield f"The results are for the tested {' of the '.join(named)}."
    else:
        which = "the typical device" if predict == "typical" else "a new, untested device"
        yield f"The results are for {which}{f' of the class {of_class}' if of_class else ''}."


def _calibration(result: "Calibration", basis: Basis) -> Iterator[str]:
    found, law = result.diagnostics, "Student-t" if result.settings.heavy_tails else "normal"
    yield (
        f"{_calibrated_on(result.reports)} with {law} differences between the sources' "
        "log-thresholds and log-slopes."
    )
    yield from _conditions(result)
    stated = f"The model was stated in {basis.library('PyMC')} (Abril-Pla et al. 2023)"
    if "nutpie" in result.versions:  # as in earlier releases
        yield (
            f"{stated}, and sampled by the No-U-Turn sampler (Hoffman and Gelman 2014) of "
            f"{basis.library('nutpie')}."
        )
    elif found.whole_model:
        yield f"{stated}, and sampled by its No-U-Turn sampler (Hoffman and Gelman 2014)."
    else:
        yield (
            f"{stated}. Its shared parameters were sampled by PyMC's No-U-Turn sampler (Hoffman "
            "and Gelman 2014), with each source integrated out under a normal-mixture "
            "approximation of its likelihood; the sources were then drawn, and all draws resampled "
            "by their true likelihood."
        )
    yield (
        f"By {basis.library('ArviZ')} (Kumar et al. 2019), the largest R̂ was {found.r_hat:.3f} and "
        f"the smallest bulk effective sample size {found.ess_bulk:,.0f}, with "
        f"{counted(found.divergences, 'divergence')}."
    )
    if any(fit.score for fit in result.curves.values()):
        weights = ", ".join(f"{name} {fit.weight:.2f}" for name, fit in result.curves.items())
        yield f"The shapes of the curve were weighed by leave-one-out prediction ({weights})."
    if len(set(result.randomness_weights.values())) > 1:
        pairs = result.randomness_weights.items()
        weights = ", ".join(f"{choice_words('randomness', name)} {w:.2f}" for name, w in pairs)
        yield f"The kinds of randomness were weighed by their Bayes factor ({weights})."


def _conditions(result: "Calibration") -> Iterator[str]:
    """What the reports called for beyond one curve for each source."""
    rows, sources = result.reports.rows, result.sources.values()
    effects = {
        "classes": len(result.classes) > 1,
        "devices within sources": len({(r.source, r.device) for r in rows}) > len(sources),
        "a background response": any(each.background for each in sources),
        "a plateau": any(each.plateau for each in sources),
        "trains of pulses": any(row.pulses > 1 for row in rows),
        "other pulse widths": result.pulse_width_exponent,
    }
    if {"sources_excluded", "rows_excluded"} & set(codes(result.warnings)):
        yield "Some further reports were left out on request; the warnings name them."
    if allowed := [name for name, present in effects.items() if present]:
        yield f"The calibration allowed for {_joined(allowed)}."


def _propagation(result: Any, basis: Basis) -> Iterator[str]:
    """Of a study, or of a user's own function."""
    check, through = result.validation, "the model itself"
    if result.method != "qmc" and check:
        how = "sparse regression" if result.method == "pce" else "quadrature"
        through = (
            f"a polynomial chaos expansion, with polynomials from {basis.library('chaospy')} "
            f"(Feinberg and Langtangen 2015), that was fitted by {how} to {check.model_runs:,} "
            f"runs of the model and checked on {check.validation_runs:,} further ones"
        )
    elif check:
        through += ", after a chaos expansion had been rejected"
    if any(each.sd for each in result.outputs.values()):
        yield (
            f"The uncertainty of the inputs was propagated by {result.samples:,} quasi-random "
            f"samples of {through}."
        )
        kind = getattr(result, "interval_kind", "").replace("_", "-")
        yield f"Intervals hold {percent(result.level)}{kind and f', and are {kind}'}."


def _sensitivity(result: "Sensitivity", basis: Basis) -> Iterator[str]:
    if not result.factors:
        return
    of = "the model itself" if result.model == "exact" else "the chaos expansion"
    for place, (name, count) in enumerate(result.samples.items()):
        yield _measure(name, count, of, basis, list(result.samples)[:place])


def _measure(name: str, count: int, of: str, basis: Basis, earlier: Sequence[str] = ()) -> str:
    """One sensitivity measure. SALib is cited with the first that it computes."""
    title = METHODS[name].title if name in METHODS else name
    title += f" ({_AUTHORS[name]})" if name in _AUTHORS else ""
    how = f" with {basis.library('SALib')}" if name in _BY_SALIB else ""
    if how and not _BY_SALIB.intersection(earlier):
        how += " (Herman and Usher 2017; Iwanaga et al. 2022)"
    if name == "morris":
        return f"{title} was done{how} on {count:,} trajectories of {of}."
    return f"{title} were estimated{how} on {count:,} base samples of {of}."


def _own_measure(result: Any, basis: Basis) -> Iterator[str]:
    yield _measure(result.kind.removesuffix("result"), result.samples, "the model", basis)


def _own_runs(result: Any, basis: Basis) -> Iterator[str]:
    yield f"A table of {result.samples:,} finished runs was taken as a random sample."


def _evaluation(result: "Evaluation", basis: Basis) -> Iterator[str]:
    yield "Point values and elasticities were computed with every uncertain input at its median."


def _simulation(result: "Simulation", basis: Basis) -> Iterator[str]:
    yield (
        f"With every uncertain input at its median, the equations were compared with a simulation "
        f"of {result.pulses:,} pulses in {result.trains:,} dwells ({result.mode} mode). Its "
        f"{percent(result.level)} confidence intervals are from a bootstrap over batches of dwells."
    )


def _sweep(result: "Sweep", basis: Basis) -> Iterator[str]:
    axes = [f"{counted(len(axis.values), 'value')} of {axis.name}" for axis in result.axes]
    yield f"The model was computed at {' by '.join(axes)}."
    if result.samples > 1:
        yield (
            f"The medians and the equal-tailed {percent(result.level)} credible intervals are from "
            f"the same {result.samples:,} draws of the uncertain inputs at every point."
        )


def _reproduction(result: Any, basis: Basis) -> Iterator[str]:
    yield (
        f"Each of {len(result.claims)} claims of the paper was computed again from its equations, "
        "and judged against a tolerance that is stored with the claim."
    )


#: What is said of each further kind of result, in the order of the paragraph.
_SENTENCES: dict[str, Callable[[Any, Basis], Iterator[str]]] = {
    "propagation": _propagation,
    "propagated": _propagation,
    "sensitivity": _sensitivity,
    "evaluation": _evaluation,
    "simulation": _simulation,
    "sweep": _sweep,
    "reproduction": _reproduction,
    "runsresult": _own_runs,
    **{f"{name}result": _own_measure for name in _AUTHORS},
}
