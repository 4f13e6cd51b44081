"""What a surrogate adds to a result, in words that keep its figures apart from the counted ones."""

from yieldopt._render import numbers
from yieldopt._results import Optimum


def paragraphs(result: Optimum) -> list[str]:
    """Plain sentences, with the outputs' names as the user wrote them; none for other methods."""
    learned = result.surrogate
    if learned is None:
        return []
    after, before = result.estimate.evaluations, result.start.estimate.evaluations
    is_kept = result.settings == result.start.settings
    counts = f"{after:,} at the start, which is kept"
    if not is_kept:
        counts = f"{after:,} at the recommended settings and {before:,} at the start"
    step = max(min(learned.yield_, 1 - learned.yield_, 0.1) / 10, 1e-4)
    name, error = max(learned.errors.items(), key=lambda pair: pair[1])
    return [
        f"The yields and intervals count real calls that the search never saw: {counts}.",
        f"A surrogate learned from {learned.calls:,} other calls predicts a yield of "
        f"{numbers.percent(learned.yield_, step)} at its best settings. That rests on the "
        f"surrogate alone{', and the real calls contradict it' if learned.contradicted else ''}. "
        f"Its largest error is on {name!r}: {error:.1%} of that output's scatter.",
    ]
