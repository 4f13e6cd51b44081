"""What a problem remembers of the parts that its variables were fitted to."""

from dataclasses import dataclass

_AXES = {"Z": ("X", "Y"), "X": ("Y", "Z"), "Y": ("Z", "X")}


@dataclass(frozen=True)
class Fitted:
    counts: dict[str, int]  # of the values behind each fitted variable
    warnings: tuple[str, ...] = ()
    face: str = "Z"  # the axis of the pattern's holes

    @property
    def axes(self) -> tuple[str, str]:
        """The machine axes that `dx` and `dy` run along."""
        return _AXES.get(self.face, ("the face's first axis", "the face's second axis"))
