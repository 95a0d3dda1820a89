"""Each limit is met with 2 GB of memory at most. benchmarks/limits.py has the times."""

import json
import os
import subprocess
import sys

import hpmuq
from tests.io.tables.books import Page, write_book
from tests.io.tables.hostile import FILES
from tests.io.tables.reading import in_brief, said

CAPPED = """
import json, resource, sys
resource.setrlimit(resource.RLIMIT_AS, (2 * 10**9, 2 * 10**9))
import hpmuq
def refusal(path):
    try:
        (hpmuq.load_study if path.endswith(".toml") else hpmuq.check_reports)(path)
    except hpmuq.InputError as error:
        return str(error)
print(json.dumps([refusal(path) for path in sys.argv[1:]]))
"""


def test_every_limit_refuses_under_a_cap_on_memory(tmp_path):
    paths = []
    for name, (write, _) in FILES.items():
        (tmp_path / name).mkdir()
        paths.append(write(tmp_path / name))
    one_thread = os.environ | {"OPENBLAS_NUM_THREADS": "1"}  # each thread reserves addresses
    found = subprocess.check_output([sys.executable, "-c", CAPPED, *paths], env=one_thread)
    for (name, (_, words)), message in zip(FILES.items(), json.loads(found), strict=True):
        assert words in str(message), name


def test_a_sheet_over_a_limit_does_not_stop_another_from_being_read(tmp_path):
    reports = Page([["source", "threshold (mJ)"], ["A", 1]])
    log = Page([["volts"], *[[1.5]] * 10_300], "Log")
    found = hpmuq.check_reports(write_book(tmp_path, "xlsx", log, reports))
    assert (in_brief(found), "'Log'" in said(found)) == ("A threshold=1", True)
