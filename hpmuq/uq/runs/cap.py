"""The user's cap on the runs of one call."""

import math

from hpmuq.core.errors import InputError
from hpmuq.core.warnings import ResultWarning
from hpmuq.uq.inputs.sampling import count_between, power_of_two_within

_LARGEST_CAP = 10**12
_HELD_BACK_ONE_IN, _MOST_HELD_BACK = 16, 8
_BY_SURROGATE = "raise it, or use fit_surrogate, which needs the fewest, and analyse the surrogate"


class RunCap:
    """A method first says how many runs it may make. Checks of the model get only what is over.

    So the design never depends on what those checks took, and is the same when it is exported.
    """

    def __init__(self, most: int | None) -> None:
        self.given = most is not None
        self.most = math.inf
        if most is not None:
            count_between(most, 1, _LARGEST_CAP, "max_total_runs")
            self.most = math.floor(most)
        self._over = self.most
        self._notes: list[str] = []
        self._skipped: list[str] = []

    @property
    def for_fitting(self) -> float:
        """The runs for a design that can have any size, which leaves a few for the checks."""
        held_back = min(self.most // _HELD_BACK_ONE_IN, _MOST_HELD_BACK) if self.given else 0
        return self.most - held_back

    def require(self, runs: float, what: str, remedy: str = _BY_SURROGATE) -> None:
        """Refuse a cap that is below the runs of ``what``."""
        if runs > self.most:
            raise InputError(
                f"max_total_runs = {self.most:,} is too few, as {what} takes {runs:,.0f} runs; "
                f"{remedy}"
            )

    def plan(self, runs: float) -> None:
        """Set aside the most runs that the method itself will make."""
        self._over = self.most - runs

    def samples(self, wanted: int, runs_each: int, least: int, power_of_two: bool = True) -> int:
        """Plan for as many of the ``wanted`` samples as the cap allows, and return their number."""
        self.require(least * runs_each, "the smallest design")
        allowed = wanted
        if wanted * runs_each > self.most:
            allowed = int(self.most // runs_each)
            allowed = power_of_two_within(allowed) if power_of_two else allowed
            self.note_cut(allowed, wanted)
        self.plan(allowed * runs_each)
        return allowed

    def note_cut(self, allowed: int, wanted: int) -> None:
        """Note that fewer samples were taken than were asked for."""
        self._notes.append(f"It allowed {allowed:,} samples in place of {wanted:,}.")

    def spares(self, runs: int, check: str = "") -> bool:
        """Take so many runs if they are over. If not, note that the named ``check`` was skipped."""
        if runs <= self._over:
            self._over -= runs
            return True
        if check and check not in self._skipped:
            self._skipped.append(check)
        return False

    def at_most(self, runs: int) -> int:
        """So many runs, or as many as are over, but at least one."""
        return int(max(min(runs, self._over), 1))

    @property
    def warnings(self) -> tuple[ResultWarning, ...]:
        """What the cap has cost."""
        notes = list(self._notes)
        if self._skipped:
            notes.append(f"No run was left to check the model for {' or '.join(self._skipped)}.")
        if not notes:
            return ()
        message = " ".join([f"The runs were capped at {self.most:,}.", *notes])
        return (ResultWarning("runs_capped", message),)
