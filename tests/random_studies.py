"""Seeded random studies that cover every kind of geometry, pattern, air and rain."""

import math

import numpy as np
from scipy.optimize import brentq

import hpmuq
from hpmuq.study.binding import chain_of


def _pattern_file(folder, rng, beamwidth):
    """A lopsided lobe with ripples and side lobes, measured over a few beamwidths."""
    angles = np.linspace(-1, 1, 81) * rng.uniform(2, 4) * beamwidth
    widths = np.where(angles < 0, rng.uniform(0.8, 1.2), 1) * beamwidth
    gains = np.sinc(0.886 * angles / widths) ** 2 * rng.uniform(0.97, 1, 81) + 1e-4
    rows = "".join(f"{angle:.9f},{gain:.9f}\n" for angle, gain in zip(angles, gains, strict=True))
    path = folder / f"pattern{rng.integers(1e9)}.csv"
    path.write_text("angle (rad),gain\n" + rows)
    return str(path)


def random_study(seed, folder, law="exact", total=None):
    """A study whose offset puts P_kill,tot at ``total``, or else somewhere from 0.05 to 0.9."""
    rng = np.random.default_rng([seed, 12])

    def between(low, high):
        return float(np.exp(rng.uniform(math.log(low), math.log(high))))

    def perhaps(low, high):
        return between(low, high) if seed % 10 != 9 and rng.random() < 0.7 else 0.0

    frequency = float(rng.choice([2.45e9, 10e9, 20e9, 35e9]))
    beamwidth = 1.03 * 3e8 / frequency / 1.5
    pattern = ("gaussian", "airy", None)[seed % 3] or _pattern_file(folder, rng, beamwidth)
    if seed % 2:
        root = rng.normal(size=(3, 3)) * (rng.random((3, 1)) < 0.8)
        noise = perhaps(1, 60) * (root.T @ root / 3 if rng.random() < 0.6 else np.eye(3))
        geometry = {
            "position": [between(400, 1500), rng.normal() * 300, between(100, 900)],
            "velocity": list(rng.normal(size=3) * [15, 15, 3]),
            "acceleration_psd": noise.tolist(),
            "time": between(3, 10),
        }
    else:
        mean = between(500, 2000)
        geometry = {"range": mean, "range_sd": mean * perhaps(0.01, 0.35)}
        geometry["elevation"] = between(0.05, 1.2)
    air = {"attenuation": between(0.01, 0.5), "attenuation_sd": perhaps(0.1, 1)}
    if rng.random() < 0.5:
        air = {"pressure": 101325, "temperature": 288, "water_vapour_density": between(2, 15)}
    tables = {
        "seed": seed,
        "transmitter": {"power": 2e5, "pulse_width": 5e-7, "prf": 1e3, "frequency": frequency},
        "antenna": {"diameter": 1.5, "jitter": beamwidth * perhaps(0.02, 0.8), "pattern": pattern},
        "geometry": geometry,
        "atmosphere": air | {"shadowing_sd": perhaps(0.2, 3)},
        "exposure": {"law": law},
        "susceptibility": {
            "threshold": 0.01,
            "slope": between(2, 50),
            "curve": str(rng.choice(["logistic", "probit", "weibull"])),
            "randomness": str(rng.choice(["per_pulse", "per_unit"])),
        },
        "dwell": {"time": round(between(5, 200)) / 1e3},
    }
    if seed % 10 != 9 and rng.random() < 0.7:
        tables["rain"] = {
            "shape": between(0.5, 8),
            "mean": between(1, 30),
            "height": between(200, 3000),
            "polarization_tilt": rng.uniform(0, math.pi / 2),
            "path_factor": rng.uniform(0.7, 1),
            "path_sd": between(20, 300) if rng.random() < 0.4 else 0.0,
        }
    study = hpmuq.Study.from_dict(tables)
    chain, wanted = chain_of(study, {}), math.log(-math.log1p(-(total or rng.uniform(0.05, 0.9))))

    def gap(shift):
        response = type(chain.response)(chain.law, chain.form.curve, shift, chain.response.slope)
        return float(chain.total_of(response, chain.dwell.pulses, 0.0)) - wanted

    threshold = brentq(gap, -40, 0, xtol=1e-6)
    return study.with_values({"exposure.offset": 10 * (-2 - threshold / math.log(10))})


def lasting_study(seed, folder, finite=True):
    """A random study that also states its persistence, and perhaps blockage and two axes."""
    rng = np.random.default_rng([seed, 13])
    study = random_study(seed, folder, "lognormal" if seed % 7 == 3 else "exact", total=0.9)
    changes = {"antenna.axes": int(rng.integers(1, 3))}
    if rng.random() < 0.5:
        changes["blockage"] = {"probability": rng.uniform(0.05, 0.98), "loss": rng.uniform(1, 15)}
    for name in ("jitter", "range", "rain", "shadowing", "blockage"):
        time = f"{math.exp(rng.uniform(math.log(1e-3), 0)):.3g} s"
        changes[f"persistence.{name}"] = ["0 s", "frozen", time][rng.integers(2 + finite)]
    return study.with_values(changes)
