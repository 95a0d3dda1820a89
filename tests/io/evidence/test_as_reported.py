"""Errors, open bounds, percentages, summaries, notes and layouts, as real tables have them."""

import json
import math

import pandas as pd
import pytest
from scipy import stats

import hpmuq
from hpmuq import InputError
from tests.io.tables.books import KINDS, Page, write_book
from tests.io.tables.reading import in_brief, read, said
from tests.support import codes

ONE = "source,threshold (mJ)"
RANGES = "source,e10 (mJ),e90 (mJ)"
THREE = f"{RANGES}\nA 2019,6.5,14\nB 2020,8.4,16.5\nC 2021,5.2,12\n"
THREE_RANGES = "A 2019 e10=6.5 e90=14; B 2020 e10=8.4 e90=16.5; C 2021 e10=5.2 e90=12"
TWO_RANGES = "A e10=6.5 e90=14; B e10=8 e90=16"
SHARES = "A energy=2 trials=200 responses=10; A energy=4 trials=30 responses=10"


def brief(value):
    return str(value)[:50]


@pytest.mark.parametrize(
    ("headings", "cells", "level"),
    [
        ("ED50 (mJ),lower 95,upper 95", "9,3,27", 0.95),
        ("threshold (mJ),lower,upper", "9,3,27", 0.95),
        ("threshold (mJ),lower 90%,upper 90%", "9,3,27", 0.9),
        ("threshold (mJ),CI99_low,CI99_high", "9,3,27", 0.99),
        ("LD50 (mJ),LD50 lower 68 % CL (µJ),LD50 UCL (J)", "9,3000,0.027", 0.68),
        ("threshold (mJ),lower 5%,upper 95%", "9,3,27", 0.9),
        ("ED50 (mJ),ED50 low,ED50 high", "9,3,27", 0.95),
        ("LC50 (mJ),90% fiducial limits", "9,3–27", 0.9),
        ("threshold (mJ),95% CI (mJ)", '9,"(3, 27)"', 0.95),
        ("ED50 (mJ) (90% CI)", "9 (3-27)", 0.9),
        ("ED50 [95% CI]", "9 [3 to 27] mJ", 0.95),
        ("ED50 (mJ),90% CI,\n,,lower,upper", "9,3,27", 0.9),
    ],
)
def test_limits_are_an_error_of_the_logarithm(tmp_path, headings, cells, level):
    reports = read(tmp_path, f"source,{headings}\nA,{cells}")
    [row] = reports.rows
    assert (row.kind, row.threshold, said(reports)) == ("threshold", 0.009, "")
    limits = stats.lognorm(row.sd_ln, scale=row.threshold).interval(level)
    assert limits == pytest.approx((0.003, 0.027))


@pytest.mark.parametrize(
    ("headings", "cells", "columns"),
    [
        ("threshold (mJ),SE", "20,1", None),
        ("threshold (mJ),S.E.M. (µJ)", "20,1000", None),
        ("threshold,unit,Std. Error", "20,mJ,±1", None),
        ("threshold,se", "20000 µJ,1000", None),
        ("mean (mJ),standard error of the mean", "20,1", None),
        ("threshold ± SE (mJ)", "20 ± 1", None),
        ("threshold (SE)", "20 (1) mJ", None),
        ("threshold (mJ),se (%)", "20,5", None),
        ("threshold (mJ),se", "20,5%", None),
        ("threshold (mJ),se\n,,%", "20,5", None),
        ("threshold (mJ),sd_ln (%)", "20,5", None),
        ("threshold (mJ),Error (%)", "20,5", {"Error (%)": "sd_ln"}),
        ("threshold (mJ),Error (%)", "20,5", {"Error": "se"}),
        ("threshold (mJ),% uncertainty", "20,5", {"% uncertainty": "sd_ln"}),
        ("threshold (mJ),err_pct", "20,5", {"err_pct": "sd_ln"}),
        ("threshold (mJ),Error in per cent", "20,5", {"Error in per cent": "sd_ln"}),
    ],
)
def test_a_standard_error_of_a_twentieth(tmp_path, headings, cells, columns):
    reports = read(tmp_path, f"source,{headings}\nA,{cells}", columns=columns)
    assert (in_brief(reports), said(reports)) == ("A threshold=20 sd_ln=0.05", "")


@pytest.mark.parametrize("heading", ["SD", "Error", "Error (%)", "SE (log)", "sd (%)"])
def test_no_unclear_error_is_offered_as_a_logarithm(tmp_path, heading):
    reports = read(tmp_path, f"{ONE},{heading}\nA,10.2,1.1")
    assert in_brief(reports) == "A threshold=10.2"
    assert codes(reports) & {"column_ignored", "value_unused"}
    assert "log" in heading or "sd_ln" not in said(reports)


def test_an_error_that_is_mapped_to_a_logarithm_is_doubted(tmp_path):
    reports = read(tmp_path, f"{ONE},SD\nA,10.2,1.1", columns={"SD": "sd_ln"})
    assert "row 2 (an sd_ln of 1.1)" in said(reports)


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        (
            "source,above (mJ),below (mJ)\nA,5,Inf\nB,0,4\nC,5,5\nD,-inf,2\nE,3,∞",
            "A above=5; B below=4; C threshold=5; D below=2; E above=3",
        ),
        (
            'source,above-below (mJ)\nA,5–∞\nB,0-4\nC,"(6, Inf)"\nD,5-5',
            "A above=5; B below=4; C above=6; D threshold=5",
        ),
        *(
            (f"source,energy (mJ),trials,{heading}\nA,2,200,{low}\nA,4,30,{high}", SHARES)
            for heading, low, high in (
                ("Mortality (%)", 5, 33),
                ("responses (%)", "5.0", 33.3),
                ("% dead", 5, 33.33),
                ("percent_killed", 5, 33),
                ("responses", "5%", "33.3 %"),
                ("Survival %", 95, 66.7),
                ("fraction dead", 0.05, 0.33),
            )
        ),
        (f"{RANGES},se (%)\nA,6.5,14,\nB,8,16,", TWO_RANGES),
        (f"{ONE},95% CI\nA,15,±12", "A threshold=15 sd_ln=0.561"),
        ("source,E1,E2\ne10 (mJ),5,6\ne90 (mJ),9,11", "E1 e10=5 e90=9; E2 e10=6 e90=11"),
        ("source,e10,e90,unit\nE1,5,9,mJ\nE2,6,11,mJ", "E1 e10=5 e90=9; E2 e10=6 e90=11"),
        ("source,Reported threshold (mJ)\nA,5", "A threshold=5"),
        ("source,measured E10,measured E90,unit\nA,6.5,14,mJ\nB,8,16,mJ", TWO_RANGES),
        *(
            (f"source,{header}\nA,{a10}\nB,{b10}\nA,{a90}\nB,{b90}", TWO_RANGES)
            for header, a10, b10, a90, b90 in (
                ("Quantity,Value,Unit", "E10,6.5,mJ", "E10,8000,µJ", "E90,14,mJ", "E90,16,mJ"),
                ("Metric,Energy (mJ)", "ED10,6.5", "ED10,8", "ED90,14", "ED90,16"),
                ("Wert,Größe", "6.5,E10 (mJ)", "8 mJ,e10", "14,E90 (mJ)", "16 mJ,E_90"),
            )
        ),
        ("Quantity;source;Value (mJ)\nE10;A;6,5\nE90;;14\nE10;B;8\nE90;;16", TWO_RANGES),
        ("source,variable,value\nA,e10,6.5 mJ\nA,e90,14 mJ", "A e10=6.5 e90=14"),
        (
            "source,name,value (mJ),se\nA,threshold,20,1\nA,threshold,>9,",
            "A threshold=20 sd_ln=0.05; A above=9",
        ),
        (
            f"{ONE}\nA,5\nB,7\nC,6\nD,18",
            "A threshold=5; B threshold=7; C threshold=6; D threshold=18",
        ),
    ],
    ids=brief,
)
def test_forms_that_leave_nothing_out(tmp_path, text, meant):
    reports = read(tmp_path, text)
    assert (in_brief(reports), said(reports)) == (meant, "")


def test_a_mapped_column_of_percentages_is_not_one_of_counts(tmp_path):
    text = "source,energy (mJ),trials,Upsets (%)\nA,2,200,5\nA,4,30,33"
    for heading in ("Upsets (%)", "Upsets"):
        assert in_brief(read(tmp_path, text, columns={heading: "responses"})) == SHARES


@pytest.mark.parametrize("kind", KINDS)
def test_a_workbook_with_one_value_a_row(tmp_path, kind):
    rows = [["source", "quantity", "value", "unit"], ["A", "E10", 1.125, "mJ"]]
    rows += [["A", "E90", 99, "mJ"], ["A", "E90", 14, "mJ"]]
    reports = hpmuq.check_reports(write_book(tmp_path, kind, Page(rows, hidden_rows=[2])))
    assert (in_brief(reports), codes(reports)) == ("A e10=1.125 e90=14", {"rows_hidden"})


@pytest.mark.parametrize(
    ("text", "meant", "warning"),
    [
        *(
            (THREE + rows, THREE_RANGES, warning)
            for rows, warning in (
                ("Promedio,6.7,14.2\nDesv. típica,1.6,2.3", "'Desv. típica', the standard dev"),
                ("Summe,20.1,42.5", "'Summe', the sum"),
                ("平均,6.70,14.17", "'平均', the mean"),
                ("Moyenne géométrique,6.6,14.0", "the geometric mean"),
                ("Среднее (n=3),6.7,14.2\nМинимум,5.2,12\nМаксимум,8.4,16.5", "the maximum"),
                ("Pooled estimate,6.9,14.2", "the summary 'Pooled estimate'"),
            )
        ),
        (THREE.replace("A 2019", "Media,6.7,14.2\nA 2019"), THREE_RANGES, "'Media', the mean"),
        (
            f"{ONE}\nSmith,10\nJones,14\nBrown,18\nLopez,9\nMedia,12.8\nDE,4.1",
            "Smith threshold=10; Jones threshold=14; Brown threshold=18; Lopez threshold=9",
            "row 6 ('Media', the mean of other rows), row 7 ('DE', the standard deviation",
        ),
        (THREE + ",6.7,14.2", THREE_RANGES + "; C 2021 e10=6.7 e90=14.2", "summary_suspected"),
        (THREE + "Z,6.70,14.17", THREE_RANGES + "; Z e10=6.7 e90=14.17", "summary_suspected"),
        (
            THREE + "Consenso,6.8,14",
            THREE_RANGES + "; Consenso e10=6.8 e90=14",
            "summary_suspected",
        ),
        (
            f"{ONE}\nSmith,10\nJones,14\nMittel,12",
            "Smith threshold=10; Jones threshold=14; Mittel threshold=12",
            "summary_suspected",
        ),
        (
            "source,dose (mJ),n,dead\nA,2,40,3\nA,4,40,28\nGesamt,,80,31",
            "A energy=2 trials=40 responses=3; A energy=4 trials=40 responses=28",
            "'Gesamt', the sum",
        ),
        *(
            (
                f"{RANGES},{heading}\nA,6.5,14,{yes}\nX,#REF!,1,{no}\nB,8,16,{yes}",
                TWO_RANGES,
                "row 3 ('X",
            )
            for heading, yes, no in (
                ("Include?", "yes", "no"),
                ("include (y/n)", "Y", "N"),
                ("Use", "1", "0"),
                ("included", "TRUE", "FALSE"),
                ("Exclude", "", "yes"),
            )
        ),
        (f"{RANGES},include\nA,1,2,no\n,6.5,14,yes\nB,8,16,", TWO_RANGES, "'include' as yes"),
        (f"{ONE},Notes\nA,32,max tested", "A threshold=32", "row 2 ('max tested')"),
        (
            f"{ONE}\nA,7\nB†,8400\n† in microjoules",
            "A threshold=7; B† threshold=8400",
            "row 3 ('† in microjoules', on 8400)",
        ),
        (
            f"{ONE}\nA,7\nB,8400\nC,9",
            "A threshold=7; B threshold=8400; C threshold=9",
            "(8.4 J, be",
        ),
        (f"{ONE},lower bound,upper bound\nA,9,3,27", "A threshold=9 sd_ln=0.561", "as confidence"),
        (f"{ONE},lower\nA,9,3", "A threshold=9", "one limit of threshold"),
        (
            "Ref.,Authors,threshold (mJ)\n[1],A,5\n[2],A,6\n,,7",
            "[1] A threshold=5; [2] A threshold=6; [2] A threshold=7",
            "'Ref.' with 'Authors' as source",
        ),
        (
            "First author,Yr,threshold (mJ)\nA,2019,5\n,2022,6\nB,,7",
            "A 2019 threshold=5; A 2022 threshold=6; B threshold=7",
            "'First author' with 'Yr' as source",
        ),
        ("Lab,Year,threshold (mJ)\nA,2019,5\nA,2022,6", "A threshold=5; A threshold=6", "'Year'"),
        (
            f"Upset\n{ONE}\nA,5\n\nDamage\n{ONE}\nB,50",
            "A threshold=5; B threshold=50",
            "taken for a class: 'Upset', 'Damage'",
        ),
        (f"{ONE}\nA,5\n\n{ONE}\nB,50", "A threshold=5; B threshold=50", "start at row 4"),
        (f"{ONE}\nUpset\nA,5\nDamage\nA,50", "A threshold=5; A threshold=50", "tables_pooled"),
    ],
    ids=brief,
)
def test_forms_of_which_something_is_said(tmp_path, text, meant, warning):
    reports = read(tmp_path, text)
    assert in_brief(reports) == meant
    assert warning in said(reports)
    assert {each.subject for each in reports.warnings} == {"susceptibility.reports"}


def test_tables_become_classes_but_pages_do_not(tmp_path):
    text = f"Table 1\n{ONE}\nA,5\n\n@\n{ONE}\nB,50"
    assert read(tmp_path, text.replace("@", "Table 2")).classes() == ["Table 1", "Table 2", "(all)"]
    assert read(tmp_path, text.replace("@", "Table 1 (continued)")).classes() == ["(all)"]


def test_true_sources_are_seldom_taken_for_summaries():
    names = ["Alpha", "Bravo", "Charlie", "Delta", "Echo", "Foxtrot"]
    lows = stats.lognorm(0.4, scale=7).rvs((200, 2, len(names)), random_state=1)
    lost = 0
    for low, other in lows:
        frame = pd.DataFrame({"source": names, "e10": low.round(1), "e90": (low + other).round(1)})
        lost += len(hpmuq.check_reports(frame, unit="mJ").rows) < len(names)
    assert lost <= 1


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (f"{ONE},lower,upper\nA,9,10,27", "must lie below and above"),
        (f"{ONE},lower,upper\nA,9,27,3", "must lie below and above"),
        (f"{ONE},lower 90,upper 95\nA,9,3,27", "different levels"),
        (f"{ONE},lower,upper\nA,9,-1,19", "lower is above 0"),
        (f"{ONE},se\nA,9,0", "se is above 0"),
        (f"{ONE},se\nA,9,<1", "not a plain number"),
        (f"{ONE},sd_ln\nA,9,1 mJ", "put it under se"),
        (f"{RANGES},lower,upper\nA,6,14,5,7", "unclear which energy"),
        ("source,above (mJ),below (mJ)\nA,0,Inf", "open at both ends"),
        ("source,energy (mJ),trials,responses (%)\nA,1,7,50", "50 % of 7 trials is no whole"),
        ("source,energy (mJ),trials,responses (%)\nA,1,200,0.05", "is no whole number"),
        ("source,energy (mJ),trials,responses (%)\nA,1,200,101", "from 0 to 100"),
        ("source,energy (mJ),responses (%)\nA,1,1", "give the number of trials"),
        (f"{ONE},include\nA,9,maybe", "write yes or no"),
        ("source,Reported threshold\nA,8-16 mJ", "heading E10-E90"),
        ("source,quantity,value (J),unit\nA,E10,5,mJ\nA,E90,9,mJ", "units J and mJ"),
        ("source,quantity,value (mJ)\nA,E10,5,5\nA,E90,9", "4 values under 3 headings"),
    ],
    ids=brief,
)
def test_refusals_name_the_row_and_the_cause(tmp_path, text, cause):
    with pytest.raises(InputError, match=f"row 2.*{cause}"):
        read(tmp_path, text)


def test_replicate_batches_stay_apart(tmp_path):
    reports = read(tmp_path, "source,energy (mJ),trials,responses\nA,4,20,0\nA,4,20,0\nA,4,20,7")
    assert [(row.row, row.responses) for row in reports.rows] == [(2, 0), (3, 0), (4, 7)]


def test_the_reports_are_shown_in_words_everywhere(tmp_path, cli, cli_json):
    sd_ln = math.log(3) / stats.norm.ppf(0.975)
    reports = read(tmp_path, f"{ONE},sd_ln,note\n<b>,9,{sd_ln},max tested\nB,>5,,")
    first = (
        "Half respond at an estimated threshold = 9 mJ (within a factor of 3, at 95 %), for one "
        "pulse of the study's width."
    )
    assert reports.rows[0].meaning == first
    assert "lies above 5 mJ" in reports.rows[1].meaning
    line = next(line for line in str(reports).splitlines() if line.startswith("2 "))
    assert line.split("  ")[-2:] == [first, "max tested"]
    page = reports._repr_html_()
    assert "<table>" in page and "&lt;b&gt;" in page and "<b>" not in page and "Warning: " in page
    shown = " ".join(cli("calibrate", tmp_path / "reports.csv", "--check")[1].split())
    assert "Half respond" in shown and "max tested" in shown and reports.assumptions[0] in shown
    content = json.loads(json.dumps(reports.to_dict()))
    assert (content["rows"][0]["meaning"], content["rows"][0]["note"]) == (first, "max tested")
    assert cli_json("calibrate", tmp_path / "reports.csv", "--check")["rows"][0]["note"]
