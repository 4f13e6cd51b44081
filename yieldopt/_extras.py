"""Checks for the libraries that only some features need."""

from importlib.util import find_spec

from yieldopt._errors import ProblemError


class MissingExtra(ProblemError, ImportError):
    """Both, so that a command reports it in a line and `except ImportError` still works."""


def require(extra: str, purpose: str, *modules: str) -> None:
    if missing := [name for name in modules if find_spec(name) is None]:
        raise MissingExtra(f"{purpose} need the {extra} extra: pip install {' '.join(missing)}")
