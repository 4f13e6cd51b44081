"""The problem with a learned model in the real one's place. Its parts cost no calls."""

from collections.abc import Mapping
from contextlib import suppress

import numpy as np

from yieldopt._engine.job import Job, Stop
from yieldopt._engine.models.program import ModelProgram
from yieldopt._engine.region import Region
from yieldopt._engine.space import Limits, Space, spreads
from yieldopt._engine.streams import Stream
from yieldopt._formulas.formula import Formula
from yieldopt._optimizers.auto.auto import auto
from yieldopt._optimizers.auto.choosing import best_tops
from yieldopt._optimizers.auto.guess import Guess, urgency
from yieldopt._optimizers.auto.hill import Hill
from yieldopt._optimizers.auto.sampler import Sampler, mirrored
from yieldopt._optimizers.auto.scope import narrowed_guess
from yieldopt._optimizers.climb import climb
from yieldopt._optimizers.search import Plan, Search
from yieldopt._optimizers.surrogate.fit.learning import Learned
from yieldopt._problem.model import Binding, Model
from yieldopt._problem.problem import Problem
from yieldopt._problem.settings import Setting
from yieldopt._types import Floats

_WORKS = "the_model_gives_an_answer"  # an output and a requirement, where the real one may fail
_FOR_ODDS, _FOR_YIELD = 4096, 1 << 16  # parts
_FOR_TOPS = 150_000  # parts
_RARE = 0.01  # of the parts
_FLAT = 1e-4  # log odds: so little, since the first steps along a ridge gain next to nothing
_DEAREST = 5000.0  # nanoseconds a part; fewer parts than this allows would climb only noise


class Emulator:
    def __init__(self, job: Job, real: ModelProgram, learned: Learned) -> None:
        self.learned, self._real, self._seed = learned, real, job.seed
        self._stream = job.stream.child("emulator")  # shared, so that emulators compare closely
        model, self._original = real.binding.model, job.problem
        self.names = [model.outputs[j] for j in real.used]
        self.may_fail = learned.can_fail and model.on_failure == "fail"
        self._problem = self._within(None)

    @property
    def error(self) -> float:
        """Of the output that is learned worst, as a share of its scatter."""
        return float(self.learned.errors.max())

    def _outputs(self, values: Mapping[str, Floats]) -> dict[str, Floats]:
        found = self.learned(np.array(list(values.values())).T).T
        unused = dict.fromkeys([*self._real.binding.model.outputs, _WORKS], found[0])
        return unused | dict(zip([*self.names, _WORKS], found, strict=False))

    def _within(self, box: tuple[Floats, Floats] | None) -> Problem:
        statement, binding = self._original._statement, self._real.binding
        settings, requirements = dict(statement.settings), dict(statement.requirements)
        for name, low, high in zip(settings, *box, strict=True) if box else ():
            settings[name] = _narrowed(settings[name], float(low), float(high))
        if self.may_fail:
            requirements[_WORKS] = Formula(f"{_WORKS} >= 0", "model")
        model = Model(self._outputs, [*binding.model.outputs, _WORKS])
        problem = self._original._restated(
            settings=settings, requirements=requirements, binding=Binding(model, binding.inputs)
        )
        problem._fitted = None
        return problem

    def _job(self, box: tuple[Floats, Floats] | None = None, parts: int | None = None) -> Job:
        return Job(self._within(box) if box else self._problem, self._seed, 1, parts)

    def _guess(self, job: Job) -> Guess:
        return Guess(Space(job), Region.of(job.problem), self._stream.child("guess"))

    def odds(self, point: Floats) -> float:
        """The log odds of a good part: counted, or guessed where a count sees too few."""
        job = self._job()
        with job.running():
            guess, stream = self._guess(job), self._stream.child("odds")
            pilot = mirrored(stream, guess.space.size, _FOR_ODDS)
            return Hill(Sampler(guess.settled(point), point, stream, pilot)).odds

    def yield_(self, point: Floats) -> float:
        job = self._job()
        with job.running():
            return job.count_good(point, self._stream.child("count"), _FOR_YIELD) / _FOR_YIELD

    def sensitivity(self, point: Floats) -> tuple[Floats, float]:
        """How moves of the free settings shift the margins, squared; and the least margin.

        Both are in standard deviations, and the margins count by how near they are.
        """
        job = self._job()
        with job.running():
            guess = self._guess(job)
            levels = guess.levels(point[None])[0]
            weights = urgency(levels)
            return guess.curvature(point, weights / weights.max()), levels.min()

    def depths(self, points: Floats, z: Floats, inputs: Floats) -> Floats:
        """Each part's least margin, in standard deviations. `z` is `[point, normal, part]`."""
        program = Limits.of(self._problem).margins
        assert isinstance(program, ModelProgram)
        outputs = self._outputs(dict(zip(self._real.binding.inputs, inputs.T, strict=True)))
        used = np.array([outputs[program.binding.model.outputs[j]] for j in program.used])
        each = zip(points, z, np.split(used, len(points), axis=1), strict=True)
        margins = np.hstack([program.judged(*one) for one in each])
        depths: Floats = (margins / spreads(margins)[:, None]).min(axis=0)
        return depths

    def tops(self, start: Floats, box: tuple[Floats, Floats] | None, stream: Stream) -> Floats:
        """Of the guessed yield, highest first."""
        job, search = self._job(box, _FOR_TOPS), Search(start)
        with job.running(), suppress(Stop):
            guess = narrowed_guess(job, search, self._stream.child("guess"))
            return best_tops(guess, search, stream, None)
        return search.best[None]

    def climbed(
        self, start: Floats, box: tuple[Floats, Floats], stream: Stream, parts: int
    ) -> tuple[Floats, float] | None:
        """The top of the counted yield uphill of `start`, and the log odds gained on the way.

        None if good parts or bad ones are too rare for a plain sample to lead the way.
        """
        job = self._job(box)
        with job.running():
            guess = self._guess(job).settled(start)
            sampler = Sampler(guess, start, stream, mirrored(stream, guess.space.size, parts))
            if sampler.pilot.rare < _RARE or (sample := sampler.first()) is None:
                return None
            sample = sampler.shaped(sample)
            before = sample.height.values(start)[0]
            top = climb(sample.frame, sample.height, _FLAT, steps=20)
            return top, float(sample.height.values(top)[0] - before)

    def best(self, start: Floats, box: tuple[Floats, Floats], plan: Plan, effort: float) -> Search:
        """The whole of `auto`, for about `effort` nanoseconds."""
        job, search = self._job(box, int(effort / min(self.learned.cost, _DEAREST))), Search(start)
        with job.running(), suppress(Stop):
            auto(job, plan, search)
        return search


def _narrowed(setting: Setting, low: float, high: float) -> Setting:
    if choices := [x for x in setting.choices or () if low <= x <= high]:
        return Setting(setting.start, choices=choices)
    return Setting(setting.start, (low, high))
