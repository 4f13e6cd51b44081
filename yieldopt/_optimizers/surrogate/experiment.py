"""Chooses the real calls, makes them, and keeps what they gave."""

from typing import NamedTuple

import numpy as np

from yieldopt._engine.job import Job
from yieldopt._engine.models.program import ModelProgram
from yieldopt._engine.region import Region
from yieldopt._engine.streams import Stream
from yieldopt._optimizers.auto.explore import scattered
from yieldopt._optimizers.surrogate.emulator import Emulator
from yieldopt._optimizers.surrogate.fit.learning import Learned
from yieldopt._types import Floats

_POINTS, _PARTS = 96, 16  # settings among the candidates, and parts at each
_JITTER = 0.6  # units
_WIDENING = 1.2  # times the scatter, at most
_NEAR_LIMITS = 0.6  # of a batch


class Candidates(NamedTuple):
    """Parts that could be simulated, at several settings."""

    points: Floats
    z: Floats  # [point, normal, part]
    inputs: Floats  # [point and part, input]


class Experiment:
    """`inputs` and `outputs` have a row for each call so far. NaN marks one that failed."""

    def __init__(self, job: Job, real: ModelProgram, calls: int) -> None:
        self.job, self.region, self._real = job, Region.of(job.problem), real
        self.inputs = np.empty((0, len(real.binding.inputs)))
        self.outputs = np.empty((0, len(real.used)))
        self._end, self._draws = job.spent + calls, 0
        self._one_by_one = False

    @property
    def left(self) -> int:
        return max(self._end - self.job.spent, 0)

    @property
    def has_answers(self) -> bool:
        return not np.isnan(self.outputs).any(axis=1).all()

    def stream(self) -> Stream:
        self._draws += 1
        return self.job.stream.child("surrogate").child(self._draws)

    def units(self, point: Floats, emulator: Emulator | None) -> Floats:
        """For each free setting, a move that is about as large as the scatter."""
        region, before = self.region, self._real.before
        points, nudges = region.nudged(point)
        inputs = before.evaluate(points, self.stream().normal(before.sizes["inputs"], 32))
        scatter = inputs[0].std(axis=1)
        varies = np.ptp(inputs[0], axis=1) > 0
        moves = np.sqrt(((inputs[1:] - inputs[0]) ** 2).mean(axis=2))[:, varies] / scatter[varies]
        units = abs(nudges) / moves.max(axis=1, initial=0)
        reach = region.reach(point)
        by_margins = reach / 20
        if emulator:
            by_margins = np.fmin(2 / np.sqrt(emulator.sensitivity(point)[0].diagonal()), reach / 8)
        # A first fit can be far too steep, and the next calls must not all coincide for that.
        found: Floats = np.fmin(units, np.fmax(by_margins, np.fmin(units / 4, reach / 500)))
        return found

    def around(self, point: Floats, units: Floats) -> Candidates:
        return self._moved(point, units, np.eye(len(units)), _WIDENING)

    def along_ridges(
        self, point: Floats, units: Floats, emulator: Emulator, width: float
    ) -> Candidates:
        """Farthest where the yield changes least, since the search will move most there."""
        bends, level = emulator.sensitivity(point)
        strengths, turn = np.linalg.eigh(np.nan_to_num(bends * units * units[:, None]))
        lengths = (strengths.clip(0, 4) + width**-2) ** -0.5
        # Rare failures lie far out, and the calls must reach them.
        widening = float(np.clip(np.nan_to_num(level) / 2, _WIDENING, 3))
        return self._moved(point, units, (turn * lengths).T, widening)

    def _moved(self, point: Floats, units: Floats, axes: Floats, widening: float) -> Candidates:
        region, moves = self.region, self.stream().normal(4 * _POINTS, len(units)) @ axes
        sizes = _JITTER * units
        for at, i in enumerate(region.free.tolist()):
            if i in region.choices:  # a neighbouring choice now and then
                sizes[at] = max(sizes[at], 0.35 * np.sort(abs(region.choices[i] - point[i]))[1])
        return self._candidates(point, region.moved(point, sizes * moves), widening)

    def everywhere(self, start: Floats) -> Candidates:
        box = self.region.low, self.region.high
        points = scattered(self.region, box, self.stream(), 16 * _POINTS)
        return self._candidates(start, points, 1.0)

    def _candidates(self, point: Floats, points: Floats, widening: float) -> Candidates:
        """The model sees only permitted settings, since it may mean nothing at others."""
        points, before = self.region.snapped(points), self._real.before
        points = np.vstack([point, points[self.region.admits(points)]])
        points = np.resize(points, (_POINTS, len(point)))
        z = self.stream().normal(_POINTS * before.sizes["inputs"], _PARTS)
        z = z.reshape(_POINTS, -1, _PARTS) * np.linspace(1, widening, _PARTS)
        inputs = [before.evaluate(p[None], some)[0].T for p, some in zip(points, z, strict=True)]
        return Candidates(points, z, np.vstack(inputs))

    def chosen(
        self, candidates: Candidates, count: int, emulator: Emulator | None = None
    ) -> Floats:
        """Inputs that are spread out, most of them where the emulator expects a limit."""
        inputs, middle = candidates.inputs, candidates.inputs.mean(axis=0)
        scale = np.where(np.ptp(inputs, axis=0) > 0, inputs.std(axis=0), np.inf)
        places, known = (inputs - middle) / scale, (self.inputs - middle) / scale
        rows = np.argsort(self.stream().uniform(1, len(places))[0], kind="stable")
        taken: list[int] = []
        if emulator:
            near = int(_NEAR_LIMITS * count)
            closest = np.argsort(abs(emulator.depths(*candidates)), kind="stable")
            taken = _spread(places, closest[: 3 * near], known, near)
            rows, known = rows[~np.isin(rows, taken)], np.vstack([known, places[taken]])
        rest = count - len(taken)
        return inputs[taken + _spread(places, rows[: 2 * rest], known, rest)]

    def call(self, inputs: Floats) -> None:
        job, real, inputs = self.job, self._real, inputs[: self.left]
        # A vectorised call that raises has to be repeated in pieces, which soon eats a budget.
        step = 1 if self._one_by_one else max(int(min(len(inputs), job.left / 4)), 1)
        for at in range(0, len(inputs), step):
            if not len(some := inputs[at : at + step][: self.left]):
                return
            job.charge(len(some))
            paid = job.spent
            outputs = job.caller.outputs(real.binding, some, real.used)[:, real.used]
            self._one_by_one |= job.spent > paid
            self.inputs = np.vstack([self.inputs, some])
            self.outputs = np.vstack([self.outputs, outputs])

    def emulator(self, candidates: Candidates, most: int) -> Emulator:
        learned = Learned(self.inputs, self.outputs, candidates.inputs, most)
        return Emulator(self.job, self._real, learned)


def _spread(places: Floats, rows: np.ndarray, known: Floats, count: int) -> list[int]:
    """Some of the rows, each as far as can be from the known places and those before it."""
    from scipy.spatial.distance import cdist

    places, taken = places[rows], []
    gaps = cdist(places, known).min(axis=1, initial=np.inf)
    for _ in range(min(count, len(rows))):
        taken.append(int(gaps.argmax()))
        gaps = np.minimum(gaps, np.linalg.norm(places - places[taken[-1]], axis=1))
        gaps[taken[-1]] = -1.0
    found: list[int] = rows[taken].tolist()
    return found
