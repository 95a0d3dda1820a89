import hashlib
import math

import pytest

import hpmuq
from hpmuq import InputError
from tests.support import (
    reference_study,
)


@pytest.mark.parametrize(
    "text",
    [
        "angle (deg),gain\n0,1\n1,0.1\n2,0.01\n",
        "Measured lobe\nAngle [deg];Gain [dB]\n-2;-20,0\n-1;-10,0\n0;0\n1;-10\n2;-20\n",
    ],
)
def test_measured_patterns(tmp_path, text):
    (tmp_path / "lobe.csv").write_text(text)
    pattern = reference_study("table2", {"antenna.pattern": str(tmp_path / "lobe.csv")}).pattern
    assert pattern.gain(math.radians(-1.5)) == pytest.approx(0.055)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("angle,gain\n0,1\n1,0.5\n2,0.1\n", "row 2: the angle has no unit"),
        ("angle (deg),gain\n0,0\n1,-3\n2,-9\n", "row 3: a gain below 0 must be in dB"),
        ("angle (deg),gain (dB)\n0,31\n1,28\n2,20\n", "relative to its peak"),
    ],
)
def test_bad_patterns(tmp_path, text, message):
    (tmp_path / "lobe.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        reference_study("table2", {"antenna.pattern": str(tmp_path / "lobe.csv")})


def test_provenance_has_the_digest_of_the_pattern_that_was_read(tmp_path):
    content = b"angle (deg),gain\n0,1\n1,0.1\n2,0.01\n"
    (tmp_path / "lobe.csv").write_bytes(content)
    study = reference_study("table2", {"antenna.pattern": str(tmp_path / "lobe.csv")})
    (tmp_path / "lobe.csv").write_text("edited since")
    assert hpmuq.run(study).provenance.data == {"lobe.csv": hashlib.sha256(content).hexdigest()}
