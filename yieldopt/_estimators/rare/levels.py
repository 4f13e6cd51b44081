"""The cross-entropy method: each cloud of parts is fitted to the last one's most extreme."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from yieldopt._engine.streams import Stream
from yieldopt._estimators.rare.cloud import Cloud
from yieldopt._estimators.rare.mixture import Mixture, effective_size, tempered
from yieldopt._estimators.rare.ways import FEW_WAYS, Indices, Ways
from yieldopt._types import Floats

_MOST_ALONE = 24  # ways with a cloud of their own
_MOST_WIDENED = 200
_NARROW = 4  # variables, among which worst cases describe a way well
_ELITE = 0.15  # of each level's parts, to which the next level is fitted
_MOST_LEVELS = 60
_NEGLIGIBLE = math.log(1e-5)  # beside the likeliest way


class _Found(NamedTuple):
    cloud: Cloud
    log_chance: float  # a rough one


def batch_for(variables: int) -> int:
    return min(max(512 if variables <= _NARROW else 768, 30 * variables), 16384)


def find_clouds(
    ways: Ways, curved: Indices, nearest: Floats, stream: Stream
) -> Iterator[tuple[Cloud, float]]:
    """Clouds and their first shares for the `curved` ways, given each way's `nearest` failure.

    One cloud on them all would follow a single way and lose the rest.
    """
    from scipy.special import log_ndtr, logsumexp

    ranked = ways.ranked(curved)
    variables = {way: ways.variables(way) for way in ranked}
    log_chance = log_ndtr(-np.delete(nearest, curved).min(initial=np.inf))
    is_few = len(ranked) <= FEW_WAYS
    if not is_few:
        # Among a few variables, widening the scatter finds any shape, and costs no parts.
        narrow = [way for way in ranked if len(variables[way]) <= _NARROW and nearest[way] < np.inf]
        narrow = sorted(narrow, key=lambda way: nearest[way])[:_MOST_WIDENED]
        for way in narrow:
            size = len(variables[way])
            cloud = Cloud.round(np.zeros(size), math.sqrt(1 + nearest[way] ** 2 / size))
            guess = math.exp(log_ndtr(-nearest[way]) - logsumexp(log_ndtr(-nearest)))
            yield replace(cloud, variables=variables[way]), guess
        ranked = [way for way in ranked if way not in narrow]
    alone = [way for way in ranked if is_few or len(variables[way]) > _NARROW][:_MOST_ALONE]
    groups = [*([way] for way in alone), [way for way in ranked if way not in alone]]
    for number, group in enumerate(filter(None, groups)):
        used = np.unique(np.concatenate([variables[way] for way in group]))
        start = Cloud.round(np.zeros(len(used)))
        floor = log_chance + _NEGLIGIBLE
        first = _by_levels(ways, group, used, start, stream.child(number), floor)
        if first is None:
            continue
        log_chance = max(log_chance, first.log_chance)
        yield first.cloud, 0.5
        if len(used) > _NARROW and is_few and not ways.is_simple:
            # Among many variables scattered parts reveal little, so the far side is searched.
            spread = float(np.clip(1 / np.median(first.cloud.scales), 0.5, 1.5))
            start, floor = Cloud.round(-first.cloud.mean, spread), first.log_chance + _NEGLIGIBLE
            other = _by_levels(ways, group, used, start, stream.child(f"far {number}"), floor)
            z = stream.child("compare").normal(ways.size, 64)
            if other and _distance(other.cloud, first.cloud, z) > 4 + len(used) / 10:
                yield other.cloud, 0.5


def _distance(first: Cloud, second: Cloud, z: Floats) -> float:
    """Kullback and Leibler's, on the standard normals `z`."""
    z = first.shape(z)
    return float(np.mean(first.log_ratio(z) - second.log_ratio(z)))


def _by_levels(
    ways: Ways, group: list[int], used: Indices, cloud: Cloud, stream: Stream, floor: float
) -> _Found | None:
    """A cloud on parts of negative depth, or None if it reaches none with a chance over `floor`."""
    from scipy.special import logsumexp

    lowest, stalls, boost = math.inf, 0, 0
    for level in range(_MOST_LEVELS):
        boost = max(boost, stalls)  # a stall may only be a noisy fit
        batch = batch_for(len(used)) << boost
        whole, elite = np.zeros((ways.size, batch)), int(_ELITE * batch)
        # The unit normal beside the cloud keeps it moving when it has grown narrow.
        mixture = Mixture(cloud.mean[None], (cloud,), np.array([0.3, 0.7]))
        whole[used] = z = mixture.draw(stream.child(level), batch)
        depths = ways.depths(whole)[group].min(axis=0)
        threshold = float(np.partition(depths, elite)[elite])
        chosen = depths < 0 if threshold < 0 else depths <= threshold
        if threshold >= 0 and (below := depths < threshold).sum() >= 10:
            chosen = below  # leaves a plateau behind
        logs = mixture.log_weights(z[:, chosen])
        weights = tempered(logs, 0.2 * elite)
        cloud = cloud.refitted(z[:, chosen], weights, effective_size(weights))
        log_chance = float(logsumexp(logs)) - math.log(batch)
        stalls = 0 if threshold < 0.98 * lowest else stalls + 1
        lowest = min(lowest, threshold)
        if log_chance < floor:
            return None
        if threshold < 0 or stalls == 3:
            break
    if not (reached := depths[chosen] < 0).any():
        return None
    return _Found(replace(cloud, variables=used), float(logsumexp(logs[reached])) - math.log(batch))
