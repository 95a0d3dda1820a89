import multiprocessing
from dataclasses import replace

import pytest

import hpmuq
from hpmuq.messages import progress
from hpmuq.presentation import drawing
from tests.support import reference_path


@pytest.fixture
def result(monkeypatch):
    monkeypatch.setenv("HPMUQ_THREADS", "2")
    return hpmuq.evaluate(hpmuq.load_study(reference_path("five_inputs")))


def drawn(result):
    names, finish = drawing.start_drawing(result, ("svg",))
    return names, finish()


@pytest.mark.parametrize("early", ["nothing", "the same warnings", "fewer warnings"])
def test_the_other_process_draws_the_same_figures(result, monkeypatch, early):
    here = drawn(result)
    monkeypatch.setattr(drawing, "_drawn", lambda *_: pytest.fail("drawn in this process"))
    with drawing.drawing_beside(("svg",)):
        if early != "nothing":
            progress.hand_over(replace(result, warnings=()) if "fewer" in early else result)
        assert drawn(result) == here
    assert b"exposure_offset" in here[1]["elasticities"][1]["svg"]


def test_figures_are_drawn_here_if_the_other_process_dies(result):
    before = set(multiprocessing.active_children())
    with drawing.drawing_beside(("svg",)):
        (process,) = set(multiprocessing.active_children()) - before
        process.kill()
        process.join()
        names, figures = drawn(result)
    assert names == list(figures) and b"<svg" in figures["elasticities"][1]["svg"]
