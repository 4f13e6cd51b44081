"""From the yields of plausible processes to an interval for the true one, in probits.

With many limits, chance errors lower the yield on the whole. They did so once from the truth to
the fit, and do so again from the fit to the plausible processes. So that *drop* is given back
twice, as in a bias-corrected bootstrap.
"""

from typing import NamedTuple

import numpy as np

from yieldopt._types import Floats

TAILS = (0.025, 0.5, 0.975)
CENTRED = 3  # one process in so many is also judged with the fitted means

# These three were calibrated on benchmarks/fitted.
_SELECTION, _MOST_SELECTION = 6.0, 2.0
_LUCK = 0.1


class Doubt(NamedTuple):
    """For each requirement and then the whole: a rough probit, and the truth's offsets from it."""

    fitted: Floats
    below: Floats
    above: Floats
    bias: Floats  # how far the fit is expected to fall short, in its standard errors


class Probits(NamedTuple):
    """What one gauge found. The last axis is for each requirement and then the whole."""

    fitted: Floats
    typical: Floats  # of `Processes.typical`
    plausible: Floats  # a row for each process
    centred: Floats  # a row for one in `CENTRED` of those
    reach: float  # the gauge cannot tell probits beyond this

    @property
    def quantiles(self) -> Floats:
        found: Floats = np.quantile(self.plausible, TAILS, axis=0, method="median_unbiased")
        return found

    @property
    def drop(self) -> Floats:
        return np.maximum(self.typical - np.median(self.plausible, axis=0), 0)


def corrected(found: Probits, shrink: float, least_drop: Floats, rivals: Floats) -> Doubt:
    """The plausible processes' quantiles, less their bias. `shrink` is as in `Processes`.

    `least_drop` is known from elsewhere. `rivals` limits compete to be the fit's worst.
    """
    (low, middle, high), drop = found.quantiles, found.drop
    width, offset = high - low, middle - found.fitted
    # Settings that were chosen to suit the fitted means really do lose what the means' errors
    # cost, so that share of the drop never raises the lower end.
    of_means = (found.centred - found.plausible[::CENTRED]).mean(axis=0)
    of_scatter = drop - np.clip(of_means, 0, drop)
    # The fit singles out a worst limit among equals, so a large drop is less than the first was;
    # and that limit is the unluckier the more there are.
    hidden = of_scatter * np.fmin(_SELECTION * shrink * of_scatter / width, _MOST_SELECTION)
    hidden += _LUCK * np.log(rivals) * width
    drop = np.maximum(drop, least_drop)
    below = shrink * (low - middle) + shrink**2 * (offset + 2 * of_scatter)
    above = shrink * (high - middle) + shrink**2 * (offset + 2 * drop + hidden)
    return Doubt(
        found.fitted,
        np.where(low <= 1e-9 - found.reach, -np.inf, below),
        np.where(high >= found.reach - 1e-9, np.inf, above),
        np.where(width > 0, shrink * drop / (width / 4), 0.0),
    )
