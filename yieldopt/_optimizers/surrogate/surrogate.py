"""The method: walks to the best hill, then spends the remaining calls about its top."""

from yieldopt._engine.job import Job
from yieldopt._engine.models.program import ModelProgram
from yieldopt._engine.region import Region
from yieldopt._engine.space import Limits
from yieldopt._errors import ProblemError
from yieldopt._optimizers.method import Method
from yieldopt._optimizers.search import Plan, Search
from yieldopt._optimizers.surrogate.check import CHECK
from yieldopt._optimizers.surrogate.experiment import Experiment
from yieldopt._optimizers.surrogate.walk import Walk
from yieldopt._problem.problem import Problem

_LEARNING_SHARE, _MOST_LEARNED = 0.75, 2400  # of the budget, and in calls; the check gets the rest
_DIRECT = 5000  # parts for each setting, and for two more, that the direct search needs
_MOST_INPUTS = 400  # a fit of the polish takes 450 calls
_FEW_INPUTS = 10  # a budget too small for these is too small for anything, as its warnings say
_ADVISED = 10  # calls for each input


def model_program(problem: Problem) -> ModelProgram | None:
    """If a requirement uses a model."""
    program = Limits.of(problem).margins if problem.model else None
    return program if isinstance(program, ModelProgram) else None


def suits(job: Job) -> bool:
    """Whether there is a model, and too small a budget to search it directly."""
    is_small = job.left < _DIRECT * (len(Region.of(job.problem).free) + 2)
    return is_small and model_program(job.problem) is not None


def _check_size(inputs: int, calls: int, budget: int | None) -> None:
    """A fit needs more calls than there are inputs, or it cannot even find the slopes."""
    fewer = "give Model(inputs=...) only the names that matter"
    if inputs > _MOST_INPUTS:
        raise ProblemError(
            f"model: it has {inputs:,} inputs, and the surrogate, which a small budget calls for, "
            f"learns at most {_MOST_INPUTS}; {fewer}, or use auto with no budget"
        )
    if inputs > _FEW_INPUTS and calls <= inputs:
        raise ProblemError(
            f"budget: {budget:,} calls are too few to learn a model of {inputs:,} inputs; "
            f"give about {_ADVISED * inputs:,} or more, or {fewer}"
        )


def surrogate(job: Job, plan: Plan, search: Search) -> None:
    real = model_program(job.problem)
    if real is None:
        raise ProblemError(
            "method: surrogate learns a model's outputs, and no requirement uses any; "
            "give the problem a model, or use auto, which is quicker on formulas"
        )
    calls = int(min(_LEARNING_SHARE * job.left, job.left - 2, _MOST_LEARNED))
    _check_size(len(real.binding.inputs), calls, job.budget)
    Walk(Experiment(job, real, calls), search).run(plan)


# Setting requirements aside takes more calls than it has.
SURROGATE = Method("surrogate", surrogate, CHECK, default_budget=1000, sets_aside=False)
