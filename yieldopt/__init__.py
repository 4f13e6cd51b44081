"""Find the settings that give a manufacturing process its highest yield."""

import importlib as _importlib
import typing as _typing

from yieldopt import _core  # noqa: F401 (a missing build is reported at once)
from yieldopt._errors import InfeasibleError, ModelError, ProblemError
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

# These load on first use, to keep the import short.
_HOMES = {
    "Fit": "_fit.fit",
    "HideAndSeek": "_embedding.ask_tell",
    "allocate": "_solving.allocate",
    "estimate": "_solving.estimate",
    "fit": "_fit.fit",
    "hide_and_seek": "_embedding.minimize",
    "load": "_loading",
    "optimize": "_solving.optimize",
    "write_report": "_report.report",
}

if _typing.TYPE_CHECKING:
    from yieldopt import paper as paper
    from yieldopt import plots as plots
    from yieldopt import results as results
    from yieldopt._embedding.ask_tell import HideAndSeek
    from yieldopt._embedding.minimize import hide_and_seek
    from yieldopt._fit.fit import Fit, fit
    from yieldopt._loading import load
    from yieldopt._report.report import write_report
    from yieldopt._solving.allocate import allocate
    from yieldopt._solving.estimate import estimate
    from yieldopt._solving.optimize import optimize
else:

    def __getattr__(name: str) -> object:
        if name in ("paper", "plots", "results"):
            return _importlib.import_module(f"yieldopt.{name}")
        if name not in _HOMES:
            raise AttributeError(f"module 'yieldopt' has no attribute {name!r}")
        home = _importlib.import_module(f"yieldopt.{_HOMES[name]}")
        return globals().setdefault(name, getattr(home, name))

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})  # without plots, which fails if Matplotlib is missing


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
    "HideAndSeek",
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
    "hide_and_seek",
    "load",
    "optimize",
    "write_report",
]
