"""What each operation means for plain numbers. The core has an instruction of the same name."""

import math
import operator
from collections.abc import Callable

import numpy as np

CONDITIONS = frozenset({"lt", "le", "eq", "and", "or", "not"})


def _comparison(holds: Callable[[float, float], bool]) -> Callable[[float, float], float]:
    return lambda x, y: math.nan if math.isnan(x) or math.isnan(y) else float(holds(x, y))


def _quietly(ufunc: np.ufunc) -> Callable[..., float]:
    """The math module raises where the core gives an infinity or NaN; NumPy agrees with it."""

    def apply(*values: float) -> float:
        with np.errstate(all="ignore"):
            return float(ufunc(*values))

    return apply


def _ndtri(p: float) -> float:
    from scipy.special import ndtri

    return float(ndtri(p))


OPERATIONS: dict[str, Callable[..., float]] = {
    "add": operator.add,
    "sub": operator.sub,
    "mul": operator.mul,
    "div": lambda x, y: x / y if y else x * math.copysign(math.inf, y),
    "pow": _quietly(np.power),
    "neg": operator.neg,
    "abs": abs,
    "sqrt": lambda x: math.sqrt(x) if x >= 0 else math.nan,
    "exp": _quietly(np.exp),
    "log": lambda x: math.log(x) if x > 0 else -math.inf if x == 0 else math.nan,
    "log10": lambda x: math.log10(x) if x > 0 else -math.inf if x == 0 else math.nan,
    "log1p": _quietly(np.log1p),
    "sin": _quietly(np.sin),
    "cos": _quietly(np.cos),
    "tan": _quietly(np.tan),
    "asin": _quietly(np.arcsin),
    "acos": _quietly(np.arccos),
    "atan": math.atan,
    "atan2": math.atan2,
    "hypot": math.hypot,
    "min": lambda x, y: x if x < y or math.isnan(x) else y,
    "max": lambda x, y: x if x > y or math.isnan(x) else y,
    "either": lambda x, y: x if x > y or math.isnan(y) else y,
    "ndtr": lambda z: 0.5 * math.erfc(-z / math.sqrt(2)),
    "ndtri": _ndtri,
    "below": lambda x: math.nextafter(x, -math.inf),
    "lt": _comparison(operator.lt),
    "le": _comparison(operator.le),
    "eq": _comparison(operator.eq),
    # An undefined side does not matter once the other side settles the answer.
    "and": lambda x, y: 0.0 if x == 0 or y == 0 else x * y,
    "or": lambda x, y: 1.0 if x == 1 or y == 1 else x + y,
    "not": lambda x: 1.0 - x,
    "where": lambda test, yes, no: math.nan if math.isnan(test) else yes if test else no,
}
