"""Hide-and-Seek's candidates are uniform on the whole of a uniformly random line."""

import numpy as np
import pytest
from scipy import stats
from support import FALSE_ALARM, binomial_tolerance

import yieldopt as yo
from yieldopt._engine.region import Region
from yieldopt._engine.streams import Stream
from yieldopt._optimizers.chain import new_chain

DRAWS = 20_000


def region(ranges, constraint=None):
    settings = {name: yo.Setting(ends[0], ends) for name, ends in zip("xyz", ranges, strict=False)}
    constraints = {"inside": constraint} if constraint else None
    problem = yo.Problem(
        {"v": yo.Normal(0, 1)}, {"good": "v < 1"}, settings=settings, constraints=constraints
    )
    return Region.of(problem)


def candidates(space, start, *, walk=False, count=DRAWS):
    """All from `start`, or each from the one before."""
    chain = new_chain(space, np.array(start, dtype=float), 0.0, Stream(1))
    points = np.empty((count, len(start)))
    for point in points:
        chain.propose(point)
        if walk:
            chain.tell(0.0)
    return points


def is_uniform(values):
    return stats.kstest(values, "uniform").pvalue > FALSE_ALARM


def lines(points, start):
    """Each point's unit direction from `start`, signed without regard to its side, and distance."""
    steps = points - start
    distances = np.linalg.norm(steps, axis=1) * np.sign(steps[:, 0])
    return steps / distances[:, None], distances


def ball_chords(start, directions, centre, radius):
    """Where each line enters and leaves a ball; both ends are the same for a miss."""
    offset = np.subtract(centre, start)
    middle = directions @ offset
    half = np.sqrt(np.maximum(middle**2 - offset @ offset + radius**2, 0))
    return middle - half, middle + half


def places(distances, chords):
    """The share of each line's permitted length that lies behind its point."""
    behind = sum(distances.clip(near, far) - near for near, far in chords)
    return behind / sum(far - near for near, far in chords)


def test_a_box_with_unlike_units_is_sampled_as_a_cube():
    low, high = np.array([[0, -1e-9, 1e6], [1, 3e-9, 9e6]])
    start = np.array([0.2, 0.9, 0.5])
    space = region(np.column_stack([low, high]).tolist())
    points = (candidates(space, low + start * (high - low)) - low) / (high - low)
    directions, distances = lines(points, start)
    ends = np.sort([-start / directions, (1 - start) / directions], axis=0)
    assert is_uniform(places(distances, [(ends[0].max(axis=1), ends[1].min(axis=1))]))
    # On a sphere in three dimensions, each coordinate is itself uniform.
    assert all(is_uniform(abs(coordinate)) for coordinate in directions.T)


def test_a_ball():
    start = [0.6, -0.5, 0.3]
    points = candidates(region([(-1, 1)] * 3, "x**2 + y**2 + z**2 <= 1"), start)
    directions, distances = lines(points, start)
    assert np.linalg.norm(points, axis=1).max() <= 1
    assert is_uniform(places(distances, [ball_chords(start, directions, [0, 0, 0], 1)]))
    assert all(is_uniform(abs(coordinate)) for coordinate in directions.T)


DISCS = [((-1.0, 0.0), 0.7), ((1.0, 0.5), 1.0)]
TWO_DISCS = "hypot(x + 1, y) <= 0.7 or hypot(x - 1, y - 0.5) <= 1"


def places_in_discs(points, start):
    directions, distances = lines(points, start)
    return places(distances, [ball_chords(start, directions, *disc) for disc in DISCS])


def test_a_line_through_separate_pieces():
    start = [-0.8, 0.1]
    points = candidates(region([(-2, 2)] * 2, TWO_DISCS), start)
    assert np.any([np.hypot(*(points - c).T) <= r for c, r in DISCS], axis=0).all()
    assert is_uniform(places_in_discs(points, start))


def test_control_a_sampler_that_stays_in_its_own_piece_is_caught():
    start = [-0.8, 0.1]
    points = candidates(region([(-2, 2)] * 2, "hypot(x + 1, y) <= 0.7"), start)
    assert not is_uniform(places_in_discs(points, start))


def test_a_walk_visits_separate_pieces_by_their_area():
    # About one step in ten changes piece, so points 100 steps apart are all but independent.
    walk = candidates(region([(-2, 2)] * 2, TWO_DISCS), [-1, 0], walk=True, count=200_000)
    in_small = walk[99::100, 0] < -0.2
    share = 0.7**2 / (0.7**2 + 1)
    assert abs(in_small.mean() - share) <= binomial_tolerance(share, len(in_small))


def test_a_region_far_smaller_than_its_box():
    start = [4e-7, -2e-7]
    points = candidates(region([(-1, 1)] * 2, "hypot(x, y) <= 1e-6"), start, count=2000)
    directions, distances = lines(points, start)
    assert is_uniform(places(distances, [ball_chords(start, directions, [0, 0], 1e-6)]))


def test_a_locked_setting_never_moves():
    points = candidates(region([(0, 1), (2, 2)]), [0.3, 2])
    assert (points[:, 1] == 2).all()
    assert is_uniform(points[:, 0])


@pytest.mark.parametrize("corner", [[0, 0, 0], [1, 0, 1]])
def test_a_start_in_a_corner_can_leave_it(corner):
    points = candidates(region([(0, 1)] * 3), corner, count=200)
    assert ((points > 0) & (points < 1)).all()
