import itur.models.itu676 as itu676
import itur.models.itu838 as itu838
import pytest

from hpmuq import model


def test_a_users_choice_of_revision_changes_nothing_and_stays():
    frequency = 34.567  # GHz; no other test asks for it, so no earlier answer is at hand

    def by_itur():
        gas = itu676.gamma_exact(frequency, 1000.0, 7.5, 288.0).value
        return gas, itu838.rain_specific_attenuation_coefficients(frequency, 0.0, 0.0)[0]

    assert (itu676.get_version(), itu838.get_version()) == (12, 3)
    current = by_itur()
    itu676.change_version(10)
    itu838.change_version(2)
    try:
        gas = model.gas_attenuation(frequency * 1e9, 1e5 + 100 * 7.5 * 288 / 216.7, 288.0, 7.5)
        k, _ = model.rain_coefficients(frequency * 1e9, 0.0, 0.0)
        assert (itu676.get_version(), itu838.get_version()) == (10, 2)
        assert all(abs(old / new - 1) > 1e-4 for old, new in zip(by_itur(), current, strict=True))
    finally:
        itu676.change_version(12)
        itu838.change_version(3)
    assert (gas, k) == pytest.approx(current, rel=1e-12)
