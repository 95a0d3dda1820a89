import json
import os
from pathlib import Path

import pytest
from hypothesis import settings

from hpmuq.cli.main import main

settings.register_profile("seeded", derandomize=True, database=None, deadline=None, max_examples=60)
settings.load_profile("seeded")

NO_OUTSIDE_DATA = "set HPMUQ_OUTSIDE_DATA to the folder of third-party validation data"


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """In CI a skipped test fails, unless it only lacks third-party data that CI was not given."""
    report = yield
    if report.skipped and os.environ.get("CI") == "true" and not hasattr(report, "wasxfail"):
        reason = report.longrepr[2]
        if NO_OUTSIDE_DATA not in reason or os.environ.get("HPMUQ_OUTSIDE_DATA"):
            report.outcome, report.longrepr = "failed", f"No test may be skipped in CI. {reason}"
    return report


@pytest.fixture(scope="session")
def outside():
    """The folder of third-party validation data, which is not part of this project."""
    folder = os.environ.get("HPMUQ_OUTSIDE_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip(NO_OUTSIDE_DATA)
    return Path(folder)


@pytest.fixture(scope="session", autouse=True)
def _own_cache(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("HPMUQ_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture
def cli(capsys):
    """Run a command in this process, and return its exit code, output and errors."""

    def run(*arguments):
        code = main([str(argument) for argument in arguments])
        return (code, *capsys.readouterr())

    return run


@pytest.fixture
def cli_json(cli):
    def run(*arguments):
        code, out, err = cli(*arguments, "--json")
        assert (code, err) == (0, "")
        return json.loads(out, parse_constant=pytest.fail)

    return run
