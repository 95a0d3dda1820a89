"""Lasting scatter: ``python -m benchmarks.persistence [warnings] [agreement] [speed]``."""

import resource
import sys
import tempfile
import time
from pathlib import Path

import hpmuq
from benchmarks.timing import ROOT, process, show
from hpmuq.analysis.evaluation import evaluation_of
from hpmuq.analysis.prepared.susceptibility import calibrated
from hpmuq.model import hazard
from hpmuq.study.binding import chain_of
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
        result = evaluation_of(calibrated(study), local={})  # without the slow elasticities
        told = "persistence_matters" in {warning.code for warning in result.warnings}
        frozen = study.with_values({"persistence": {"range": "frozen", "rain": "frozen"}})
        if told:
            move = result.p_total - float(hazard.probability(chain_of(frozen, {}).total))
        else:  # a miss is judged by the simulation, less two of its errors
            total, gap, error = against_simulation(frozen, 500_000)
            move = result.p_total - min(total, total + gap + 2 * error)
        moved, missed, warned = moved + (move > 0.05), missed + (move > 0.05 > told), warned + told
        print(f"{seed:3} {move:.3f} {'warned' if told else ''}", flush=True)
    print(f"Of 200 studies, {moved} move by over 0.05, {missed} of them unwarned; {warned} warned")


def speed(folder):
    """Whole commands in CPU time, with a reused calibration; and `evaluate` beside `simulate`."""

    def run(study, *options):
        process("-m", "hpmuq", "evaluate", study, cache=folder / "cache")  # which calibrates
        before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        output = tempfile.mkdtemp(dir=folder)
        process("-m", "hpmuq", "run", study, "-o", output, *options, cache=folder / "cache")
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before

    def timed(job):
        start = time.process_time()
        return job(), time.process_time() - start

    demo, tests = ROOT / "studies" / "demo.toml", ROOT / "tests"
    plain = run(tests / "released" / "433dbc8" / "demo.toml")
    times = ("jitter=3 ms", "range=2 s", "shadowing=80 ms")
    for what, seconds in {
        "The demonstration": run(demo),
        "A flight in rain": run(tests / "reference" / "cases" / "slow_flight.toml"),
        "Three finite times": run(demo, *(f"--set=persistence.{each}" for each in times)),
    }.items():
        show(f"{what} over the demonstration in the paper's form", seconds, plain)

    changes = {"exposure.law": "exact", "exposure.offset": "59 dB"}
    changes["persistence"] = {"jitter": "0 s", "range": "frozen", "rain": "frozen"}
    study = hpmuq.load_study(tests / "reference" / "forms" / "heavy_rain.toml", changes)
    hpmuq.evaluate(study)
    result, computed = timed(lambda: hpmuq.evaluate(study))
    found, simulated = timed(lambda: hpmuq.simulate(study, pulses=20_000_000))
    total = found.quantities["p_total"]
    for error in (result.p_total_error, 1e-3 * result.p_total):  # as reported, and as promised
        needed = (simulated - computed) * (total.standard_error / error) ** 2  # extrapolated
        show(f"simulate to a standard error of {error:.1g} over evaluate", needed, computed)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        for part in (warnings, agreement, speed):
            if part.__name__ in sys.argv[1:] or len(sys.argv) == 1:
                part(Path(name))
