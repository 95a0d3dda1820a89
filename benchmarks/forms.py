"""The speed and the accuracy of the forms: ``python -m benchmarks.forms``."""

import tempfile
import time
from pathlib import Path
from unittest import mock

import hpmuq
from benchmarks.timing import ROOT, best, show
from hpmuq.analysis.prepared.form_spreads import FormSpreads
from hpmuq.study.binding import chain_of
from hpmuq.study.schema import FORM_KEYS

HEAVY_RAIN = ROOT / "tests" / "reference" / "forms" / "heavy_rain.toml"
DEMO = ROOT / "studies" / "demo.toml"


def against_simulation() -> None:
    """The exact law and its two probabilities, against raw pulses to a relative error of 1e-3."""
    study = hpmuq.load_study(HEAVY_RAIN, {"exposure.law": "exact"})
    pilot = hpmuq.simulate(study, pulses=10**6).quantities["p_pulse"]
    pulses = round(10**6 * (pilot.standard_error / pilot.simulated / 1e-3) ** 2)

    def computed() -> None:
        for _ in range(100):
            _ = chain_of(study, {}).total

    simulated, exact = best(lambda: hpmuq.simulate(study, pulses=pulses), computed, repeats=3)
    show("Simulation over the exact law", simulated, exact / 100, f"{pulses:,} pulses")


def share_of_a_run(folder: Path) -> None:
    """The demonstration's run and page, with the table of forms and with that table at hand."""
    study = hpmuq.load_study(DEMO)
    rows = hpmuq.run(study).propagate.forms

    def run() -> None:
        hpmuq.write_report(hpmuq.run(study), folder)

    def without() -> None:
        with mock.patch.multiple(FormSpreads, at=lambda *_: rows, warnings=()):
            run()

    show("A run with the forms over one without", *best(run, without, repeats=3))


def against_propagations(path: Path) -> None:
    """Each row of the table against a whole propagation of that form."""
    study, start = hpmuq.load_study(path), time.perf_counter()
    medians, ends = [], []
    for row in hpmuq.propagate(study).forms:
        changes = {FORM_KEYS[kind]: name for kind, name in row.names().items()}
        full = hpmuq.propagate(study.with_values(changes)).outputs["p_total"]
        medians.append(abs(row.median - full.median))
        ends += [abs(a - b) for a, b in zip(row.interval, full.interval, strict=True)]
    print(
        f"{path.name}: medians within {max(medians):.4f}, ends within {max(ends):.4f} "
        f"({time.perf_counter() - start:.0f} s)",
        flush=True,
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        against_simulation()
        share_of_a_run(Path(name, "results"))
        starter = hpmuq.write_starter(name, "uncertain")[0]
        for each in (starter, DEMO, ROOT / "studies" / "rain_35ghz.toml"):
            against_propagations(each)
