"""Points of the curve, extremes, means, trains of pulses, pulse widths and devices."""

import pytest

import hpmuq
from hpmuq import InputError
from hpmuq.io.evidence.records import KINDS
from tests.io.tables.reading import NUMERIC, in_brief, read, said
from tests.support import codes

ONE = "source,threshold (mJ)"
RANGES = "source,e10 (mJ),e90 (mJ)"
EXTREMES = "source,minimum (mJ),maximum (mJ),specimens"
MEAN = "A mean=10 sd=2 specimens=12"


def brief(value):
    return str(value)[:50]


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        (f"{RANGES}\nA,8.4,n/a\nB,,12\nC,5,12", "A e10:8.4; B e90:12; C e10=5 e90=12"),
        (
            f"{RANGES}\nA,8.4,>20\nB,<5,12\nC,>9,>9",
            "A e10:8.4 e90>20; B e10<5 e90:12; C e10>9 e90>9",
        ),
        ("source,E10-E90 (mJ)\nA,8.4–>20\nB,<5 to 12", "A e10:8.4 e90>20; B e10<5 e90:12"),
        (
            "source,LD50 (mJ),LD90 (mJ)\nA,5,12\nB,6,\nC,>7,",
            "A e50:5 e90:12; B threshold=6; C above=7",
        ),
        ("source,EC99,ed_01,LC 20,unit\nA,30,2,5,mJ", "A e1:2 e20:5 e99:30"),
        ("source,ED2.5 (mJ),ED25 (mJ),LD99.9 (mJ)\nA,1,2,9", "A e2.5:1 e25:2 e99.9:9"),
        ("source,sign,e95 (mJ)\nA,>,20", "A e95>20"),
        ("source,e5 (mJ),e95 (mJ),sd_ln\nA,2,20,0.1", "A e5:2±0.1 e95:20±0.1"),
        ("source,LD50 (mJ),SE,LD90 (mJ),SE\nA,5,0.5,12,2.4", "A e50:5±0.1 e90:12±0.2"),
        (f"{RANGES},SE of E90,E10 se\nA,5,12,2.4,0.5", "A e10:5±0.1 e90:12±0.2"),
        (
            "source,LD50 (mJ),lower,upper,LD90 (mJ),lower,upper\nA,9,3,27,30,,",
            "A e50:9±0.561 e90:30",
        ),
        (f"{EXTREMES}\nA,4,21,30", "A minimum=4 maximum=21 specimens=30"),
        ("source,Min,Max,n,unit\nA,4,21,30,mJ", "A minimum=4 maximum=21 specimens=30"),
        ("source,Threshold (mJ),,n\n,min,max,\nA,4,21,30", "A minimum=4 maximum=21 specimens=30"),
        (f"{ONE},SD (mJ),n\nA,10,2,12", MEAN),
        (f"{ONE},SD,N\nA,10,2,12", MEAN),
        ("source,Mean (mJ),Std. Dev. (µJ),specimens\nA,10,2000,12", MEAN),
        ("source,Mean ± SD (mJ),sample size\nA,10 ± 2,12", MEAN),
        (f"{ONE},CV (%),n\nA,10,20,12", MEAN),
        (
            f"{ONE},sd,n,energy (mJ),responses\nA,10,2,12,,\nB,,,20,4,1",
            f"{MEAN}; B energy=4 trials=20 responses=1",
        ),
        ("source,energy (mJ),specimens,dead\nA,4,20,1", "A energy=4 trials=20 responses=1"),
        (
            f'{ONE},No. of pulses\nA,2.5,"1,000"\nB,3,1e2\nC,4,single',
            "A threshold=2.5 pulses=1000; B threshold=3 pulses=100; C threshold=4",
        ),
        (
            "source,energy (mJ),pulses,trials,responses\nA,0,0,9,0",
            "A energy=0 trials=9 responses=0",
        ),
        *(
            (f"{ONE},{heading}\nA,5,{cell}", "A threshold=5 width=500")
            for heading, cell in (
                ("pulse_width (ns)", "500"),
                ("Pulse duration [µs]", "0.5"),
                ("Width (ns)", "500"),
                ("pulse width (FWHM) (ns)", "500"),
                ("PULSE_WIDTH_NS", "500"),
                ("pulse width / s", "5e-7"),
                ("pulse_width", "0.5 us"),
                ("pulse_width\n,,ns", "500"),
            )
        ),
        (
            f"{ONE},device\nA,5,a\nA,6,b\nB,7,a\nC,8,-",
            "A/a threshold=5; A/b threshold=6; B/a threshold=7; C threshold=8",
        ),
        (
            "source,quantity,value (mJ),pulses\nA,E5,2,1\nA,E5,1,9\nA,E50,4,1",
            "A e5:2 e50:4; A e5:1 pulses=9",
        ),
    ],
    ids=brief,
)
def test_forms_that_leave_nothing_out(tmp_path, text, meant):
    reports = read(tmp_path, text)
    assert (in_brief(reports), said(reports)) == (meant, "")
    for row in reports.rows:
        filled = {name for name in (*NUMERIC, "points") if getattr(row, name)} - {"sd_ln"}
        assert filled <= set(KINDS[row.kind])
        assert row.meaning.endswith(".")


@pytest.mark.parametrize(
    ("text", "meant", "warning"),
    [
        (f"{ONE},sd\nA,10,2", "A threshold=10", "sd, which needs a mean and specimens"),
        (f"{ONE},specimens\nA,10,5", "A threshold=10", "specimens, which needs sd"),
        ("source,mean,sd,min,max,n,unit\nA,10,2,7,14,12,mJ", MEAN, "row 2 (minimum"),
        (f"{RANGES},se\nA,5,10,0.5", "A e10:5±0.1 e90:10±0.05", "'se' as se of e10 and e90"),
        ("source,e50 (mJ),se,e90 (mJ)\nA,5,0.5,9", "A e50:5±0.1 e90:9", "'se' as se of e50"),
        (f"{ONE},pulses\nA,5,9\nB,6,", "A threshold=5 pulses=9; B threshold=6", "as one pulse"),
        (
            f"{ONE},pw (ns)\nA,5,9\nB,6,",
            "A threshold=5 width=9; B threshold=6",
            "the study's width",
        ),
        (f"{ONE},pulse_width (s)\nA,5,20", "A threshold=5 width=2e+10", "a pulse of 20 s"),
        (f"{ONE},device\nA,5,x\nA,6,X", "A/x threshold=5; A/x threshold=6", "names_merged"),
        (
            f"{ONE},device\nA,5,x\n,6,\nB,7,",
            "A/x threshold=5; A/x threshold=6; B threshold=7",
            "as 'x'",
        ),
        ("device,threshold (mJ)\nx,5\nx,6", "x threshold=5; x threshold=6", "'device' as source"),
        (f"{ONE},pulses/s\nA,5,100", "A threshold=5", "column_ignored"),
        (f"{ONE},E1/2 (mJ)\nA,5,6", "A threshold=5", "column_ignored"),
    ],
    ids=brief,
)
def test_forms_of_which_something_is_said(tmp_path, text, meant, warning):
    reports = read(tmp_path, text)
    assert in_brief(reports) == meant
    assert warning in said(reports)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        *((f"{ONE},pulses\nA,5,{cell}", "possible number of pulses") for cell in (0, -1, 2.5)),
        (f"{ONE},pulses\nA,5,>100", "is a bound"),
        (f"{ONE},pulses\nA,5,10-100", "not a single number"),
        (f"{ONE},pulse_width\nA,5,20", "no unit"),
        (f"{ONE},pulse_width (ns)\nA,5,0", "impossible"),
        (f"{ONE},pulse_width\nA,5,20 mJ", "cannot be converted to s"),
        (f"{EXTREMES}\nA,21,4,30", "minimum .* must be below maximum"),
        (f"{EXTREMES}\nA,4,21,1", "one specimen has no spread"),
        (f"{EXTREMES}\nA,4,21,0", "possible number of specimens"),
        (f"{EXTREMES}\nA,4,21,", "'specimens' is empty"),
        (f"{EXTREMES}\nA,4,,9", "'maximum' is empty"),
        (f"{EXTREMES}\nA,4,>21,9", "is a bound"),
        ("source,min (mJ),max (mJ)\nA,4,21", "no column 'specimens'"),
        ("source,mean,sd,min,max,n,unit\nA,20,2,7,14,12,mJ", "mean must lie between"),
        (f"{ONE},sd,n\nA,10,-2,12", "sd is above 0"),
        (f"{ONE},sd,n\nA,10,2,1", "one specimen has no spread"),
        (f"{ONE},sd,n\nA,10,2000,12", "no 12 energies"),
        ("source,e20 (mJ),e80 (mJ)\nA,9,5", "e20 .* must be below e80"),
        (f"{RANGES}\nA,>9,<5", "e10 .* must be below e90"),
    ],
    ids=brief,
)
def test_impossible_values_are_refused_with_their_row(tmp_path, text, cause):
    with pytest.raises(InputError, match=f"row 2.*{cause}"):
        read(tmp_path, text)


def test_the_words_give_the_train_and_its_width(tmp_path):
    reports = read(tmp_path, f"{EXTREMES},pulses,pulse_width\nA,4,21,30,1000,0.02 µs")
    assert reports.rows[0].meaning == (
        "Of 30 specimens, the first responded at 4 mJ and the last at 21 mJ, for a train of 1,000 "
        "pulses of 20 ns."
    )


def test_the_template_shows_the_columns_and_all_are_read(tmp_path):
    reports = hpmuq.check_reports(hpmuq.write_starter(tmp_path, "calibrated")[1])
    names = ("device", "pulses", "pulse_width", "minimum", "maximum", "specimens", "sd", "se")
    for name in (*names, "lower", "upper", "include"):
        assert f"→ {name}," in reports.layout["columns"]
    assert (codes(reports), "ignored columns" in reports.layout) == ({"synthetic_data"}, False)
