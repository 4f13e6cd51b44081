"""What the library returns: frozen data whose attributes are the JSON keys."""

from yieldopt._results.base import Answer, _Result
from yieldopt._results.estimates import Estimate, Progress, Share
from yieldopt._results.explanations import Explanation, Influence, Spread
from yieldopt._results.fits import Capability, FitSummary, HoleSummary
from yieldopt._results.optima import (
    Allocation,
    BestFit,
    History,
    Move,
    Offer,
    Optimum,
    Rest,
    Start,
    Surrogate,
)

__all__ = [
    "Allocation",
    "Answer",
    "BestFit",
    "Capability",
    "Estimate",
    "Explanation",
    "FitSummary",
    "History",
    "HoleSummary",
    "Influence",
    "Move",
    "Offer",
    "Optimum",
    "Progress",
    "Rest",
    "Share",
    "Spread",
    "Start",
    "Surrogate",
    "_Result",
]
