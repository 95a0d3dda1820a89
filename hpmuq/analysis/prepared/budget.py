"""How much a study's model costs, and so how many runs each task may take."""

from collections.abc import Collection
from dataclasses import dataclass

from hpmuq.core.errors import InputError
from hpmuq.model.forms import PER_PULSE
from hpmuq.study.schema import LINK_SECTIONS, PERSISTENCE_KEYS
from hpmuq.study.steps import GAS_INPUTS
from hpmuq.study.study import Study

#: The most runs of a slow model that one request may ask for.
MOST_SLOW_RUNS = 2**20


@dataclass(frozen=True)
class RunBudget:
    """Numbers of runs that suit the cost of a model."""

    #: In one chunk of work.
    chunk: int
    #: Behind the warnings and the profiles.
    survey: int
    #: In a propagation of the exact model.
    samples: int
    #: At each point of a sweep, and in one chunk of it.
    sweep_draws: int
    sweep_chunk: int
    #: The multiple of a sensitivity method's samples on the slow route.
    multiple: int = 1

    def check(self, runs: int) -> None:
        """Refuse more runs than finish in about an hour."""
        if self is not FORMULAS and runs > (most := self.multiple * MOST_SLOW_RUNS):
            raise InputError(
                f"{runs:,} runs of this slow model are over the limit of {most:,}; ask for fewer"
            )


#: A run takes about a microsecond, some tens of them, or milliseconds.
FORMULAS = RunBudget(2**14, 4096, 2**16, 2048, 2**18)
QUADRATURE = RunBudget(2**12, 1024, 2**16, 1024, 2**15, multiple=16)
SLOW = RunBudget(64, 256, 2**12, 256, 2**11)


def varying_gas(study: Study, varying: Collection[str]) -> list[str]:
    """The inputs that make each run need itur's line-by-line sum."""
    return [name for name in GAS_INPUTS if name in varying and GAS_INPUTS[-1] in study.scalars]


def lasts(study: Study, swept: Collection[str] = ()) -> bool:
    """Whether a study gives any source of scatter a time that may be above 0."""
    return any(
        key in study.options or key in swept or study.scalars.get(key, 0.0) != 0
        for key in PERSISTENCE_KEYS.values()
    )


def budget_of(study: Study, swept: Collection[str] = ()) -> RunBudget:
    """The budget of a study's slowest form."""
    laws, curves, kinds = (study.choices[kind] for kind in ("law", "curve", "randomness"))
    tabulated = any(law.rough for law in laws)
    link_varies = any(name.startswith(LINK_SECTIONS) for name in (*study.uncertain, *swept))
    correlated = study.steps.dwell(study.medians()).exactly_correlated
    if correlated or lasts(study, swept) or "blockage.loss" in study.scalars:
        return SLOW
    if varying_gas(study, study.uncertain) or (tabulated and link_varies):
        return SLOW
    by_formulas = all(curve.normal_mean for curve in curves) and kinds == (PER_PULSE,)
    return FORMULAS if by_formulas and not tabulated else QUADRATURE
