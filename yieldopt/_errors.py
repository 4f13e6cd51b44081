"""The errors that users see."""

from collections.abc import Iterable

from yieldopt._wording import listed


class ProblemError(ValueError):
    """Bad input. The message names the entry and, where it can, the mend."""

    __module__ = "yieldopt"


class InfeasibleError(ProblemError):
    """The input is well formed, but no settings were found that meet its constraints."""

    __module__ = "yieldopt"


class ModelError(ProblemError):
    """The user's model failed. If it raised, that exception is the cause of this one."""

    __module__ = "yieldopt"


def check_format(found: object, newest: int) -> None:
    """Of a stored problem or result."""
    if type(found) is not int or found < 1:
        raise ProblemError(f"format: expected the whole number {newest}, got {found!r:.60}")
    if found > newest:
        raise ProblemError(
            f"format: this is format {found}, but this yieldopt reads up to format {newest}; "
            "install a newer yieldopt"
        )


def suggestion(name: object, known: Iterable[str]) -> str:
    """The end of a message about an unknown name: the nearest known one, or else a list."""
    import difflib

    by_folded = {item.casefold(): item for item in known}
    nearest = difflib.get_close_matches(str(name).casefold(), by_folded, n=1)
    if nearest:
        return f"; did you mean {by_folded[nearest[0]]!r}?"
    names = list(by_folded.values())
    if not names:
        return ""
    return f"; expected one of {listed(names, most=12)}"
