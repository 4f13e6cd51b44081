"""Find the settings that give a manufacturing process its highest yield."""

from yieldopt._errors import InfeasibleError, ModelError, ProblemError
from yieldopt._estimators.estimate import estimate
from yieldopt._fit.fit import Fit, fit
from yieldopt._loading import load
from yieldopt._optimizers.allocation.allocate import allocate
from yieldopt._optimizers.optimize import optimize
from yieldopt._problem.correlations import Correlation
from yieldopt._problem.distributions import (
    Beta,
    Exponential,
    Gamma,
    Gumbel,
    LogNormal,
    MultivariateNormal,
    Normal,
    Rayleigh,
    Triangular,
    Uniform,
    Weibull,
)
from yieldopt._problem.holes import Hole
from yieldopt._problem.model import Model
from yieldopt._problem.pattern import Pattern
from yieldopt._problem.problem import Problem
from yieldopt._problem.settings import Setting
from yieldopt._results import Allocation, Estimate, Optimum, Progress

__version__ = "0.1.0"

__all__ = [
    "Allocation",
    "Beta",
    "Correlation",
    "Estimate",
    "Exponential",
    "Fit",
    "Gamma",
    "Gumbel",
    "Hole",
    "InfeasibleError",
    "LogNormal",
    "Model",
    "ModelError",
    "MultivariateNormal",
    "Normal",
    "Optimum",
    "Pattern",
    "Problem",
    "ProblemError",
    "Progress",
    "Rayleigh",
    "Setting",
    "Triangular",
    "Uniform",
    "Weibull",
    "allocate",
    "estimate",
    "fit",
    "load",
    "optimize",
]
