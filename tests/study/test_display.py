from scipy import stats

from tests.support import direct_study


def test_a_study_shows_its_own_keys_as_a_table():
    study = direct_study({"title": "A <b>", "susceptibility.slope": stats.uniform(4, 2)})
    lines = [" ".join(line.split()) for line in repr(study).splitlines()]
    assert lines[:2] == ["Study: A <b>", 'transmitter.prf "1 kHz"']
    assert 'susceptibility.slope { dist = "scipy.stats.uniform", loc = 4, scale = 2 }' in lines
    assert len(lines) == 7  # no default is shown
    page = study._repr_html_()
    assert "A &lt;b&gt;" in page
    assert page.count("<tr>") == 7
