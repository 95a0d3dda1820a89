import pytest

from hpmuq.core.digits import alike, probabilities, supported, with_prefix


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [
        (0.49533, 0.002, "0.495"),
        (0.49533, 0.02, "0.50"),
        (2.481e-291, 1e-293, "2.48e-291"),
        (3, 50, "3"),
        (104.3, 5, "100"),
    ],
)
def test_only_supported_digits(value, error, text):
    assert supported(value, error) == text


def test_prefixes():
    assert [with_prefix(v, "J") for v in (0.0123, 0.99999, 1e-20)] == ["12.3 mJ", "1 J", "1e-20 J"]


@pytest.mark.parametrize(
    ("values", "written"),
    [
        ((10.313, 9.63, 10.94), "10.3 9.6 10.9"),
        ((0.0027668, 0.0021, 0.00342), "0.0028 0.0021 0.0034"),
        ((6.13, 2.74, 13.8), "6.1 2.7 13.8"),
        ((40.7, 31.2, 49.1), "41 31 49"),
        ((1234.5, 820, 1990), "1200 800 2000"),
        ((4.83, 0.0812, 251.3), "4.8 0.081 250"),
        ((0.31, -0.004, 0.95), "0.31 0.00 0.95"),
        ((1.3441e-8, 1.3391e-8, 1.3502e-8), "1.344e-08 1.339e-08 1.350e-08"),
        ((2.5, 2.5, 2.5), "2.50 2.50 2.50"),
    ],
)
def test_digits_follow_the_interval_and_agree(values, written):
    assert alike(values) == written.split()


@pytest.mark.parametrize(
    ("values", "written"),
    [
        ((0.6641, 0.2, 0.9996), ["0.66", "0.20", "0.9996"]),
        ((0.4953, 0.000854, 1.0), ["0.50", "0.00085", "over 0.9999"]),
        ((0.0, 2.5e-291), ["under 1e-300", "2.5e-291"]),
    ],
)
def test_no_probability_is_rounded_to_certainty(values, written):
    assert probabilities(values) == written
