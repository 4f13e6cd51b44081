"""The example files give the answers that plain NumPy and SciPy give."""

import json
import re
import shlex
from pathlib import Path

import numpy as np
import pytest
from scipy import optimize, stats
from support import binomial_tolerance

from yieldopt._cli import main

EXAMPLES = Path(__file__).parent.parent / "examples"
PARTS = 1_000_000


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Runs the commands in an example's comments, and gives the last one's JSON."""
    monkeypatch.chdir(tmp_path)

    def run_example(name):
        text = (EXAMPLES / name).read_text(encoding="utf-8")
        for line in re.findall(r"^# +yieldopt (.*)", text, re.MULTILINE):
            command, file, *flags = shlex.split(line)
            assert file == f"examples/{name}"
            assert main([command, str(EXAMPLES / name), *flags, "--seed=1", "--json"]) == 0
            result = json.loads(capsys.readouterr().out)
        (report,) = tmp_path.glob("*.html")
        assert "Recommendation" in report.read_text(encoding="utf-8")
        return result

    return run_example


def assert_agrees(estimate, truth):
    """Three half-widths of a 95% interval are nearly six standard errors."""
    low, high = estimate["interval"]
    assert abs(estimate["yield"] - truth) < 1.5 * (high - low) + binomial_tolerance(truth, PARTS)


def test_the_spacer_centres_the_end_play(run):
    best = run("shaft_stack.toml")
    std = np.linalg.norm([0.2 / 6, 0.08 / 6 / 1.33, 0.12 / 6, 0.12 / 6, 0.1 / 6, 0.06 / 6])

    def truth(spacer):
        means = 86 + np.linspace(0.45, 0.55, 2001) - 4 - 2 * 14.94 - 44 - spacer
        return np.mean(stats.norm.cdf(0.35, means, std) - stats.norm.cdf(0.05, means, std))

    assert best["settings"]["spacer"] == pytest.approx(8.42, abs=0.005)
    assert_agrees(best["start"]["estimate"], truth(8.35))
    assert_agrees(best["estimate"], truth(best["settings"]["spacer"]))


def test_unequal_resistors_mend_the_filter(run):
    best, rng = run("sallen_key.toml"), np.random.default_rng(1)

    def truth(settings):
        r1, r2 = (1e3 * rng.normal(x, x / 300, PARTS) for x in settings.values())
        c1, c2 = (1e-9 * x * rng.uniform(0.95, 1.05, PARTS) for x in (22, 10))
        omega = (r1 * r2 * c1 * c2) ** -0.5
        quality = omega * r1 * r2 * c1 / (r1 + r2)
        return np.mean((abs(omega / 2 / np.pi - 1000) <= 40) & (abs(quality - 0.7075) <= 0.0275))

    assert best["start"]["estimate"]["yield"] < 0.3 < 0.9 < best["estimate"]["yield"]
    assert_agrees(best["start"]["estimate"], truth(best["start"]["settings"]))
    assert_agrees(best["estimate"], truth(best["settings"]))


def test_the_clutch_gets_the_cheapest_tolerances(run):
    best = run("clutch_allocation.toml")

    def truth(hub, ring, roller):
        """Each limit on the angle is a linear one on the dimensions, and no part breaks both."""
        cosines = np.cos(np.radians([6.4, 7.6]))
        means = 55.29 + 22.86 - cosines * (101.6 - 22.86)
        stds = np.sqrt(hub**2 + (cosines * ring) ** 2 + ((1 + cosines) * roller) ** 2) / 3
        return 1 - stats.norm.sf(abs(means) / stds).sum()

    def least_cost(roller, price):
        def cost(hub):
            ring = optimize.brentq(lambda x: truth(hub, x, roller) - 0.9973, 1e-4, 1)
            return 3 + 0.06 / hub + 0.09 / ring + 2 * price

        return optimize.minimize_scalar(cost, bounds=(0.02, 0.09)).fun

    least = min(least_cost(*grade) for grade in [(0.0025, 1.1), (0.005, 0.45), (0.01, 0.3)])
    assert best["cost"] == pytest.approx(least, rel=0.01)
    assert 1 - truth(*best["settings"].values()) <= 1.02 * 0.0027
