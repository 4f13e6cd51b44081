"""The example that runs ngspice, against the circuit's equations."""

import runpy
import shutil
from pathlib import Path

import numpy as np
import pytest

import yieldopt as yo

EXAMPLE = Path(__file__).parents[1] / "examples" / "active_filter.py"

pytestmark = pytest.mark.skipif(not shutil.which("ngspice"), reason="ngspice is not installed")


def by_equations(part):
    """Works back from the output, node by node, to the input that gives 1 V."""
    r1, r2, r3 = (1e3 * part[name] for name in ("R1", "R2", "R3"))
    c1, c2, c3 = (1e-9 * part[name] for name in ("C1", "C2", "C3"))
    gains = {}
    for f in (10, 15, 20, 60):
        s = 2e3j * np.pi * f
        open_loop = 1 / (1e-5 + s / (2e6 * np.pi * part["gbw"]))
        b_over_c = 1 + s * r3 * c3
        c = (1 + open_loop + 75 * s * c2) / (open_loop + 75 * s * c2 * b_over_c)
        b = c * b_over_c
        through_r2 = s * c3 * c + s * c2 * (b - 1)
        a = b + r2 * through_r2
        gains[f"at_{f}k"] = -20 * np.log10(abs(a + r1 * (through_r2 + s * c1 * a)))
    return gains


@pytest.fixture(scope="module")
def model():
    return runpy.run_path(str(EXAMPLE))["model"]


def test_ngspice_agrees_with_the_equations(model):
    part = {"R1": 7, "R2": 8, "R3": 9, "C1": 1.4, "C2": 3.5, "C3": 0.2, "gbw": 0.5}
    assert model.function(part) == pytest.approx(by_equations(part), abs=1e-5)


def test_a_few_hundred_calls_centre_the_filter(model):
    source = EXAMPLE.with_suffix(".toml")
    best = yo.optimize(yo.load(source, model=model), budget=300, workers=2, rng=1)
    exact = yo.load(source, model=yo.Model(by_equations, model.outputs))
    true = yo.estimate(exact, settings=best.settings, rng=1)
    assert best.evaluations <= 300
    assert true.yield_ >= 0.98 * yo.optimize(exact, rng=1).estimate.yield_
