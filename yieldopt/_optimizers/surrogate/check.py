"""Checks a surrogate's answer by a count of the few real calls that are left."""

from dataclasses import replace

import numpy as np

from yieldopt._optimizers.method import Check
from yieldopt._optimizers.search import Search
from yieldopt._results import Estimate

_WIDER = 0.3  # from 95% to 99%
_FINEST = 3e-5  # the prediction is itself a count, so its 0% and 100% are not certainties


class _SurrogateCheck(Check):
    def review(self, search: Search, after: Estimate) -> None:
        if search.surrogate is None or _agrees(search.surrogate.yield_, after):
            return
        search.surrogate = replace(search.surrogate, contradicted=True)
        search.warnings.append(
            "the real calls contradict the surrogate's yield, so better settings may exist; "
            "raise the budget, or let the model return smoother outputs"
        )

    def trusts(self, search: Search) -> bool:
        """The surrogate knows more than so short a count, unless the count contradicts it."""
        return not (search.surrogate and search.surrogate.contradicted) or super().trusts(search)

    def about_gain(self, search: Search, gain: float, noise: float) -> list[str]:
        if gain < 0:
            return [
                "the real calls gave a lower yield than at the start, though within their noise; "
                "only the surrogate says that these settings are better"
            ]
        return super().about_gain(search, gain, noise)


def _agrees(predicted: float, counted: Estimate) -> bool:
    """Whether it is within the count's interval, widened to about 99%."""
    low, high = counted.interval
    low = max(low - _WIDER * (counted.yield_ - low), low / 5)
    high = min(high + _WIDER * (high - counted.yield_), 1 - (1 - high) / 5)
    return bool(low <= np.clip(predicted, _FINEST, 1 - _FINEST) <= high)


CHECK = _SurrogateCheck(
    estimator="monte-carlo",  # a plain count owes the surrogate nothing
    share=0.0,  # the search leaves its own share, from which a failed call may borrow
    fit_share=0.0,
    start_share=0.25,
    undivided=1000,
    warns_if_imprecise=False,  # so few calls were never going to reach the precision
)
