"""What the test files share: the reference cases, tolerances and ways to run a problem."""

import json
from functools import cache
from pathlib import Path

import numpy as np
from scipy import stats

import yieldopt as yo
from yieldopt._engine.compiler import compile_function

CASES = Path(__file__).parent / "cases"
FALSE_ALARM = 1e-7  # the chance that one comparison fails although the code is right


@cache
def answers():
    """The known answers, by names such as "estimate/rp8"."""
    return json.loads((CASES / "answers.json").read_text(encoding="utf-8"))


def case_names(folder):
    return [f"{folder}/{path.stem}" for path in sorted((CASES / folder).glob("*.toml"))]


def case_path(name):
    return CASES / f"{name}.toml"


def binomial_tolerance(p, parts, false_alarm=FALSE_ALARM):
    """How far a share counted on this many parts may lie from the true `p`.

    It comes from the binomial's own tails, so it holds for rare events too.
    """
    rarer = min(p, 1 - p)
    if rarer <= 0:
        return 0.0
    low, high = stats.binom.interval(1 - false_alarm, parts, rarer)
    return float(max(rarer - low / parts, (high + 0.5) / parts - rarer))


def simulate(problem, parts=200_000, **options):
    return yo.estimate(problem, method="monte-carlo", samples=parts, rng=1, **options)


def assert_share(share, p, parts=200_000):
    """Checks the yield in a result of `simulate`, or in one of its requirements."""
    assert abs(share.yield_ - p) <= binomial_tolerance(p, parts), (share.yield_, p)


def values_at(problem, names, normals, settings=None):
    """Rows of the named values, for a row of standard normals for each variable."""
    part = problem._part
    inputs = [part.graph.node("normal", value=i) for i in range(len(problem.variables))]
    program = compile_function([part.values[name] for name in names], inputs, len(part.settings))
    normals = np.array(normals, dtype=np.float64, ndmin=2)
    return program.evaluate(problem._point(settings)[None], normals)[0]
