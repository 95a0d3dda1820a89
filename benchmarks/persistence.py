"""Lasting scatter: ``python -m benchmarks.persistence [warnings] [agreement] [speed]``."""

import sys
import tempfile
from pathlib import Path

import hpmuq
from tests.random_studies import lasting_study, random_study


def against_simulation(study, pulses):
    """P_kill,tot as `evaluate` gives it, the simulation less that, and the error of the two."""
    mode = "raw" if study.form_names()["law"] == ("exact",) else "closure"
    found = hpmuq.simulate(study, mode=mode, pulses=pulses).quantities["p_total"]
    if found.simulated is None:  # only a bound, which counts as four errors
        low, high = found.interval
        return found.closed_form, found.closed_form - (low + high) / 2, (high - low) / 8
    return found.closed_form, found.difference, found.standard_error


def agreement(folder):
    """`evaluate` beside `simulate`, on 50 studies that state their persistence."""
    worst = largest = 0.0
    for seed in range(50):
        total, gap, error = against_simulation(lasting_study(seed, folder, seed >= 25), 4_000_000)
        print(f"{seed:2} {total:.5f} {gap:+.5f} ± {error:.5f}", flush=True)
        allowed = min(0.003, 0.03 * total) + 3 * error
        worst, largest = max(worst, abs(gap) / allowed), max(largest, abs(gap))
    print(f"Largest difference: {largest:.4f}; as a share of its tolerance: {worst:.2f}")


def warnings(folder):
    """Whether the warning appears wherever simulated trains say that it should."""
    moved = missed = warned = 0
    for seed in range(200):
        study = random_study(seed, folder, "lognormal" if seed % 4 == 3 else "exact")
        result = hpmuq.evaluate(study)
        told = "persistence_matters" in {warning.code for warning in result.warnings}
        frozen = study.with_values({"persistence": {"range": "frozen", "rain": "frozen"}})
        if told:
            move = result.p_total - hpmuq.evaluate(frozen).p_total
        else:  # a miss is judged by the simulation, less two of its errors
            total, gap, error = against_simulation(frozen, 500_000)
            move = result.p_total - min(total, total + gap + 2 * error)
        moved, missed, warned = moved + (move > 0.05), missed + (move > 0.05 > told), warned + told
    print(f"Of 200 studies, {moved} move by over 0.05, {missed} of them unwarned; {warned} warned")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        for part in (warnings, agreement):
            if part.__name__ in sys.argv[1:] or len(sys.argv) == 1:
                part(Path(name))
