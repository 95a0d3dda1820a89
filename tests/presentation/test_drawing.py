import multiprocessing

import pytest

import hpmuq
from hpmuq.presentation import drawing
from tests.support import reference_path


@pytest.fixture
def result(monkeypatch):
    monkeypatch.setenv("HPMUQ_THREADS", "2")
    return hpmuq.evaluate(hpmuq.load_study(reference_path("five_inputs")))


def drawn(result):
    names, finish = drawing.start_drawing(result, ("svg",))
    return names, finish()


def test_the_other_process_draws_the_same_figures(result, monkeypatch):
    here = drawn(result)
    monkeypatch.setattr(drawing, "_drawn", lambda *_: pytest.fail("drawn in this process"))
    with drawing.drawing_beside():
        assert drawn(result) == here
    assert "elasticities" in here[1]


def test_figures_are_drawn_here_if_the_other_process_dies(result):
    before = set(multiprocessing.active_children())
    with drawing.drawing_beside():
        (process,) = set(multiprocessing.active_children()) - before
        process.kill()
        process.join()
        names, figures = drawn(result)
    assert names == list(figures) and b"<svg" in figures["elasticities"][1]["svg"]
