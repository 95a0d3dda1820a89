import pytest

from hpmuq.messages.digits import supported, with_prefix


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
