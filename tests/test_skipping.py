"""Under CI=true, a test that should have run must not pass by being skipped."""

import os
import shutil
import subprocess
import sys

import pytest

from tests.support import ROOT


@pytest.mark.parametrize(
    ("data", "summary"), [("", "1 failed, 1 skipped"), ("nowhere", "1 failed, 1 error")]
)
def test_a_skip_fails_in_ci(tmp_path, data, summary):
    shutil.copy(ROOT / "tests" / "conftest.py", tmp_path)
    (tmp_path / "test_two.py").write_text(
        "import pytest\ndef test_page(): pytest.skip('no browser')\ndef test_data(outside): pass\n"
    )
    changes = {"CI": "true", "HPMUQ_OUTSIDE_DATA": data, "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
    done = subprocess.run(
        [sys.executable, "-m", "pytest", "-q"],
        cwd=tmp_path,
        env=os.environ | changes,
        capture_output=True,
        text=True,
    )
    assert summary in done.stdout
