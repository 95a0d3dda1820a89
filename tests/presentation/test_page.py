import json
import os
import shutil
import warnings
from dataclasses import replace
from importlib import metadata
from itertools import groupby, product
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager
from scipy import integrate, special, stats

import hpmuq
from hpmuq.analysis.exploration import explored
from hpmuq.analysis.prepared.study import prepared_study
from hpmuq.analysis.prepared.susceptibility import calibrated
from hpmuq.analysis.propagation import propagation_of
from hpmuq.cli import terminal
from hpmuq.core.catalogue import remedy_for
from hpmuq.presentation.document import document_of
from hpmuq.presentation.figures import fonts
from hpmuq.presentation.views.propagation import interval_sentence
from tests.presentation.names import renamed
from tests.support import ROOT

pytestmark = pytest.mark.xdist_group("page")

TITLE = "<script>alert(1)</script> [bold]{{ 1 }} \x1b[31m \0 end"
SMALL = {
    "transmitter": {"prf": "1 kHz"},
    "exposure": {"mu_ln_energy": -5.5, "sigma_ln_energy": 0.3},
    "susceptibility": {
        "threshold": {"dist": "lognormal", "median": "10 mJ", "sigma_ln": 0.2},
        "slope": 6,
    },
    "dwell": {"time": "50 ms"},
}
NAMES = ["_$a_b$ <img src=x>", "=SUM(A1:A2)", "[/red] $\\oops{ 試験"]


@pytest.fixture(scope="module")
def run():
    """A stored run, with text that markup, mathtext and spreadsheets would like to interpret."""
    run = hpmuq.load_result(ROOT / "tests" / "stored" / "format1" / "results.nc")
    return replace(run, title=TITLE, calibrate=renamed(run.calibrate, NAMES))


@pytest.fixture(scope="module")
def folder(run, tmp_path_factory):
    return hpmuq.write_report(run, tmp_path_factory.mktemp("page")).parent


@pytest.fixture(scope="module")
def browser():
    path = os.environ.get("HPMUQ_CHROMIUM") or shutil.which("chromium") or shutil.which("chrome")
    if not path:
        pytest.skip("put Chromium on the PATH, or name it in HPMUQ_CHROMIUM")
    from playwright.sync_api import sync_playwright

    quiet = [
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
        "--disable-quic",
        "--no-first-run",
    ]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=quiet)


def test_the_page_in_chromium(browser, folder, run):
    page, events = browser.new_page(viewport={"width": 1280, "height": 720}), []
    for event in ("console", "pageerror", "dialog"):
        page.on(event, lambda found: events.append(found))
    page.on(
        "request", lambda request: request.url.startswith("data:") or events.append(request.url)
    )
    page.goto(url := (folder / "report.html").as_uri())
    assert events == [url]
    assert page.inner_text("h1").startswith("<script>alert(1)</script> [bold]{{ 1 }}")
    assert NAMES[0] in page.text_content("main")

    first_screen = page.locator("header")
    assert first_screen.bounding_box()["height"] < 720
    for words in ("credible interval from", "comes from the calibrated threshold and slope"):
        assert words in first_screen.inner_text()
    assert first_screen.locator("img").count() == 2  # a result of the first release has no forms
    assert first_screen.locator(".answer sub").inner_text() == "kill,tot"
    assert "P_kill" not in page.inner_text("body")
    assert page.locator("#warnings code").count() == len(run.warnings)
    order = "Explore Propagation Sensitivity Calibration Evidence Inputs Checks Methods Terms"
    assert page.locator("main h2").all_inner_texts()[:9] == order.split()
    assert "probability that a device responds" in first_screen.inner_text()
    numbers = page.locator("figcaption b").all_inner_texts()
    assert numbers == [f"Figure {place + 1}." for place in range(len(numbers))]
    fixed = page.get_by_role("cell", name="transmitter.power", exact=True, include_hidden=True)
    assert not fixed.is_visible()
    images = page.evaluate("[...document.images].map(i => [i.naturalWidth, i.alt.length])")
    assert len(images) >= 8 and all(width > 300 and alt > 20 for width, alt in images)

    page.set_viewport_size({"width": 360, "height": 720})
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    page.evaluate("document.querySelectorAll('details').forEach(each => each.open = true)")
    assert page.evaluate(
        "[...document.querySelectorAll('.scroll')].every(e => e.scrollWidth < 345)"
    )
    page.reload()
    # A point of a figure's type is about a pixel, so that its labels keep their size.
    assert (
        page.evaluate("Math.max(...[...document.images].map(i => i.naturalWidth / i.width))") < 1.4
    )
    page.set_viewport_size({"width": 672, "height": 720})  # the printable width of A4
    page.emulate_media(media="print")
    assert page.evaluate("document.documentElement.scrollWidth") <= 672
    assert fixed.evaluate("cell => cell.checkVisibility()")


@pytest.fixture(scope="module")
def fresh(tmp_path_factory):
    """A small run of today, at an unusual level, with its folder."""
    result = hpmuq.run(hpmuq.Study.from_dict({"format": 1, **SMALL}), level=0.85)
    return result, hpmuq.write_report(result, tmp_path_factory.mktemp("fresh")).parent


def total_at(threshold, dwell, curve=special.expit):
    """P_kill,tot of that study by its equations. It falls as the threshold rises."""

    def response(z):
        return curve(6 * (-5.5 + 0.3 * z - np.log(threshold))) * stats.norm.pdf(z)

    return 1 - (1 - integrate.quad(response, -9, 9)[0]) ** (1000 * dwell)


def test_what_is_stored_to_explore_follows_the_equations(fresh):
    def probit(t):
        return special.ndtr(t * special.ndtri(0.9) / np.log(9))

    other = {"law": "lognormal", "curve": "probit", "randomness": "per_pulse"}
    for form, curve in (({}, special.expit), (other, probit)):
        records = [each for each in fresh[0].explore if each.form == form]
        assert sorted(each.dwell for each in records) == [0.005, 0.015, 0.05, 0.15, 0.5]
        for each, level in product(records, (0.5, 0.85, 0.99)):
            thresholds = stats.lognorm(0.2, scale=0.01).isf([0.5, 0.5 - level / 2, 0.5 + level / 2])
            right = [total_at(threshold, each.dwell, curve) for threshold in thresholds]
            assert [each.median, *each.intervals[str(level)]] == pytest.approx(right, abs=0.003)


def test_a_list_of_forms_is_explored_as_their_mixture():
    study = hpmuq.Study.from_dict({"format": 1, **SMALL})
    study = study.with_values({"susceptibility.randomness": ["per_pulse", "per_unit"]})
    with prepared_study(calibrated(study), None) as prepared:
        records = explored(prepared, propagation_of(prepared, "qmc", 4096, 0.95))
    (found,) = (each for each in records if (each.form, each.dwell) == ({}, 0.15))
    right = hpmuq.propagate(study.with_values({"dwell.time": 0.15}), method="qmc", samples=2**14)
    total = right.outputs["p_total"]
    assert [found.median, *found.intervals["0.95"]] == pytest.approx(
        [total.median, *total.interval], abs=0.01
    )


def test_the_answer_against_its_driver_follows_the_equations(fresh):
    found = fresh[0].sensitivity.against["susceptibility.threshold"]
    right = [total_at(threshold, 0.05) for threshold in found.values]
    assert len(right) == 16 and found.band.median == pytest.approx(right, abs=1e-4)
    assert (fresh[1] / "figures" / "against.svg").exists()


def test_the_controls_give_the_numbers_of_the_json(browser, fresh):
    stored = json.loads((fresh[1] / "results.json").read_text())
    page = browser.new_page()
    page.goto(url := (fresh[1] / "report.html").as_uri())

    def check(median, interval):
        shown = page.locator("#explorer data")
        exact = [median, *interval]
        assert shown.evaluate_all("all => all.map(each => Number(each.value))") == exact
        rounded = [float(text.split()[-1]) for text in shown.all_inner_texts()]
        assert rounded == pytest.approx(exact, abs=0.0051)

    total, row = stored["propagate"]["outputs"]["p_total"], stored["propagate"]["forms"][-1]
    check(total["median"], total["interval"])
    words = "The paper's energy law · Weibull curve · each device a fixed tolerance"
    page.select_option("#explore-form", label=words)
    check(row["median"], row["interval"])
    page.select_option("#explore-dwell", label="150 ms")
    page.select_option("#explore-level", label="50 %")
    form = {"law": "lognormal", "curve": "weibull", "randomness": "per_unit"}
    (chosen,) = (e for e in stored["explore"] if (e["form"], e["dwell"]) == (form, 0.15))
    check(chosen["median"], chosen["intervals"]["0.5"])

    plain = browser.new_context(java_script_enabled=False).new_page()
    plain.goto(url)
    assert not plain.locator("#explorer").is_visible()
    assert "At 85 %" in plain.locator("main table").first.inner_text()


def test_the_page_is_dated_tells_its_methods_and_is_rebuilt_alike(fresh):
    result, folder = fresh
    text = (folder / "report.html").read_text("utf-8")
    date = json.loads((folder / "hpmuq-manifest.json").read_text())["date"]
    assert f"Computed on {date}" in text and f"SALib {metadata.version('SALib')}" in text
    assert f"{result.propagate.samples:,} quasi-random" in text and "10.21105/joss.00097" in text
    assert "PyMC" not in text and "ITU-R," not in text  # neither ran
    assert document_of(hpmuq.load_result(folder), {}) == document_of(result, {})


def test_the_methods_of_a_run_name_every_listed_form(fresh):
    listed = fresh[0].propagate.form | {"curve": ("logistic", "probit")}
    result = replace(fresh[0], propagate=replace(fresh[0].propagate, form=listed))
    assert "the logistic curve or the probit curve" in repr(document_of(result, {}))


def test_names_stay_text_in_figures(folder):
    texts = {
        text.strip()
        for text in ElementTree.parse(folder / "figures" / "sources.svg").getroot().itertext()
    }
    assert set(NAMES) <= texts


def test_letters_that_no_font_has_are_not_drawn_as_boxes(run, tmp_path, cli, monkeypatch):
    name = "lab 試験"
    monkeypatch.setattr(
        fontManager, "ttflist", [f for f in fontManager.ttflist if "DejaVu" in f.name]
    )
    fonts._family_of.cache_clear()
    sources = run.calibrate.sources | {name: next(iter(run.calibrate.sources.values()))}
    result = replace(run.calibrate, sources=sources)
    ax = hpmuq.plot(result, "source_thresholds", ax=Figure().subplots())
    with warnings.catch_warnings():
        warnings.filterwarnings("error", "Glyph")
        ax.figure.savefig(tmp_path / "plot.png")
    assert any("[U+8A66]" in label.get_text() for label in ax.get_yticklabels())
    assert "font_missing" in ax.get_title("right")
    hpmuq.save_result(result, tmp_path / "saved.json")
    out = cli("report", tmp_path / "saved.json", "-o", tmp_path / "new", "--figures", "png")[1]
    assert "Warning (font_missing)" in out


def test_names_stay_text_in_the_terminal(run, capsys):
    terminal.show_result(run, details=True)
    shown = capsys.readouterr().out
    assert all(name in shown for name in (*NAMES, "[bold]"))
    assert "\x1b" not in shown


def test_names_stay_text_in_csv(run, tmp_path):
    hpmuq.write_report(run.calibrate, tmp_path)
    assert {NAMES[0], "'" + NAMES[1]} <= set(pd.read_csv(tmp_path / "results.csv")["name"])


def test_results_in_a_notebook_pandas_and_xarray(run):
    assert "&lt;script&gt;" in run._repr_html_() and run.warnings[0].message in run._repr_html_()
    assert "<img" not in run.calibrate._repr_html_()
    assert run.to_pandas().loc["p_total", "median"] == float(run.to_xarray()["p_total"].median())
    index = run.sensitivity.sobol["p_total"]["susceptibility"]
    assert (
        run.sensitivity.to_pandas().loc[("p_total", "susceptibility"), "sobol_total"] == index.total
    )
    assert run.to_pandas().attrs["warnings"][0]["code"] in run.to_xarray().attrs["warnings"]


@pytest.mark.parametrize(
    ("high", "error", "written"),
    [(0.9996, 2e-4, "0.9996"), (0.99999, 0, "over 0.9999"), (0.95432, 0, "0.95")],
)
def test_the_headline_does_not_round_up_to_certainty(run, high, error, written):
    total = run.propagate.outputs["p_total"]
    errors = replace(total.errors, interval=(0, error))
    outputs = {"p_total": replace(total, interval=(0.01, high), errors=errors)}
    assert interval_sentence(replace(run.propagate, outputs=outputs)).endswith(f" to {written}.")


def test_the_rows_of_an_output_stand_together(run):
    outputs = run.sensitivity.to_pandas().index.get_level_values("output")
    assert [name for name, _ in groupby(outputs)] == ["mean_energy", "p_pulse", "p_total"]


def test_a_printed_result_is_its_table_and_warnings(run):
    for result in (run, run.evaluate, run.calibrate, run.propagate, run.sensitivity):
        shown = repr(result)
        assert result.warnings[0].message in shown
        assert all(remedy_for(each.code) in shown for each in result.warnings)
        assert len(shown) < 4000 and "\x1b" not in shown
    assert f"{run.propagate.outputs['p_total'].median:.4g}" in repr(run)


def test_plot_draws_onto_the_given_axis(run):
    ax, other = Figure().subplots(2)
    assert hpmuq.plot(run, ax=ax) is ax
    assert tuple(ax.lines[0].get_ydata()) == run.propagate.dwell_curve.p_total.median
    assert (ax.get_xlabel(), len(other.lines)) == ("Dwell time (s)", 0)
    with pytest.raises(hpmuq.InputError, match="did you mean 'response'"):
        hpmuq.plot(run, "respons", ax=ax)
