"""What a method of `optimize` declares: its search, and how its answer is checked."""

from collections.abc import Callable
from dataclasses import dataclass

from yieldopt._engine.job import Job
from yieldopt._optimizers.search import Plan, Search
from yieldopt._results import Estimate


@dataclass(frozen=True)
class Check:
    """How the start and the answer are estimated on fresh parts, and compared."""

    estimator: str = "auto"
    share: float = 0.2  # of a budget, which the search may not spend
    fit_share: float = 0.3  # more, for the uncertainty of a fit
    start_share: float = 0.5  # of the check's parts
    undivided: int = 0  # with no more parts left, none are saved for best fits or intervals
    warns_if_imprecise: bool = True

    def review(self, search: Search, after: Estimate) -> None:
        """Notes in `search` whatever the answer's estimate shows about the search itself."""

    def trusts(self, search: Search) -> bool:
        """Whether the answer stands even if it seems worse than the start, within the noise."""
        return search.is_centred

    def about_gain(self, search: Search, gain: float, noise: float) -> list[str]:
        """Warnings for an answer that is recommended."""
        if gain <= noise and not search.is_centred:
            return ["the gain over the start is within the noise of the two estimates"]
        return []


@dataclass(frozen=True)
class Method:
    name: str
    search: Callable[[Job, Plan, Search], None]
    check: Check = Check()
    default_budget: int | None = None
    sets_aside: bool = True  # the requirements that cannot be met
