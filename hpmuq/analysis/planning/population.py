"""The population of devices as a posterior knows it: one law for each of its draws."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import chdtri, ndtri

from hpmuq.analysis.prepared.susceptibility import Calibrated
from hpmuq.calibration.settings import QUANTITIES, TAIL_FREEDOM
from hpmuq.core.arrays import Array
from hpmuq.io.evidence.records import ALL_CLASSES
from hpmuq.uq.inputs.distributions import inside
from hpmuq.uq.inputs.sampling import stream

#: Whose curve a study takes: a new device's, the typical one, or that of a tested source or device.
NEW, TYPICAL, TESTED = "new_unit", "typical", "tested"
_STRONGEST_CORRELATION = 0.999


def predicted_device(source: Calibrated) -> str | None:
    """`NEW`, `TYPICAL` or `TESTED`; ``None`` for a study that states its curve."""
    if (target := source.target) is None:
        return None
    return NEW if target.further_device else TESTED if target.tested else target.level


@dataclass(frozen=True, eq=False)
class CurveLaws:
    """Normal laws of (ln threshold, ln slope), or Student's laws with those scales. One a row."""

    centre: Array
    covariance: Array
    heavy_tails: bool

    def __len__(self) -> int:
        return len(self.centre)

    def __getitem__(self, rows: np.ndarray) -> "CurveLaws":
        return replace(self, centre=self.centre[rows], covariance=self.covariance[rows])

    def widened(self, sd: Array) -> "CurveLaws":
        """The laws with an independent error added to each quantity."""
        return replace(self, covariance=self.covariance + sd[:, :, None] ** 2 * np.eye(2))

    def from_unit(self, u: Array) -> Array:
        """One curve from each law, or many from a single one, given three uniform numbers each."""
        u = inside(u)
        steps = (np.linalg.cholesky(self.covariance) @ ndtri(u[:, :2, None]))[..., 0]
        if self.heavy_tails:
            steps /= np.sqrt(chdtri(TAIL_FREEDOM, u[:, 2:]) / TAIL_FREEDOM)
        return self.centre + steps

    def log_density(self, curves: Array) -> Array:
        """With one row a curve and one column a law, but for a constant."""
        distance = self._terms(curves) @ self._coefficients
        if self.heavy_tails:
            distance = (TAIL_FREEDOM + 2) * np.log1p(np.maximum(distance, 0.0) / TAIL_FREEDOM)
        return -(distance + self._log_determinant) / 2

    def log_likelihood(self, curves: Array) -> Array:
        """The sum of `log_density` over the curves. A normal law needs only their moments."""
        if self.heavy_tails:
            return self.log_density(curves).sum(axis=0)
        distance = self._terms(curves).sum(axis=0) @ self._coefficients
        return -(distance + len(curves) * self._log_determinant) / 2

    def _terms(self, curves: Array) -> Array:
        x, y = (curves - self.centre[0]).T
        return np.column_stack([np.ones_like(x), x, y, x * x, x * y, x * y, y * y])

    @cached_property
    def _coefficients(self) -> Array:
        """Those of `_terms` in the squared Mahalanobis distance from each law."""
        precision, centre = np.linalg.inv(self.covariance), self.centre - self.centre[0]
        pull = np.einsum("nij,nj->ni", precision, centre)
        return np.array([np.sum(pull * centre, 1), *(-2 * pull.T), *precision.reshape(-1, 4).T])

    @cached_property
    def _log_determinant(self) -> Array:
        return np.linalg.slogdet(self.covariance)[1]


@dataclass(frozen=True, eq=False)
class DevicePopulation:
    """For each draw of a posterior: the typical curve, and the laws around it."""

    typical: Array
    #: Of a further device of the study's class, and of the range that a source reports for one.
    devices: CurveLaws
    reported: CurveLaws

    @staticmethod
    def of(source: Calibrated) -> "DevicePopulation":
        """The population behind a calibrated study. What a posterior does not hold is 0."""
        posterior, target, names = source.posterior, source.target, source.study.form_names()
        assert posterior is not None and target is not None
        # Earlier releases kept the spreads under their first curve alone.
        by_form = posterior.fitted_curves("threshold_spread_ln")
        form = (names["curve"][0], names["randomness"][0]) if by_form else ()
        level = target.level if target.tested else TYPICAL
        typical = np.log(posterior.curves(level, target.label, *form)).T

        def draws(name: str) -> Array:
            found = posterior.draws(name, None, *form)
            return found if found.size else np.zeros(len(typical))

        def both(suffix: str) -> Array:
            return np.column_stack([draws(f"{name}_{suffix}") for name in QUANTITIES])

        centre, spread = typical, both("spread_ln")
        if target.tested:  # a further device of that source
            spread = np.zeros_like(spread)
        elif target.label == ALL_CLASSES:  # among several classes, the device is of a further one
            steps = stream(source.study.seed, "class").standard_normal(typical.shape)
            centre = typical + both("class_spread_ln") * steps
        correlation = np.clip(draws("correlation"), -_STRONGEST_CORRELATION, _STRONGEST_CORRELATION)
        matrix = np.where(np.eye(2, dtype=bool), 1.0, correlation[:, None, None])
        covariance = matrix * spread[:, :, None] * spread[:, None, :]
        heavy_tails = posterior.record.settings.heavy_tails and not target.tested
        sources = CurveLaws(centre, covariance, heavy_tails)
        devices = sources.widened(both("device_spread_ln"))
        errors = np.column_stack([draws("midpoint_error_ln"), draws("slope_error_ln")])
        return DevicePopulation(typical, devices, devices.widened(errors))

    def __getitem__(self, rows: np.ndarray) -> "DevicePopulation":
        return DevicePopulation(self.typical[rows], self.devices[rows], self.reported[rows])
