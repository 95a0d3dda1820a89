"""The ordinary forms of a table: each is read rightly, or its cause is named."""

import shutil

import pytest

import hpmuq
from hpmuq import InputError
from hpmuq.io.evidence.warnings import MESSAGES
from hpmuq.io.tables import findings
from tests.io.tables.reading import in_brief, read, said
from tests.support import ROOT, codes

ONE = "source,threshold (mJ)"
RANGES = "source,e10 (mJ),e90 (mJ)"
TWO_RANGES = "A e10=6.5 e90=14; B e10=8 e90=16"
COUNTS = "source,energy (mJ),trials,responses"
BLOCKS = f"{COUNTS}\nA,7,40,5\n@,10,40,22\nB,7,20,3\n@,10,20,11"
TWO_BLOCKS = (
    "A energy=7 trials=40 responses=5; A energy=10 trials=40 responses=22; "
    "B energy=7 trials=20 responses=3; B energy=10 trials=20 responses=11"
)


def brief(value):
    return str(value)[:40]


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        *(
            (
                f"source,{h},threshold (mJ)\nA,>,10\nB,<,5\nC,=,7",
                "A above=10; B below=5; C threshold=7",
            )
            for h in ("qualifier", "Relation", "")
        ),
        (f"{ONE}\nA,at least 10\nB,10^-2\nC,10⁻¹", "A above=10; B threshold=0.01; C threshold=0.1"),
        ("source,E10–E90 (mJ)\nA,6.5 – 14\nB,8 to 16", TWO_RANGES),
        ("source;E10/E90\nA;6,5-14 mJ\nB;8e-3 J..16 mJ", TWO_RANGES),
        (f"E10 & E90\nDose, response\n{RANGES}\nA,6.5,14\nB,8,16", TWO_RANGES),
        (f"{ONE},above-below (mJ)\nA,,5-9", "A above=5 below=9"),
        ("Source,Class,Energy,\n,,E10 (mJ),E90 (mJ)\nA,x,6.5,14\nB,y,8,16", TWO_RANGES),
        (",Energy (mJ),\nSource,10 %,90 %\nA,6.5,14\nB,8,16", TWO_RANGES),
        ("source,e10,e90\nunit,mJ,mJ\nA,6.5,14\nB,8,16", TWO_RANGES),
        (
            "| source | **e10** (mJ) | e90 (mJ) |\n|:--|--:|---|\n| A | 6.5 | 14 |\n|B|8|16|",
            TWO_RANGES,
        ),
        ("source & e10 (mJ) & e90 (mJ) \\\\\n\\hline\nA & 6.5 & $14$ \\\\\nB & 8 & 16", TWO_RANGES),
        ("source e10 e90 unit\nA 6.5 14 mJ\nB 8 16 mJ", TWO_RANGES),
        (
            "source  e10 (mJ)  e90 (mJ)  threshold (mJ)\nLab A        6.5        14\nB"
            + " " * 35
            + "9",
            "Lab A e10=6.5 e90=14; B threshold=9",
        ),
        ("source,A,B\ne10 (mJ),6.5,8\ne90 (mJ),14,16", TWO_RANGES),
        ("Title\nQuantity;unit;A;B\ne10;mJ;6,5;8\ne90;mJ;14;16", TWO_RANGES),
        (f"{RANGES},threshold\nA,6.5,14,n.d.\nB,8,16,not reported", TWO_RANGES),
        (f",{RANGES}\n0,A,6.5,14\n1,B,8,16", TWO_RANGES),
        ("source,threshold (×10⁻³ J)ᵃ\nA,5", "A threshold=5"),
        ("source,dose (mJ),n,dead\nA,4,50,6", "A energy=4 trials=50 responses=6"),
        ("source,dose (mJ),dead,alive\nA,4,6,44", "A energy=4 trials=50 responses=6"),
        ("source,energy (mJ),responses\nA,4,6/50", "A energy=4 trials=50 responses=6"),
        ("source,energy (mJ),outcome\nA,8,No", "A energy=8 trials=1 responses=0"),
        ("source,energy (mJ),survived\nA,8,no", "A energy=8 trials=1 responses=1"),
        (f"{ONE}\n[3],1\nNM,2", "[3] threshold=1; NM threshold=2"),
        (f"Synthetic aperture radar boards\n{ONE}\nA,10", "A threshold=10"),
        (f"These data are not synthetic\n{ONE}\nM,1\nN,2", "M threshold=1; N threshold=2"),
    ],
    ids=brief,
)
def test_forms_that_leave_nothing_out(tmp_path, text, meant):
    reports = read(tmp_path, text)
    assert (in_brief(reports), said(reports)) == (meant, "")


@pytest.mark.parametrize(
    ("text", "meant", "warning"),
    [
        *(
            (f"{ONE}\nA,{cell}", "A threshold=10", f"'{cell}' as")
            for cell in (
                *("10 ± 2", "10+/-2", "10(2)", "10 (8-12)", "10 +2/-1", "10 mJ ± 500 µJ"),
                *("(1.0±0.2)e1", "~10", "≈10", "ca. 10", "approx 10", "10?"),
                *("10*", "10†", "10 [3]", "10²", "10ᵃ", "10b", "10 mJ³"),
            )
        ),
        *(
            (BLOCKS.replace("@", mark), TWO_BLOCKS, "row 3, column 'source' as 'A'")
            for mark in ("", '""""', '"', "〃", "ditto", "ibid.")
        ),
        (
            f"{RANGES}\nA,6.5,14\nB,8,16\nMean,7,15\nStd dev,1.5,2\nMin,5,12\nMax,8,16\nn,2,2\n"
            "Geometric mean,6.4,13.9",
            TWO_RANGES,
            "'Std dev'), row 6 (the summary 'Min'), row 7 (the summary 'Max')",
        ),
        (f"{ONE}\nMax,1\nB,2", "Max threshold=1; B threshold=2", "summary_suspected"),
        (f"{ONE}\n-,1\n-,2", "row 2 threshold=1; row 3 threshold=2", "source_unnamed"),
        (f"{ONE}\nA,1\nA*,2", "A threshold=1; A* threshold=2", "names_similar"),
        (f"{ONE}\nA,n.d.\nB,2", "B threshold=2", "row 2 (no values in 'A n.d.')"),
        (f"{ONE},note\nA,10,5\nB,9,", "A threshold=10; B threshold=9", "number_split"),
        (f"{ONE},note\nA,10,retracted", "A threshold=10", "note_ignored"),
        (f"{ONE},sd_ln\nA,10,5", "A threshold=10 sd_ln=5", "unusual_value"),
        (f"{ONE},censored\nA,10,yes", "A threshold=10", "not used: 'censored'"),
        (f"{ONE},n,dose\nA,10,3,4", "A threshold=10", "not used: 'n', 'dose'"),
        (f"All values in µJ\n{ONE}\nA,10", "A threshold=10", "the title 'All values in µJ'"),
        ("Synthetic data\nsource,A\nthreshold (mJ),10", "A threshold=10", "synthetic_data"),
        (f"B,5\n{ONE}\nA,10", "A threshold=10", "row 1 (above the header)"),
        (f"{ONE}\nA,10\n* at 20 °C, in air", "A threshold=10", "row 3 (the note"),
        (f"{ONE},note\nA,10,synthetic", "A threshold=10", "synthetic_data"),
        (
            "source,E10 (mJ),E50 (mJ),E90 (mJ)\nA,6.5,10,14\nB,,11,",
            "A e10=6.5 e90=14; B threshold=11",
            "E50 was left out of row 2,",
        ),
        (
            "dose (mJ),n,dead\n4,50,6\n6,48,20",
            "counts energy=4 trials=50 responses=6; counts energy=6 trials=48 responses=20",
            "no_source_column",
        ),
        ("|source|threshold (mJ)|\n|A|~~1~~|\n|B|2|", "B threshold=2", "row 2 (struck out)"),
    ],
    ids=brief,
)
def test_forms_of_which_something_is_said(tmp_path, text, meant, warning):
    reports = read(tmp_path, text)
    assert in_brief(reports) == meant
    assert warning in said(reports)


@pytest.mark.parametrize(
    ("heading", "names", "classes", "code"),
    [
        ("Category", ("light", "heavy"), ["light", "heavy", "(all)"], "column_guessed"),
        ("class", ("light.", "light"), ["light"], "names_merged"),
        ("class", ("light", "ligth"), ["light", "ligth", "(all)"], "names_similar"),
        ("class", ("light", "〃"), ["light"], "cells_filled"),
        ("class", ("<2 kg", ">2 kg"), ["<2 kg", ">2 kg", "(all)"], None),
    ],
)
def test_classes(tmp_path, heading, names, classes, code):
    reports = read(tmp_path, f"{ONE},{heading}\nA,7,{names[0]}\nB,70,{names[1]}")
    assert (reports.classes(), codes(reports)) == (classes, {code} - {None})


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("source,threshold\nA,6.5 – 14 mJ", "heading E10-E90; .* heading above-below"),
        ("source,E10-E90 (mJ)\nA,6.5", "is no range"),
        ("source,E10-E90 (J)\nA,6.5-14×10^-3", "may belong to both ends"),
        (f"{ONE}\nA,10 x 2", "not a known unit"),
        (f"{ONE}\nA,5\nsource,threshold (J)\nB,5", "row 3: a second table"),
        ("source,Threshold (mJ),\n,from,to\nA,6,14", "'from', 'to' look like a second row"),
        (f"{RANGES},qualifier\nA,6,14,>", "makes a bound of a threshold"),
        (f"{ONE}\n〃,5", "nothing above it"),
        ("source,energy (mJ),result\nA,1,pass", "no clear outcome"),
        (f"{COUNTS}\nA,1,20,yes", "contradicts another 'trials'"),
        ("source,energy (mJ),Shots,responses\nA,1,20,5", "no column 'trials'.*--column"),
        ("Lab,Level,Shots,Hits\nA,1,2,1", "row 1 has 'Lab', 'Level', .*--column"),
        ("Level,n,dead\n1,2,1", "row 1 has 'Level', 'n', 'dead'.*--column"),
        ("source  e10 (mJ)  e90 (mJ)\nLab 1 6.5 14", "unclear which heading"),
        ("source,A,B\ne10 (mJ),6.5,x\ne90 (mJ),14,16", r"column 3, row 'e10 \(mJ\)'"),
        ("<html><table>", "web page"),
    ],
    ids=brief,
)
def test_refusals_name_the_cause(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, text)


OTHER = "Who,Level (mJ),Shots,Hits,Year\nA,4,50,6,2020\n"
MAPPING = {"Who": "source", "level": "energy", "trials": "Shots", "Hits": "responses"}


def test_other_headings_are_mapped_either_way_round(tmp_path, cli, cli_json):
    reports = read(tmp_path, OTHER, columns=MAPPING | {"Year": "ignore"})
    assert (in_brief(reports), said(reports)) == ("A energy=4 trials=50 responses=6", "")
    flags = [f"--column={heading}={name}" for heading, name in MAPPING.items()]
    found = cli_json("calibrate", tmp_path / "reports.csv", "--check", *flags)
    assert (found["rows"][0]["energy"], found["warnings"][0]["code"]) == (0.004, "column_ignored")
    for wrong, hint in (
        ("Yaer=class", "did you mean 'Year'"),
        ("Year=klass", "did you mean 'class'"),
    ):
        assert hint in cli("calibrate", tmp_path / "reports.csv", *flags, "--column", wrong)[2]


def test_a_study_maps_headings_too(tmp_path, monkeypatch):
    def stop(reports, *_, **__):
        raise InputError(in_brief(reports))

    monkeypatch.setattr("hpmuq.analysis.prepared.susceptibility.calibrated_afresh", stop)
    study = shutil.copy(ROOT / "tests" / "stored" / "format1" / "study.toml", tmp_path)
    (tmp_path / "reports.csv").write_text(OTHER)
    with pytest.raises(InputError, match="A energy=4 trials=50 responses=6"):
        hpmuq.evaluate(hpmuq.load_study(study, {"calibration.columns": MAPPING}))


def test_every_warning_is_described():
    manual = (ROOT / "docs" / "warnings.md").read_text()
    assert [code for code in findings.MESSAGES | MESSAGES if f"`{code}`" not in manual] == []
