"""How long each file over a limit takes to refuse, beside reading the largest table allowed."""

import resource
import tempfile
import time
from pathlib import Path

import hpmuq
from hpmuq.io.evidence.reader import MOST_REPORTS
from tests.io.tables.books import KINDS, Page, write_book
from tests.io.tables.hostile import FILES


def seconds(path):
    start = time.process_time()
    try:
        (hpmuq.load_study if path.suffix == ".toml" else hpmuq.check_reports)(path)
        outcome = "read"
    except hpmuq.InputError:
        outcome = "refused"
    return time.process_time() - start, outcome


def main():
    resource.setrlimit(resource.RLIMIT_AS, (2 * 10**9, 2 * 10**9))
    rows = [["source", "e10 (mJ)", "e90 (mJ)"]]
    rows += [[f"S{n % 2000}", 1 + n / 1e4, 3 + n / 1e4] for n in range(MOST_REPORTS)]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "full.csv").write_text("\n".join(",".join(map(str, row)) for row in rows))
        seconds(folder / "full.csv")  # imports
        full = seconds(folder / "full.csv")[0]
        print(f"{'full CSV table':20} read     {full:5.2f} s of CPU")
        files = {f"full {k} table": lambda f, k=k: write_book(f, k, Page(rows)) for k in KINDS}
        for label, write in (files | {label: write for label, (write, _) in FILES.items()}).items():
            taken, outcome = seconds(write(folder))
            print(f"{label:20} {outcome:8} {taken:5.2f} s of CPU, {taken / full:5.2f} times that")


if __name__ == "__main__":
    main()
