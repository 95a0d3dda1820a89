"""A study as `hpmuq.uq` sees it: a joint law of inputs, and a function of them."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property, partial

import numpy as np

from hpmuq.analysis.prepared import persistence, validity
from hpmuq.analysis.prepared.budget import budget_of, lasts
from hpmuq.analysis.prepared.elasticity import elasticities
from hpmuq.analysis.prepared.form_costs import FormSpread, form_warnings
from hpmuq.analysis.prepared.form_spreads import FormSpreads
from hpmuq.analysis.prepared.outputs import OUTPUTS, P_PULSE, P_TOTAL, carried_by, values_from
from hpmuq.analysis.prepared.prior_influence import prior_influence_warnings
from hpmuq.analysis.prepared.study_model import DrawnChains, StudyModel
from hpmuq.analysis.prepared.susceptibility import Calibrated
from hpmuq.compute.chunks import Compute, Runner, running
from hpmuq.core.arrays import Array
from hpmuq.core.warnings import ResultWarning, merged
from hpmuq.io.files.digests import digest
from hpmuq.model.chain import Chain
from hpmuq.model.forms import PER_PULSE
from hpmuq.study.schema import FORM_KEYS
from hpmuq.uq.chaos.surrogate import Surrogate, fit_surrogate
from hpmuq.uq.inputs.sampling import Sample, draw_sample, joined

#: The evidence is compared with this many draws of the survey, as each takes a quadrature.
_EVIDENCE_DRAWS = 512


def _carried(forms: StudyModel, without_plateau: bool, x: Sample) -> Sample:
    return forms.by_form(x, lambda c: carried_by(c.without_plateau() if without_plateau else c))


class PreparedStudy:
    """The exact model of a study, and its surrogate once that is needed."""

    def __init__(self, source: Calibrated, runner: Runner | None = None) -> None:
        self.source, self.study, self._runner = source, source.study, runner
        self.centre = validity.checked_chain(self.study, source.medians())
        self.forms = StudyModel.of(source)
        weights = source.curve_weights | source.randomness_weights
        self.inputs = self.study.inputs(source.curve, weights)
        self.budget = budget_of(self.study)
        #: For each listed randomness, whether its P_kill,tot grows as that of N fresh trials.
        self._adds_up = np.array([each == PER_PULSE for each in self.study.choices["randomness"]])
        #: Whether P_kill,tot follows from P̄_kill and the number of pulses.
        self.follows_from_pulse = bool(self._adds_up.all()) and not (
            self.centre.dwell.exactly_correlated or lasts(self.study)
        )

    def model(self, x: Sample) -> Sample:
        """The exact outputs."""
        return values_from(self._carried(x))

    @cached_property
    def surrogate(self) -> Surrogate:
        """The checked chaos expansion by sparse regression, which the analyses share."""
        return self.fitted("pce")

    def fitted(self, method: str) -> Surrogate:
        """A checked chaos expansion by one of the methods of `fit_surrogate`."""
        options = self.study.options
        return fit_surrogate(
            self.smooth,
            self.inputs,
            method=method,
            decode=self.decode,
            tolerance=options["analysis.tolerance"],
            max_runs=options["analysis.max_runs"],
            seed=self.study.seed,
        )

    def smooth(self, x: Sample) -> Sample:
        """What is expanded. P_kill,tot is nearly a step, whereas these are nearly linear.

        It enters as the probability per trial with which the dwell's trials, if independent, would
        give the same P_kill,tot, unless that is P̄_kill itself. A plateau would bend both, so it is
        left for `decode`.
        """
        carried = self._carried(x, without_plateau=True)
        carried[P_TOTAL.name] = carried[P_TOTAL.name] - self.log_trials(x)
        return {
            output.expanded: output.scale.expand(carried[name])
            for name, output in OUTPUTS.items()
            if not (output is P_TOTAL and self.follows_from_pulse)
        }

    def decode(self, smooth: Sample, x: Sample) -> Sample:
        """The outputs from the quantities of `smooth`."""
        carried = {
            name: output.scale.restore(smooth[output.expanded])
            for name, output in OUTPUTS.items()
            if output.expanded in smooth
        }
        each = carried[(P_PULSE if self.follows_from_pulse else P_TOTAL).name]
        values = values_from(carried | {P_TOTAL.name: each + self.log_trials(x)})
        plateau = self.forms.plateau(x)
        return values | {each.name: plateau * values[each.name] for each in (P_PULSE, P_TOTAL)}

    @cached_property
    def survey(self) -> Sample:
        """A modest sample of the inputs, for warnings, limits and profiles."""
        # The last argument names a stream of random numbers, so results depend on it.
        return draw_sample(self.inputs, self.budget.survey, self.study.seed, "scouts")

    def surveyed(self, most: float = math.inf) -> DrawnChains:
        """The chains of the `survey`, or of its first draws."""
        if most >= self.budget.survey:
            return self._survey_chains
        return self.forms.chains({name: x[: int(most)] for name, x in self.survey.items()})

    @cached_property
    def _survey_chains(self) -> DrawnChains:
        return self.forms.chains(self.survey)

    @cached_property
    def elasticities(self) -> dict[str, dict[str, float]]:
        """The elasticities at the medians."""
        return elasticities(self.study, self.source.medians())

    @cached_property
    def spreads(self) -> FormSpreads:
        """P_kill,tot over what is not known, in each form."""
        return FormSpreads(self.forms, self.inputs, self.source.medians())

    def warnings(self, level: float, forms: Sequence[FormSpread] = ()) -> tuple[ResultWarning, ...]:
        """The study's warnings, what its form costs, and the share of draws beyond each limit."""
        forms = forms or self.spreads.at(level)
        return merged(
            self.source.warnings,
            self._limit_warnings,
            form_warnings(self.study.form_names(), forms),
            self.spreads.persistence_warnings(level, forms),
            self.spreads.warnings,
        )

    @cached_property
    def at_medians(self) -> Chain:
        """The chain at the medians, as accurate as that of any draw."""
        return self.forms.as_drawn(self.source.medians())

    @cached_property
    def _limit_warnings(self) -> tuple[ResultWarning, ...]:
        passed = self.surveyed().apply(validity.limits_passed)
        beyond = partial(validity.beyond_evidence, lowest=self.source.lowest_evidence)
        passed |= self.surveyed(_EVIDENCE_DRAWS).apply(beyond)
        offset, of = self.study.values.get("exposure.offset"), "draws" if self.survey else ""
        found = validity.validity_warnings(passed, offset, of, self.centre)
        of_first_curve = {name: x for name, x in self.survey.items() if name != FORM_KEYS["curve"]}
        of_priors = prior_influence_warnings(self.source, self.model, of_first_curve)
        where = " with the inputs at their medians" if self.survey else ""
        return (
            *found,
            *validity.table_warnings(self.centre),
            *persistence.error_warnings(self.at_medians, where),
            *persistence.drift_warnings(self.at_medians, where),
            *of_priors,
        )

    def log_trials(self, x: Sample) -> Array:
        """ln of the number of trials in a dwell: one for each pulse, or one for the target."""
        dwell = self.study.steps.dwell({**self.study.values, **x})
        adds_up = self._adds_up[np.asarray(x.get(FORM_KEYS["randomness"], 0), dtype=int)]
        return np.where(adds_up, np.log(dwell.counted(dwell.pulses, dwell.rho)[0]), 0.0)

    def _carried(self, x: Sample, without_plateau: bool = False) -> Sample:
        work = partial(_carried, self.forms, without_plateau)
        if not x:
            return {name: values[0] for name, values in work(x).items()}
        # Chunks of one size wherever they run, so that a result is the same to the last bit.
        size, count = self.budget.chunk, len(next(iter(x.values())))
        tasks = ({k: v[i : i + size] for k, v in x.items()} for i in range(0, count, size))
        return joined(self._runner.map(work, tasks) if self._runner else map(work, tasks))


@contextmanager
def prepared_study(source: Calibrated, compute: Compute | None) -> Iterator[PreparedStudy]:
    """A study made ready, with its runs sent where ``compute`` says."""
    if compute in (None, Compute()):
        yield PreparedStudy(source)
        return
    with running(compute, digest(f"design {source.study.fingerprint()}", {})) as runner:
        yield PreparedStudy(source, runner)
