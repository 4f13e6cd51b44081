"""A hole pattern's move, in the words of the shop."""

from collections.abc import Mapping
from decimal import Decimal

from yieldopt._decimals import decimals_near
from yieldopt._render import numbers
from yieldopt._results import Estimate, Move, Optimum

_FINEST = 1e-7  # of a shift, for one that needed no rounding


def instructions(result: Optimum) -> list[str]:
    """Sentences: the move, the opposite move, the limiting hole and the best fits."""
    move = result.move
    if move is None:
        return []
    rounded = result.rounded_settings
    steps = _steps(move, rounded)
    if not steps:
        return ["Leave the drilled pattern where it is.", *_comparison(result, move)]
    return [
        f"Move the drilled pattern, relative to the part: {steps}.",
        f"To move the part instead: {_steps(move, _opposite(result, move))}.",
        *_directions(move),
        *_comparison(result, move),
    ]


def _directions(move: Move) -> list[str]:
    if set(move.axes) < set("XYZ"):
        return []
    first, second = (
        f"{axis} runs along ({', '.join(f'{round(x, 4) + 0.0:g}' for x in direction)})"
        for axis, direction in zip(move.axes, move.directions, strict=True)
    )
    return [f"The face is slanted: in the part's X, Y and Z, {first} and {second}."]


def _opposite(result: Optimum, move: Move) -> dict[str, float]:
    """Its shifts are rounded by no more than those of the move were, which was harmless."""
    rounded, shifts = result.rounded_settings, ("dx", "dy")
    error = max(abs(rounded[name] - result.settings[name]) for name in shifts)
    error = max(error, _FINEST * max(abs(result.settings[name]) for name in shifts))
    shortest = {name: next(decimals_near(move.opposite[name], error)) for name in shifts}
    return shortest | {"rotation": -rounded["rotation"]}


def _steps(move: Move, settings: Mapping[str, float]) -> str:
    def shown(axis: str) -> str:
        return f"{Decimal(numbers.in_full(abs(settings[axis]))):f}"

    (across, up), (x, y) = move.axes, move.pivot
    unit, steps = f" {numbers.unit_name(move.units)}" if move.units else "", []
    if turn := settings["rotation"]:
        sense = f"anticlockwise (from +{across} towards +{up})"
        if turn < 0:
            sense = f"clockwise (from +{up} towards +{across})"
        pivot = f"{across} {numbers.stated(x)}, {up} {numbers.stated(y)}"
        steps.append(f"turn it {shown('rotation')} degrees {sense} about {pivot}")
    shifts = [
        f"{'+' if settings[name] > 0 else '-'}{shown(name)}{unit} along {axis}"
        for axis, name in zip(move.axes, ("dx", "dy"), strict=True)
        if settings[name]
    ]
    if shifts:
        steps.append(f"shift it {' and '.join(shifts)}")
    return ", then ".join(steps)


def _limit(after: Estimate, hole: str) -> str:
    def at(name: str) -> str:
        own = after.requirements[name]
        return f"{name}, at {numbers.share(own.yield_, own.interval, own.failure_probability)}"

    worst = max([hole, *after.requirements], key=lambda name: after.requirements[name].ppm)
    if worst == hole:
        return f"The limiting hole is {at(hole)}."
    return f"The lowest yield is that of {at(worst)}. The move's limiting hole is {at(hole)}."


def _comparison(result: Optimum, move: Move) -> list[str]:
    after, sentences = (result.rest or result).estimate, []
    if move.limiting_hole is not None:
        sentences.append(_limit(after, move.limiting_hole))
    if move.least_squares and move.minimax:
        fits = (move.least_squares, move.minimax)
        first, second = (numbers.brief(fit.yield_, fit.interval) for fit in fits)
        sentences.append(
            f"A least-squares best fit would give {first} and a minimax fit {second}, "
            f"against {numbers.brief(after.yield_, after.simulation_interval)} for this move."
        )
    return sentences
