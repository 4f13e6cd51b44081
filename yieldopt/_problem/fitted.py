"""What a problem remembers of the parts that its variables were fitted to."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Fitted:
    counts: dict[str, int]  # of the values behind each fitted variable
    warnings: tuple[str, ...] = ()
