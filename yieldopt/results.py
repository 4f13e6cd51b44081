"""The classes of a result's parts, for annotations. Only the library makes them."""

from yieldopt._results.estimates import Share
from yieldopt._results.explanations import Explanation, Influence, Spread
from yieldopt._results.fits import Capability, HoleSummary
from yieldopt._results.optima import BestFit, History, Move, Offer, Rest, Start, Surrogate

__all__ = [
    "BestFit",
    "Capability",
    "Explanation",
    "History",
    "HoleSummary",
    "Influence",
    "Move",
    "Offer",
    "Rest",
    "Share",
    "Spread",
    "Start",
    "Surrogate",
]
