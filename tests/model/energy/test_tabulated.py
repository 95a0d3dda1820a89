import numpy as np
import pytest

from hpmuq.model.energy.exact import Tabulated


@pytest.mark.parametrize("z", [np.linspace(-4, 4, 41), np.linspace(-9, 9, 73), [-2, -1, 0, 3, 5]])
def test_a_table_is_read_at_the_scores_that_it_was_given(z):
    law = Tabulated(-5 + 0.3 * np.array(z), z)
    assert (law.mu, law.sigma) == pytest.approx((-5, 0.3), abs=1e-3)
    assert law.quantile(np.array([1.5])) == pytest.approx(-4.55, abs=1e-3)


@pytest.mark.parametrize(("table", "z"), [([1, 2, 3], [0, 1]), ([1, 2], [1, 0]), ([2, 1], [0, 1])])
def test_a_table_that_does_not_match_its_scores_is_refused(table, z):
    with pytest.raises(ValueError, match="score"):
        Tabulated(table, z)
