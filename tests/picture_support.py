"""Problems that the tests of plots and reports share."""

from functools import cache

import yieldopt as yo

AWKWARD = [
    "<script>alert(1)</script>",
    "$x_1$ or $\\frac{",
    "_under",
    "bell\a\x1b[31m\x00\uffff",
    "long" * 100,
    "孔径",
]


@cache
def awkward():
    """Every name is one that a page or a plot could take for something else."""
    variables = {name: yo.Normal(0.5, 1, adjust=(-3, 3)) for name in AWKWARD}
    pairs = zip(AWKWARD, AWKWARD[1:] + AWKWARD[:1], strict=True)
    requirements = {name: f"-3 <= `{name}` + `{other}` / 2 <= 3" for name, other in pairs}
    problem = yo.Problem(variables, requirements, title=" ".join(AWKWARD), units="$<b>$")
    return problem, yo.optimize(problem, rng=1, workers=1, budget=200_000)


@cache
def plate():
    """Holes 400 mm apart, drilled 20 micrometres off."""
    size = {"modifier": "MMC", "size": [6.0, 6.04], "diameter": {"mean": 6.01, "std": 0.001}}
    holes = {
        "A": {"target": [0, 0], "mean": [0.02, 0], "std": [0.008, 0.002]},
        "B": {"target": [400, 0], "mean": [400.02, 0], "std": 0.004, **size},
        "C": {"target": [0, 400], "mean": [0.02, 400], "std": 0.004},
    }
    holes = {name: hole | {"position": 0.05} for name, hole in holes.items()}
    problem = yo.Problem(pattern={"holes": holes}, units="mm")
    return problem, yo.optimize(problem, rng=1, workers=1, budget=200_000)
