"""What all results share: their JSON, their pickles and their text."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, Self

from yieldopt._errors import ProblemError, check_format
from yieldopt._results.storing import as_data, from_data


@dataclass(frozen=True)
class _Result:
    """A result, or a part of one."""

    def to_dict(self) -> dict[str, Any]:
        """As strict JSON data, in which a number that is not finite is None."""
        data: dict[str, Any] = as_data(self, is_strict=True)
        return data


@dataclass(frozen=True)
class Answer(_Result):
    """What a command prints. Any other result is a part of one of these."""

    format: ClassVar[int] = 1

    def __str__(self) -> str:
        from yieldopt._render.text import render  # against the flow of data, so not at the top

        return render(self)

    def _repr_html_(self) -> str:
        from yieldopt._render.html import render

        return render(self)


@dataclass(frozen=True)
class Stored(Answer):
    """An answer that its JSON holds whole."""

    @classmethod
    def from_dict(cls, mapping: Mapping[str, Any]) -> Self:
        """The result that `to_dict()` or `--json` gave, in this release or an earlier one."""
        if not isinstance(mapping, Mapping):
            raise ProblemError(
                f"result: expected a mapping, as from json.load, got a {type(mapping).__name__}"
            )
        check_format(from_data(int, mapping.get("format", 1), "format"), cls.format)
        result: Self = from_data(cls._kind_of(mapping), mapping, cls.__name__)
        return result

    @classmethod
    def _kind_of(cls, mapping: Mapping[str, Any]) -> type:
        return cls

    def __reduce__(self) -> tuple[Any, ...]:
        # Only a public name and plain data, so that every later release can load the pickle.
        return type(self).from_dict, (as_data(self, is_strict=False),)
