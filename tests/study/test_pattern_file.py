import hashlib
import math

import pytest

import hpmuq
from hpmuq import InputError
from hpmuq.study.pattern_file import read_pattern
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


LOBE = {0: 0, 1: -0.55, 2: -2.2, 4: -8.8}


def lobe(tmp_path, header, rows):
    lines = [header, *(f"{angle},{gain}" for angle, gain in rows)]
    (tmp_path / "lobe.csv").write_text("\n".join(lines))
    warnings = []
    return read_pattern(tmp_path / "lobe.csv", warnings)[0], [w.code for w in warnings]


@pytest.mark.parametrize(
    ("header", "rows", "warnings"),
    [
        ("angle,gain\ndeg,dB", LOBE.items(), []),
        ("angle (deg),gain (dBi)", [(a, g + 30) for a, g in LOBE.items()], ["pattern_rescaled"]),
        ("angle (deg),gain (dB)", [*LOBE.items(), *((360 - a, g) for a, g in LOBE.items())], []),
        ("angle (deg),gain (dB)", [*LOBE.items(), (3, "n.d.")], ["rows_skipped"]),
        ("angle (deg),gain (dB)", [(a, f"{g}*") for a, g in LOBE.items()], ["cell_simplified"]),
        ("angle (deg),gain (dB),cut", [(a, f"{g},E") for a, g in LOBE.items()], ["column_ignored"]),
    ],
)
def test_one_lobe_in_many_forms(tmp_path, header, rows, warnings):
    pattern, found = lobe(tmp_path, header, rows)
    assert found == warnings
    assert pattern.angles == pytest.approx([math.radians(a) for a in (-4, -2, -1, 0, 1, 2, 4)])
    assert pattern.gains[3:] == pytest.approx([10 ** (gain / 10) for gain in LOBE.values()])


def test_a_peak_that_is_not_at_0(tmp_path):
    header = "angle (deg),gain (dB)"
    with pytest.raises(InputError, match="peaks at 90 deg, not at 0"):
        lobe(tmp_path, header, [(0, -40), (88, -2.2), (90, 0), (92, -2.2), (180, -40)])
    assert lobe(tmp_path, header, [(-2, -9), (0, -2.2), (2, 0), (4, -2.2)])[1] == [
        "pattern_off_axis"
    ]
