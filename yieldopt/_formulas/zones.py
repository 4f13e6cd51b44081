"""The conditions that a hole's position and size stand for, as formulas."""

from collections.abc import Sequence

from yieldopt._formulas.parser import quote


def hole_conditions(
    name: str,
    centre: Sequence[str],
    target: Sequence[float],
    position: str,
    modifier: str = "RFS",
    size: Sequence[float] | None = None,
    diameter: str | None = None,
) -> dict[str, str]:
    """`centre` and `diameter` name variables; `position` is a formula."""
    x, y = map(quote, centre)
    zone, sized = f"({position})", {}
    if size and diameter:
        (least, most), across = size, quote(diameter)
        sized[f"{name}_size"] = f"{least!r} <= {across} <= {most!r}"
        if modifier != "RFS":
            bonus = f"{across} - {least!r}" if modifier == "MMC" else f"{most!r} - {across}"
            zone = f"({zone} + min(max({bonus}, 0), {most - least!r}))"
    inside = f"({x} - {target[0]!r})**2 + ({y} - {target[1]!r})**2 <= ({zone} / 2)**2"
    return {name: inside, **sized}
