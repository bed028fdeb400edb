import runpy

import numpy as np
import pytest
from command import ROOT

AUDIT = runpy.run_path(str(ROOT / "experiments" / "coverage_audit.py"))
SEEDS = 200


@pytest.mark.parametrize(
    ("model", "method"),
    [
        ("put", "antithetic"),
        ("call", "control_variate"),
        ("call", "sobol"),
        ("heavy", "plain"),
        ("exp", "neyman"),
        ("tail", "importance"),
        ("keister", "lattice"),
        ("asian", "sobol+pca+control_variate"),
        ("barrier", "sobol+bridge"),
    ],
)
def test_a_slice_of_the_audit(model, method):
    found = list(AUDIT["audit"](model, method, SEEDS, workers=1))
    assert [row["run"] for row in found] == ["fixed n", "tolerance"]
    for row in found:
        assert row["silent_misses"] <= 0.05 + 3.5 * np.sqrt(0.05 * 0.95 / SEEDS), row


def test_the_verdicts():
    shares = [(0.95, 0.05, 0), (0.9, 0.1, 0), (0.3, 0.01, 0.99), (0.99, 0.01, 0), (1, 0, 1)]
    verdicts = ["sound", "short", "warned", "wide", "warned"]
    assert [AUDIT["verdict"](*given) for given in shares] == verdicts
