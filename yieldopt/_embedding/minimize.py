"""Hide-and-Seek as a method for `scipy.optimize.minimize`."""

import inspect
import math
import warnings
from collections.abc import Callable
from enum import Enum
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from yieldopt._embedding.ask_tell import HideAndSeek
from yieldopt._embedding.inputs import read_bounds, read_start
from yieldopt._engine.streams import Seed, choose_seed
from yieldopt._errors import InfeasibleError
from yieldopt._options import whole_number
from yieldopt._problem.entries import number, plain, wrong

_STEPS_PER_VARIABLE = 2000
_NO_ROOM = 1e-12  # of the bounds' widths: a smaller move is rounding error
_FAIR_TRIAL = 100  # calls, after which a search that has not moved is called stuck


class _End(Enum):
    """The status and its message."""

    SPENT = 0, "Took all the steps allowed. Annealing has no test of convergence."
    TARGET = 0, "Reached the target."
    LOCKED = 0, "The bounds lock every variable."
    MISSED = 1, "Took all the steps allowed without reaching the target."
    INFEASIBLE = 2, "Found no point within the bounds that meets the constraints."
    NO_VALUE = 3, "The function was NaN or +inf at every point tried."
    UNBOUNDED = 4, "The function is -inf at x."
    STUCK = 5, "The constraints left no room to move. Do two of them make an equality?"
    CALLBACK = 99, "`callback` raised `StopIteration`."  # as SciPy's own methods have it


def hide_and_seek(
    fun: Callable[..., Any],
    x0: ArrayLike,
    args: Any = (),
    *,
    bounds: Any = None,
    constraints: Any = (),
    callback: Callable[..., object] | None = None,
    maxiter: int | None = None,
    maxfev: int | None = None,
    target: float | None = None,
    rng: Seed = None,
    disp: bool = False,
    **others: Any,
) -> Any:
    """Minimises `fun(x, *args)` by Hide-and-Seek annealing, and returns an OptimizeResult.

    Pass it as `method=` to `scipy.optimize.minimize`, or call it. It needs finite `bounds`, takes
    inequality `constraints`, and never calls `fun` at a point that breaks either. It stops after
    `maxiter` steps or `maxfev` calls (by default, 2,000 steps for each free variable), or at a
    value of `target` or less. `rng` repeats a run. `disp` prints the outcome. `jac`, `hess`,
    `hessp` and `tol` are ignored.
    """
    from scipy.optimize import OptimizeResult, OptimizeWarning

    if unknown := [name for name in others if name not in ("jac", "hess", "hessp", "tol")]:
        warnings.warn(f"Unknown solver options: {', '.join(unknown)}", OptimizeWarning, 3)
    if not callable(fun):
        raise wrong("fun", "a function", fun)
    seed = choose_seed(rng)
    args = args if isinstance(args, tuple) else (args,)
    start, notify = read_start(x0), _notifier(callback)
    low, high = read_bounds(bounds, len(start))
    free = int(np.count_nonzero(high > low))
    calls = _calls_allowed(maxiter, maxfev, free)
    goal = -math.inf if target is None else number(plain(target), "target", infinite=True)

    def progress() -> Any:
        steps = search.nfev - 1
        return OptimizeResult(x=search.x, fun=search.fun, nfev=search.nfev, nit=steps, seed=seed)

    def run() -> _End:
        first, has_moved = search.x, False
        while search.nfev < calls and not search.fun <= goal:
            x = search.ask()
            has_moved = has_moved or bool((abs(x - first) > _NO_ROOM * (high - low)).any())
            search.tell(fun(x, *args))
            if notify and search.nfev > 1:
                try:
                    notify(progress())
                except StopIteration:
                    return _End.CALLBACK
        if not math.isfinite(search.fun):
            return _End.UNBOUNDED if search.fun < 0 else _End.NO_VALUE
        if target is not None:
            return _End.TARGET if search.fun <= goal else _End.MISSED
        if not has_moved and calls >= _FAIR_TRIAL:
            return _End.STUCK
        return _End.SPENT if free else _End.LOCKED

    try:
        search = HideAndSeek(start, np.column_stack([low, high]), constraints, rng=seed)
    except InfeasibleError:
        end = _End.INFEASIBLE
        result = OptimizeResult(x=start.clip(low, high), fun=math.nan, nfev=0, nit=0, seed=seed)
    else:
        end, result = run(), progress()
    status, message = end.value
    result.update(success=status == 0, status=status, message=message)
    if disp:
        print(result)
    return result


def _calls_allowed(maxiter: object, maxfev: object, free: int) -> int:
    """The start takes a call, and so does each step."""
    steps, calls = whole_number(maxiter, "maxiter"), whole_number(maxfev, "maxfev")
    limits = [limit for limit in (steps and steps + 1, calls) if limit]
    return min(limits, default=_STEPS_PER_VARIABLE * free + 1) if free else 1


def _notifier(callback: Callable[..., object] | None) -> Callable[[Any], object] | None:
    """SciPy chooses between its two signatures by the parameter's name, but not for this method."""
    if callback is None:
        return None
    if not callable(callback):
        raise wrong("callback", "a function of one argument", callback)
    try:
        names = set(inspect.signature(callback).parameters)
    except (TypeError, ValueError):  # some built-in functions have no signature
        names = set()
    if names == {"intermediate_result"}:
        return lambda result: callback(intermediate_result=result)
    return lambda result: callback(result.x)
