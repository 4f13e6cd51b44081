"""Searches the combinations of the settings that have `choices`."""

import math
from collections.abc import Callable, Iterator
from itertools import combinations

import numpy as np

from yieldopt._engine.region import Region
from yieldopt._types import Floats

Merit = Callable[[Floats], Floats]  # of rows of settings; lower is better

_BATCH = 1 << 14  # combinations that are judged at once, and kept
_BEAM = 24
_MOST_PAIRS = 1200
_STALLED = 4  # rounds
FEW = 48  # combinations, for each of which the other settings can be solved
_SOLVED_A_ROUND = 16


def combination_count(region: Region) -> int:
    return math.prod(map(len, region.choices.values()))


def every_combination(region: Region, point: Floats, batch: int) -> Iterator[Floats]:
    """In batches, with the other settings as in the point."""
    count = combination_count(region)
    for first in range(0, count, batch):
        numbers = np.arange(first, min(first + batch, count))
        points = np.repeat(point[None], len(numbers), axis=0)
        for i, some in reversed(region.choices.items()):
            numbers, picks = np.divmod(numbers, len(some))
            points[:, i] = some[picks]
        yield points


def best_choices(
    region: Region, seeds: Floats, merit: Merit, affordable: float, *, constrained: bool = True
) -> tuple[Floats, Floats]:
    """Combinations and their merits, best first, with the other settings as in the first seed.

    All are tried if that is affordable, and otherwise a beam of the best spreads from the seeds.
    """
    columns, lists = list(region.choices), list(region.choices.values())
    sizes = np.array([len(some) for some in lists])

    def picked(picks: np.ndarray) -> Floats:
        points = np.repeat(seeds[:1], len(picks), axis=0)
        points[:, columns] = np.array([some[i] for some, i in zip(lists, picks.T, strict=True)]).T
        return points

    def judged(points: Floats) -> tuple[Floats, Floats]:
        admitted = region.admits(points) | (not constrained)
        merits = np.full(len(points), np.inf)
        merits[admitted] = np.fmin(merit(points[admitted]), np.inf)
        return points, merits

    if combination_count(region) <= affordable:
        points, merits = seeds[:0], np.empty(0)
        for found, values in map(judged, every_combination(region, seeds[0], _BATCH)):
            points, merits = np.vstack([points, found]), np.append(merits, values)
            kept = np.argsort(merits, kind="stable")[:_BATCH]
            points, merits = points[kept], merits[kept]
    else:
        snapped = region.snapped(seeds)
        new = np.array([np.searchsorted(region.choices[i], snapped[:, i]) for i in columns]).T
        picks, points, merits = new[:0], seeds[:0], np.empty(0)
        steps, spread, stalled = _steps(sizes), np.empty(0, dtype=bool), 0
        seen: set[bytes] = set()
        while len(new) and len(picks) < affordable and stalled < _STALLED:
            found, values = judged(picked(new))
            stalled = 0 if values.min() < merits.min(initial=np.inf) else stalled + 1
            seen.update(map(bytes, np.ascontiguousarray(new)))
            picks, points = np.vstack([picks, new]), np.vstack([points, found])
            merits, spread = np.append(merits, values), np.append(spread, values != values)
            width = int(np.clip(affordable / 20 / len(steps), 1, _BEAM))
            beam = np.flatnonzero(~spread)[np.argsort(merits[~spread], kind="stable")[:width]]
            spread[beam] = True
            near = (picks[beam, None] + steps).reshape(-1, len(sizes))
            near = near[((near >= 0) & (near < sizes)).all(axis=1)]
            fresh = {key: row for row in near if (key := bytes(row)) not in seen}
            new = np.array(list(fresh.values()))
    order = np.argsort(merits, kind="stable")[: np.count_nonzero(merits < np.inf)]
    return points[order], merits[order]


def _steps(sizes: np.ndarray) -> np.ndarray:
    """One setting by strides that double, and two by one each: a trade along a limit takes two."""
    unit = np.eye(len(sizes), dtype=np.intp)
    singles = [
        sign * stride * unit[i]
        for i, size in enumerate(sizes.tolist())
        for stride in {1, 2, 3, *(1 << k for k in range(size.bit_length()))}
        for sign in (1, -1)
        if stride < size
    ]
    pairs = [
        a * unit[i] + b * unit[j]
        for a, b in ((1, -1), (-1, 1), (1, 1), (-1, -1))
        for i, j in combinations(range(len(sizes)), 2)
    ]
    return np.array(singles + pairs[:: len(pairs) // _MOST_PAIRS + 1])


def solved_choices(
    region: Region,
    seeds: Floats,
    merit: Merit,
    solve: Callable[[Floats], Floats],
    affordable: float,
) -> Floats:
    """As `best_choices`, where `solve` finds the best other settings for a point's choices."""
    if not len(region.settled(seeds[0]).free):
        return best_choices(region, seeds, merit, affordable)[0]
    columns, count = list(region.choices), combination_count(region)
    solved: dict[bytes, tuple[float, Floats]] = {}
    leader, least, origins = seeds[0], np.inf, [*region.snapped(seeds)]
    while True:
        held = best_choices(region, np.vstack([leader, seeds]), merit, affordable / 4)[0]
        untried = [point for point in held[: 50 * FEW] if bytes(point[columns]) not in solved]
        origins += untried[: FEW if count <= FEW else _SOLVED_A_ROUND]
        # Held still, the other settings can hide the worth of a choice that they would follow.
        origins += [*_neighbours(region, region.snapped(leader))]
        for origin in origins:
            if (key := bytes(origin[columns])) not in solved:
                point = solve(origin)
                is_permitted = region.permits(point)
                solved[key] = float(merit(point[None])[0]) if is_permitted else np.inf, point
        ranked = sorted(solved.values(), key=lambda found: found[0])
        if not ranked[0][0] < least:
            return np.array([point for value, point in ranked if value < np.inf]).reshape(
                -1, len(leader)
            )
        (least, leader), origins = ranked[0], []


def _neighbours(region: Region, point: Floats) -> Floats:
    found = []
    for i, some in region.choices.items():
        at = int(np.searchsorted(some, point[i]))
        for other in some[max(at - 1, 0) : at + 2]:
            found.append(point.copy())
            found[-1][i] = other
    return np.array(found)
