"""Where the closed form parts from the raw simulation: ``python -m benchmarks.closure``."""

import hpmuq

BASE = {
    "transmitter": {
        "power": "200 kW",
        "pulse_width": "0.5 us",
        "prf": "1 kHz",
        "frequency": "35 GHz",
    },
    "antenna": {"diameter": "1.5 m", "jitter": "0.2 mrad"},
    "geometry": {"range": "1 km", "range_sd": "20 m", "elevation": "10 deg"},
    "atmosphere": {"attenuation": "0.1 dB/km", "shadowing_sd": "1 dB"},
    "exposure": {"offset": "53.5 dB"},
    "susceptibility": {"threshold": "10 mJ", "slope": 6},
    "dwell": {"time": "0.1 s"},
}
#: For each case, the warning that should fire and the changes to the base.
CASES = {
    "Within every limit": ("", {}),
    "Heavy rain": (
        "negative_attenuation",
        {"rain": {"shape": 1, "mean": "25 mm/h", "height": "3 km"}},
    ),
    "Large jitter": ("large_jitter", {"antenna.jitter": "3 mrad"}),
    "Large range spread": (
        "range_spread",
        {"geometry.range": "2.5 km", "geometry.range_sd": "1.25 km"},
    ),
}


def compared(case: str, pulses: int = 10**7) -> hpmuq.Simulation:
    """Simulate one case from the raw variables."""
    return hpmuq.simulate(hpmuq.Study.from_dict(BASE).with_values(CASES[case][1]), pulses=pulses)


if __name__ == "__main__":
    for case in CASES:
        found = compared(case)
        cells = [
            f"{name} {each.closed_form:.3g} vs {each.simulated:.3g} ± {each.standard_error:.1g}"
            for name, each in found.quantities.items()
            if name.startswith("p_")
        ]
        print(
            f"{case}: {'; '.join(cells)}; {', '.join(warning.code for warning in found.warnings)}"
        )
