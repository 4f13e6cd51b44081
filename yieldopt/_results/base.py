"""What all results share: their JSON and their text."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any


@dataclass(frozen=True)
class _Result:
    def to_dict(self) -> dict[str, Any]:
        """The result as strict JSON data."""
        return {item.name.rstrip("_"): _json(getattr(self, item.name)) for item in fields(self)}

    def __str__(self) -> str:
        from yieldopt._render.text import render  # against the flow of data, so not at the top

        return render(self)

    def _repr_html_(self) -> str | None:
        """Tables, in a notebook. The parts of a result have none."""
        from yieldopt._render.html import render

        return render(self) if hasattr(self, "warnings") else None  # type: ignore[arg-type]


def _json(value: Any) -> Any:
    if isinstance(value, _Result):
        return value.to_dict()
    if isinstance(value, Mapping):
        return {key: _json(item) for key, item in value.items()}
    if isinstance(value, tuple):
        return [_json(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
