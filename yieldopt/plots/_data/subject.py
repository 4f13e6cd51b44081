"""A problem and its result, checked to belong together."""

from collections.abc import Collection

from yieldopt._engine.job import Job
from yieldopt._errors import ProblemError, suggestion
from yieldopt._explain.explain import explained
from yieldopt._problem.entries import wrong
from yieldopt._problem.problem import Problem
from yieldopt._render.causes import worst_first
from yieldopt._results import Estimate, Explanation, Optimum

_MANY_CALLS = 50_000

Result = Estimate | Optimum


class Subject:
    """`after` is the answer. `before` is the start, if a search moved away from it."""

    def __init__(self, problem: Problem, result: Result) -> None:
        if not isinstance(problem, Problem):
            raise wrong("problem", "a Problem, from yieldopt.load or Problem.from_dict", problem)
        if not isinstance(result, Estimate | Optimum):
            raise wrong("result", "what estimate, optimize or allocate returned", result)
        self.problem, self.result = problem, result
        self.after = result.estimate if isinstance(result, Optimum) else result
        self.before = None
        if isinstance(result, Optimum) and result.start.settings != result.settings:
            self.before = result.start.estimate
        names = set(self.after.settings), set(self.after.requirements)
        if names != (set(problem.settings), set(problem.requirements)):
            raise ProblemError(
                "result: its settings or requirements are not this problem's; "
                "give the problem that it came from"
            )
        self.point = problem._point(result.settings)
        self.start = problem._point(self.before.settings) if self.before else None

    @property
    def may_simulate(self) -> bool:
        """Pictures take up to millions of parts, which no one should pay a slow model for."""
        model = self.problem.model
        is_quick = model is None or model.vectorized or model._is_compiled
        return model is None or (is_quick and self.result.evaluations >= _MANY_CALLS)

    def require_simulation(self) -> None:
        if not self.may_simulate:
            raise ProblemError(
                "model: this picture needs far more calls than the result was given; it takes a "
                f"vectorised or compiled model, and a run of {_MANY_CALLS:,} parts or more"
            )

    def job(self) -> Job:
        """Seeded as the result was, so that the same result gives the same pictures."""
        self.require_simulation()
        return Job(self.problem, self.result.seed, workers=1)

    def explanation(self) -> Explanation:
        def make() -> Explanation:
            job = self.job()
            found = explained(job, self.point, job.stream.child("explain"), self.after)
            assert found.explanation is not None
            return found.explanation

        key = "explanation", self.result.seed, self.after.yield_, self.point.tobytes()
        return self.after.explanation or self.problem._cached(key, make)

    def worst_first(self) -> list[str]:
        return worst_first(self.explanation(), self.after)


def known(name: str, names: Collection[str], kind: str) -> str:
    if name not in names:
        raise ProblemError(f"{kind}: there is none named {name!r}{suggestion(name, names)}")
    return name
