"""What the test files share: the reference cases, and tolerances for counted shares."""

import json
from functools import cache
from pathlib import Path

from scipy import stats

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
