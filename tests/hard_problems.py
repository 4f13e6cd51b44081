"""Problems made to be hard to estimate, with their truth in closed form or by quadrature.

`benchmarks/coverage` runs them on many seeds.
"""

import math
from functools import cache, partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import integrate, special, stats
from support import answers, case_names, case_path

import yieldopt as yo

normal, tail = stats.norm.pdf, stats.norm.sf


class Case(NamedTuple):
    problem: yo.Problem
    rare: float  # the chance of the rarer outcome
    is_yield: bool = False  # whether that is a good part

    def read(self, result):
        """A result's figure and interval for the rarer outcome."""
        if self.is_yield:
            return result.yield_, result.interval
        return result.failure_probability, result.failure_interval


def alike(count, entry=None):
    return {f"x{i}": entry or {"mean": 0, "std": 1} for i in range(count)}


def total(term, indices):
    return "(" + " + ".join(term.format(f"x{i}") for i in indices) + ")"


def problem(variables, *conditions, **sections):
    requirements = {f"g{i}": condition for i, condition in enumerate(conditions)}
    return yo.Problem.from_dict({"variables": variables, "requirements": requirements, **sections})


def integral(function, low, high):
    """Gauss-Legendre on many panels, which is blind to how small the answer is."""
    edges = np.linspace(low, high, 41)
    panels = pairwise(edges)
    return sum(integrate.fixed_quad(function, a, b, n=20)[0] for a, b in panels)


def any_of(*chances):
    return -math.expm1(sum(math.log1p(-chance) for chance in chances))


def lognormal_product():
    variance = math.log1p(0.2**2)
    limit = math.exp(-2 * variance + 6 * math.sqrt(4 * variance))
    variables = alike(4, {"distribution": "lognormal", "mean": 1, "std": 0.2})
    return Case(problem(variables, f"x0*x1*x2*x3 < {limit}"), tail(6))


def gamma_sum():
    variables = alike(8, {"distribution": "gamma", "mean": 2, "std": 1})
    return Case(problem(variables, f"{total('{}', range(8))} < 37"), stats.gamma.sf(74, 32))


def uniform_corners():
    variables = alike(6, {"distribution": "uniform", "low": 0, "high": 1})
    chance = (0.2**6 + 0.15**6) / math.factorial(6)
    return Case(problem(variables, f"0.15 < {total('{}', range(6))} < 5.8"), chance)


def weibull_against_gumbel():
    scale = 30 * math.sqrt(6) / math.pi
    load = stats.gumbel_r(200 - np.euler_gamma * scale, scale)
    chance = integral(lambda s: load.pdf(s) * stats.weibull_min.cdf(s, 14, scale=700), 0, 1500)
    variables = {
        "strength": {"distribution": "weibull", "shape": 14, "scale": 700},
        "load": {"distribution": "gumbel", "mean": 200, "std": 30},
    }
    return Case(problem(variables, "strength > load"), chance)


def screened_pair():
    law = stats.truncnorm(-2, 2)
    chance = integral(lambda x: law.pdf(x) * law.sf(3.98 - x), 1.98, 2)
    variables = alike(2, {"mean": 0, "std": 1, "truncate": [-2, 2]})
    return Case(problem(variables, "abs(x0 + x1) < 3.98"), 2 * chance)


def correlated_limits():
    def given(common):
        return -np.expm1(12 * special.log_ndtr((5.5 - math.sqrt(0.6) * common) / math.sqrt(0.4)))

    limits = (f"x{i} < 5.5" for i in range(12))
    together = [{"variables": list(alike(12)), "value": 0.6}]
    chance = integral(lambda z: normal(z) * given(z), -10, 12)
    return Case(problem(alike(12), *limits, correlations=together), chance)


def correlated_holes(count=14):
    """Every coordinate shares a common cause, so each hole reads most of the normals."""
    radii = np.linspace(6.2, 6.8, count)

    def given(common):  # half of each variance is the common cause's
        misses = stats.ncx2.sf(2 * radii[:, None] ** 2, 2, 2 * common**2)
        return 1 - np.prod(1 - misses, axis=0)

    limits = (f"hypot(x{2 * i}, x{2 * i + 1}) < {radius}" for i, radius in enumerate(radii))
    together = [{"variables": list(alike(2 * count)), "value": 0.5}]
    chance = integral(lambda z: 2 * normal(z) * given(z), 0, 10)
    return Case(problem(alike(2 * count), *limits, correlations=together), chance)


def unequal_regions():
    """The nearest region is a narrow one, and holds the least."""
    needle = integral(lambda x: normal(x) * tail(4.2 + 400 * x**2), -0.2, 0.2)
    twins = integral(lambda x: 2 * normal(x) * tail(11.5 / x), 0.5, 12)
    ring = stats.chi2.sf(31, 3)
    one = "min(4.2 + 400*x0^2 - x1, 11.5 - x2*x3, 31 - x4^2 - x5^2 - x6^2) > 0"
    return Case(problem(alike(7), one), any_of(needle, twins, ring))


def hidden_region():
    """The slope at the centre leads away from most of the failures."""
    return Case(problem(alike(5), "(5.2 - x0) * (1 - exp(3*(x1 - 4.9))) > 0"), _either(5.2, 4.9))


def _either(first, second):
    return tail(first) + tail(second) - 2 * tail(first) * tail(second)


def island():
    chance = stats.ncx2.cdf(0.5**2, 3, 3**2 + 3**2 + 1)
    return Case(problem(alike(3), "hypot(x0 - 3, x1 + 3, x2 - 1) > 0.5"), chance)


def two_of_three():
    votes = "(x0 > 3.6) + (x1 > 3.6) + (x2 > 3.6) < 2"
    return Case(problem(alike(3), votes), stats.binom.sf(1, 3, tail(3.6)))


def jump():
    chance = tail(3) * tail(3.2) + tail(-3) * tail(5.2)
    return Case(problem(alike(2), "x1 + where(x0 > 3, 2, 0) < 5.2"), chance)


def undefined_root():
    return Case(problem(alike(2), "sqrt(x0 + 4.6) >= 0", "x1 < 4.8"), any_of(tail(4.6), tail(4.8)))


def shell_100():
    return Case(problem(alike(100), f"{total('{}^2', range(100))} < 190"), stats.chi2.sf(190, 100))


def exponentials_100():
    variables = alike(100, {"distribution": "exponential", "mean": 1})
    chance = stats.gamma.sf(160, 100) + stats.gamma.cdf(57, 100)
    return Case(problem(variables, f"57 < {total('{}', range(100))} < 160"), chance)


def stacks_100():
    """Fifty requirements, each on a sum of two exponentials."""
    limits = np.linspace(21, 26, 50)
    sums = (f"x{2 * i} + x{2 * i + 1} < {limit}" for i, limit in enumerate(limits))
    variables = alike(100, {"distribution": "exponential", "mean": 1})
    return Case(problem(variables, *sums), any_of(*stats.gamma.sf(limits, 2)))


def bonus_holes():
    """Six holes at maximum material condition."""
    holes, chances = {}, []
    for i, error in enumerate(np.linspace(0, 0.02, 6).tolist()):
        holes[f"H{i}"] = {
            "target": [10 * i, 0],
            "mean": [10 * i, error],
            "position": 0.1,
            "std": 0.016,
            "modifier": "MMC",
            "size": [6.0, 6.2],
            "diameter": {"mean": 6.1, "std": 0.018},
        }

        def misses(d, error=error):
            reach = ((0.1 + d - 6) / 2 / 0.016) ** 2
            return normal(d, 6.1, 0.018) * stats.ncx2.sf(reach, 2, (error / 0.016) ** 2)

        chances.append(integral(misses, 6, 6.2) + 2 * tail(0.1 / 0.018))
    return Case(yo.Problem.from_dict({"pattern": {"holes": holes}}), any_of(*chances))


def good_box():
    limits = (f"1 < x{i} < 1.6" for i in range(8))
    together = [{"variables": list(alike(8)), "value": 0.2}]

    def given(z):
        low, high = ((end - math.sqrt(0.2) * z) / math.sqrt(0.8) for end in (1, 1.6))
        return normal(z) * (tail(low) - tail(high)) ** 8

    return Case(problem(alike(8), *limits, correlations=together), integral(given, -8, 10), True)


def good_islands():
    near, far = stats.ncx2.cdf(0.3**2, 3, 3.5**2), stats.ncx2.cdf(0.8**2, 3, 3**2 + 3.5**2)
    either = "hypot(x0 - 3.5, x1, x2) < 0.3 or hypot(x0 + 3, x1 - 3.5, x2) < 0.8"
    return Case(problem(alike(3), either), near + far, True)


def good_four_ways():
    chance = integral(lambda x: 4 * normal(x) * tail(14 / x), 0.5, 14)
    return Case(problem(alike(3), "abs(x0*x1) > 14", "x2 < 1"), chance * tail(-1), True)


def good_100():
    variables = alike(100, {"distribution": "exponential", "mean": 1})
    chance = stats.gamma.cdf(32, 50) * stats.gamma.sf(75, 50)
    limits = f"{total('{}', range(50))} < 32", f"{total('{}', range(50, 100))} > 75"
    return Case(problem(variables, *limits), chance, True)


def _reference(name):
    return Case(yo.load(case_path(name)), answers()[name]["failure_probability"])


REFERENCE = {name.split("/")[1]: partial(_reference, name) for name in case_names("estimate")}

_MAKERS = [
    *(lognormal_product, gamma_sum, uniform_corners, weibull_against_gumbel, screened_pair),
    *(correlated_limits, unequal_regions, hidden_region, island, two_of_three, jump),
    *(undefined_root, shell_100, exponentials_100, stacks_100, bonus_holes, correlated_holes),
    *(good_box, good_islands, good_four_ways, good_100),
]
HARD = {make.__name__: cache(make) for make in _MAKERS}
