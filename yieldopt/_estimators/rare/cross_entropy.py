"""The cross-entropy method: a Gaussian is refitted, level by level, to its most extreme parts."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from yieldopt._engine.streams import Stream
from yieldopt._estimators.rare.gaussian import Gaussian, Indices
from yieldopt._estimators.rare.mixture import Mixture, effective_size, tempered
from yieldopt._estimators.rare.span import Span
from yieldopt._estimators.rare.ways import FEW_WAYS, Ways
from yieldopt._types import Floats

_MOST_ALONE = 24  # ways with a search of their own
_MOST_WIDENED = 200
_NARROW = 4  # directions, among which worst cases describe a way well
_ELITE = 0.15  # of each level's parts, to which the next level is fitted
_MOST_LEVELS, _MOST_STALLS = 60, 3
_NEGLIGIBLE = math.log(1e-5)  # beside the likeliest way
_FIRST_SHARE = 0.5  # of the mixture, before it is normalised and refitted


class _Found(NamedTuple):
    gaussian: Gaussian  # in the coordinates of the span that was searched
    log_chance: float  # a rough one


def batch_for(variables: int) -> int:
    return min(max(512 if variables <= _NARROW else 768, 30 * variables), 16384)


def find_gaussians(
    ways: Ways, curved: Indices, nearest: Floats, stream: Stream
) -> Iterator[tuple[Gaussian, float]]:
    """Gaussians and their first shares for the `curved` ways, given each way's `nearest` failure.

    One search of them all would follow a single way and lose the rest.
    """
    from scipy.special import log_ndtr, softmax

    ranked = ways.ranked(curved)
    is_few = len(ranked) <= FEW_WAYS
    groups = [[way] for way in ranked]
    if not is_few:
        spans = {way: ways.span([way]) for way in ranked}
        # Among a few directions, widening the scatter finds any shape, and costs no parts.
        narrow = [way for way in ranked if spans[way].size <= _NARROW and nearest[way] < np.inf]
        narrow = sorted(narrow, key=lambda way: nearest[way])[:_MOST_WIDENED]
        shares = softmax(log_ndtr(-nearest))
        for way in narrow:
            yield spans[way].gaussian(Gaussian.reaching(nearest[way], spans[way].size)), shares[way]
        alone = [way for way in ranked if spans[way].size > _NARROW][:_MOST_ALONE]
        rest = [way for way in ranked if way not in narrow and way not in alone]
        groups = [*([way] for way in alone), rest]
    log_chance = log_ndtr(-np.delete(nearest, curved).min(initial=np.inf))
    for number, group in enumerate(filter(None, groups)):
        span = ways.span(group)
        start, floor = Gaussian.isotropic(np.zeros(span.size)), log_chance + _NEGLIGIBLE
        first = _by_levels(ways, group, span, start, stream.child(number), floor)
        if first is None:
            continue
        log_chance = max(log_chance, first.log_chance)
        yield span.gaussian(first.gaussian), _FIRST_SHARE
        if span.size > _NARROW and is_few and not ways.is_simple:
            other = _opposite(ways, group, span, first, stream.child(f"far {number}"))
            if other:
                yield span.gaussian(other), _FIRST_SHARE


def _opposite(
    ways: Ways, group: list[int], span: Span, first: _Found, stream: Stream
) -> Gaussian | None:
    """A second region on the far side, which among many variables scattered parts would miss."""
    spread = float(np.clip(1 / np.median(first.gaussian.scales), 0.5, 1.5))
    start = Gaussian.isotropic(-first.gaussian.mean, spread)
    other = _by_levels(ways, group, span, start, stream, first.log_chance + _NEGLIGIBLE)
    if other is None:
        return None
    z = other.gaussian.shape(stream.child("compare").normal(span.size, 64))
    kullback_leibler = np.mean(other.gaussian.log_ratio(z) - first.gaussian.log_ratio(z))
    return other.gaussian if kullback_leibler > 4 + span.size / 10 else None


def _by_levels(
    ways: Ways, group: list[int], span: Span, gaussian: Gaussian, stream: Stream, floor: float
) -> _Found | None:
    """Fits parts of negative depth. None if it reaches none with a log chance over `floor`."""
    from scipy.special import logsumexp

    lowest, stalls, doublings = math.inf, 0, 0
    for level in range(_MOST_LEVELS):
        doublings = max(doublings, stalls)  # a stall may only be a noisy fit
        # A unit normal beside the fitted one keeps it moving when it has grown narrow.
        mixture = Mixture(gaussian.mean[None], (gaussian,), np.array([0.3, 0.7]))
        pieces = list(mixture.pieces(stream.child(level), batch_for(span.size) << doublings))
        each = [ways.depths(span.parts(z, ways.size))[group].min(axis=0) for z in pieces]
        depths = np.concatenate(each)
        batch, elite = len(depths), int(_ELITE * len(depths))
        threshold = float(np.partition(depths, elite)[elite])
        chosen = depths < 0 if threshold < 0 else depths <= threshold
        if threshold >= 0 and (below := depths < threshold).sum() >= 10:
            chosen = below  # leaves a plateau behind
        masks = np.split(chosen, np.cumsum([len(some) for some in each[:-1]], dtype=np.intp))
        pieces = [z.compress(mask, axis=1) for z, mask in zip(pieces, masks, strict=True)]
        logs = np.concatenate([mixture.log_weights(z) for z in pieces])
        weights = tempered(logs, 0.2 * elite)
        gaussian = gaussian.refitted(np.hstack(pieces), weights, effective_size(weights))
        stalls = 0 if threshold < 0.98 * lowest else stalls + 1
        lowest = min(lowest, threshold)
        if logsumexp(logs) - math.log(batch) < floor:
            return None
        if threshold < 0 or stalls == _MOST_STALLS:
            break
    if not (reached := depths[chosen] < 0).any():
        return None
    return _Found(gaussian, float(logsumexp(logs[reached])) - math.log(batch))
