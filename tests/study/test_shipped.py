"""The starter and the shipped studies follow the manual's advice."""

import re

import pytest

import hpmuq
from hpmuq.model.forms import CHOICES
from hpmuq.study.binding import chain_of
from tests.support import ROOT


@pytest.mark.parametrize("name", ["calibrated", "uncertain", "demo.toml", "rain_35ghz.toml"])
def test_they_list_the_forms_and_state_their_persistence(name, tmp_path):
    path = ROOT / "studies" / name if "." in name else hpmuq.write_starter(tmp_path, name)[0]
    if name == "uncertain":  # once its comment is followed
        lines = r"(?m)^# (?=\[persistence]$|(law|curve|randomness|jitter|range|shadowing) = )"
        path.write_text(re.sub(lines, "", path.read_text("utf-8")), "utf-8")
    study = hpmuq.load_study(path)
    every = {kind: tuple(choices) for kind, choices in CHOICES.items()}
    assert study.form_names() == every | {"law": ("exact",)}
    curve = {"susceptibility.threshold": 0.01, "susceptibility.slope": 6}
    assert chain_of(study, study.medians() | curve).unstated == []
    assert study.warnings == ()
