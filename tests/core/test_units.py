import math

import pytest
from astropy import units as astropy

from hpmuq import InputError
from hpmuq.core import units


@pytest.mark.parametrize(
    ("text", "unit", "value"),
    [
        ("200kW", "W", 2e5),
        ("53 dBW", "W", 10**5.3),
        ("83 dBm", "W", 10**5.3),
        ("15 °C", "K", 288.15),
        ("15℃", "K", 288.15),
        ("59 degF", "K", 288.15),
        ("0.5 µs", "s", 5e-7),
        ("0.5\u00a0μs", "s", 5e-7),
        ("10°", "rad", math.radians(10)),
        ("2.45 ghz", "Hz", 2.45e9),
        ("−20 m/s", "m/s", -20),
        ("72 km/h", "m/s", 20),
        ("1.2×10^-2 J", "J", 0.012),
        ("1.2×10⁻² J", "J", 0.012),
        ("25 m²/s³", "m2/s3", 25),
        ("1 mbar", "Pa", 100),
        ("100 ft", "m", 30.48),
        ("0.002 dB/m", "dB/km", 2),
        ("60 %", "", 0.6),
        ("1000 meters", "m", 1000),
        ("2 Kilometres", "m", 2000),
        ("5 feet", "m", 1.524),
        ("1 nautical mile", "m", 1852),
        ("72 kilometers per hour", "m/s", 20),
        ("36 knots", "m/s", 18.52),
        ("0.5 microseconds", "s", 5e-7),
        ("3 milliradians", "rad", 0.003),
        ("53 dB(W)", "W", 10**5.3),
        ("83 dB(mW)", "W", 10**5.3),
        ("15 Celsius", "K", 288.15),
        ("15 degrees celsius", "K", 288.15),
        ("59 Fahrenheit", "K", 288.15),
        ("5 mm/hr", "mm/h", 5),
        ("10^3 m", "m", 1000),
    ],
)
def test_quantities_as_typed(text, unit, value):
    assert units.parse_quantity(text, unit) == pytest.approx(value, rel=1e-12)


@pytest.mark.parametrize("base", units._PREFIXED)
def test_the_short_cut_agrees_with_astropy(base):
    for prefix in units._PREFIXES:
        exact = astropy.Unit(prefix + base).to(base)
        assert units.convert(1.0, prefix + base, base) == pytest.approx(exact, rel=1e-14, abs=0)


@pytest.mark.parametrize(
    ("text", "unit", "cause"),
    [
        ("200", "W", "no unit"),
        ("1,5 m", "m", "ambiguous"),
        ("1 000 m", "m", "ambiguous"),
        ("3 kg", "m", "cannot be converted"),
        ("3 dB", "W", "cannot be converted"),
        ("3 parsnips", "m", "not a known unit"),
        ("5 mw", "W", "letter case"),
        ("1e999 m", "m", "too large"),
    ],
)
def test_refusals(text, unit, cause):
    with pytest.raises(InputError, match=cause):
        units.parse_quantity(text, unit)


def test_a_spread_has_no_offset():
    assert units.parse_quantity("2 °C", "K", difference=True) == pytest.approx(2)
    with pytest.raises(InputError, match="spread"):
        units.parse_quantity("1 dBW", "W", difference=True)
