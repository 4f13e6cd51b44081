"""Chooses the build of the kernels to run."""

import os
import platform

from yieldopt._core import program
from yieldopt._errors import ProblemError

VARIABLE = "YIELDOPT_ISA"

USABLE = program.usable_kernels()
if platform.machine().lower() in ("arm64", "aarch64"):
    USABLE["neon"] = USABLE["baseline"]


def instruction_set() -> str:
    """The name of the kernels in use: the fastest here, unless YIELDOPT_ISA names others."""
    name = os.environ.get(VARIABLE, "").strip().lower() or next(reversed(USABLE))
    if name not in USABLE:
        raise ProblemError(f"{VARIABLE}: this machine runs {', '.join(USABLE)}, but not {name!r}")
    return name


def kernels() -> object:
    return USABLE[instruction_set()]
