"""Common draws for two studies: an input of one name is one unknown in both."""

from dataclasses import dataclass, replace

import numpy as np

from hpmuq.analysis.prepared.outputs import OUTPUTS
from hpmuq.analysis.prepared.study import PreparedStudy
from hpmuq.analysis.prepared.susceptibility import Calibrated, calibrated
from hpmuq.analysis.propagation import Propagation
from hpmuq.study.schema import FORM_KEYS
from hpmuq.study.study import CURVE, PLATEAU, Study
from hpmuq.uq.inputs.sampling import Sample, sequence

_FormNames = dict[str, tuple[str, ...]]


@dataclass(frozen=True)
class Pairing:
    """How the uncertain inputs of two results were joined."""

    #: With the same value in each pair of draws, or from the same draw of a posterior.
    shared: tuple[str, ...] = ()
    #: With another law in each result, and at the same quantile of both.
    by_rank: tuple[str, ...] = ()
    #: Uncertain in one result only, or about different devices, and so independent.
    separate: tuple[str, ...] = ()


def prepared_pair(first: Calibrated, later: Calibrated) -> tuple[PreparedStudy, PreparedStudy]:
    """Both studies, rid of what differs by chance: the seed, and so the draws of a posterior."""
    if _same_calibration(first, later):
        later = _with_posterior_of(first, later.study)
    common = [name for name in first.study.scalars if name in later.study.uncertain]
    common = [name for name in common if name in first.study.uncertain]

    def prepared(source: Calibrated) -> PreparedStudy:
        # A correlated input is drawn given those before it, so the common ones must come first.
        scalars = {name: source.study.scalars[name] for name in (*common, *source.study.scalars)}
        study = replace(source.study, scalars=scalars, seed=first.study.seed)
        return PreparedStudy(replace(source, study=study))

    return prepared(first), prepared(later)


def common_draws(
    first: PreparedStudy, later: PreparedStudy, count: int
) -> tuple[Sample, Sample, Pairing]:
    """``count`` quasi-random draws of each study's inputs, paired by name."""
    common = [name for name in first.inputs.names if name in later.inputs.names]
    if (first.source.curve or later.source.curve) and not _same_device(first.source, later.source):
        common = [name for name in common if name not in (*CURVE, PLATEAU)]
    own = [
        [name if name in common else (side, name) for name in each.inputs.names]
        for side, each in enumerate((first, later))
    ]
    columns = list(dict.fromkeys([*common, *own[0], *own[1]]))
    points = sequence(len(columns), first.study.seed, "pairs").random(count)
    one, other = (
        each.inputs.from_unit(points[:, [columns.index(name) for name in names]])
        for each, names in zip((first, later), own, strict=True)
    )
    forms = first.study.form_names(), later.study.form_names()
    curve = _same_rows(first.source, later.source, one)
    pairing = _pairing(one, other | {name: one[name] for name in curve}, common, *forms)
    return one, other | curve, pairing


def stored_pairing(first: Propagation, later: Propagation) -> Pairing | None:
    """How the stored draws of two results pair, if they were made from the same points."""
    if first.draws is None or later.draws is None:
        return None
    one, other = (
        {name: values for name, values in each.draws.items() if name not in OUTPUTS}
        for each in (first, later)
    )
    if one.keys() != other.keys() or not all(
        np.array_equal(np.argsort(one[name], kind="stable"), np.argsort(other[name], kind="stable"))
        for name in one
    ):
        return None
    return _pairing(one, other, list(one), first.form, later.form)


def _pairing(
    one: Sample, other: Sample, common: list[str], names: _FormNames, other_names: _FormNames
) -> Pairing:
    relisted = [key for kind, key in FORM_KEYS.items() if names.get(kind) != other_names.get(kind)]
    shared = [
        name
        for name in common
        if name not in relisted and np.allclose(one[name], other[name], rtol=1e-9, atol=0)
    ]
    return Pairing(
        tuple(shared),
        tuple(name for name in common if name not in shared),
        tuple(name for name in one | other if name not in common),
    )


def _same_device(first: Calibrated, later: Calibrated) -> bool:
    """Whether both take the curve of one device from the same reports."""
    devices = [
        (each.posterior.record.reports.rows, target.level, target.label, target.further_device)
        for each in (first, later)
        if each.posterior and (target := each.target)
    ]
    return len(devices) == 2 and devices[0] == devices[1]


def _same_calibration(first: Calibrated, later: Calibrated) -> bool:
    """Whether both posteriors are one law, whatever draws the sampler took from it."""
    settings = [
        replace(each.posterior.record.settings, seed=0, draws=0, target_accept=0, pulse_width=None)
        for each in (first, later)
        if each.posterior
    ]
    return _same_device(first, later) and settings[0] == settings[1]


def _with_posterior_of(first: Calibrated, study: Study) -> Calibrated:
    options = {**study.options, "susceptibility.posterior": first}
    return replace(calibrated(replace(study, options=options, seed=first.study.seed)), study=study)


def _same_rows(first: Calibrated, later: Calibrated, drawn: Sample) -> Sample:
    """The later curve at the posterior's draws that the first took, if both use the same fit.

    The two differ where the pulse widths do, by an exponent that each draw has for itself.
    """
    slope = CURVE[1]
    if not _same_device(first, later) or not np.array_equal(first.curve[slope], later.curve[slope]):
        return {}
    order = np.argsort(first.curve[CURVE[0]])
    rows = order[np.searchsorted(first.curve[CURVE[0]], drawn[CURVE[0]], sorter=order)]
    same = all(np.array_equal(x, later.curve[name]) for name, x in first.curve.items())
    return {name: drawn[name] if same else x[rows] for name, x in later.curve.items()}
