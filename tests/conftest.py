import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, database=None, deadline=None, max_examples=60)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def outside():
    """The folder of third-party validation data, which is not part of this project."""
    folder = os.environ.get("HPMUQ_OUTSIDE_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("set HPMUQ_OUTSIDE_DATA to the folder of third-party validation data")
    return Path(folder)
