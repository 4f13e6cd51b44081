"""A hole pattern's move, in the words of the shop."""

from collections.abc import Mapping

from yieldopt._render import numbers
from yieldopt._results import Move, Optimum


def instructions(result: Optimum) -> list[str]:
    """Sentences: the move, the opposite move, the limiting hole and the best fits."""
    move = result.move
    if move is None:
        return []
    steps = _steps(move, result.settings, result)
    if not steps:
        return ["Leave the drilled pattern where it is.", *_comparison(result, move)]
    return [
        f"Move the drilled pattern, relative to the part: {steps}.",
        f"To move the part instead: {_steps(move, move.opposite, result)}.",
        *_comparison(result, move),
    ]


def _steps(move: Move, settings: Mapping[str, float], result: Optimum) -> str:
    def shown(axis: str) -> str:
        return numbers.setting(abs(settings[axis]), 0, result.setting_intervals.get(axis))

    (across, up), (x, y) = move.axes, move.pivot
    unit, steps = f" {move.units}" if move.units else "", []
    if turn := settings["rotation"]:
        sense = f"anticlockwise (from +{across} towards +{up})"
        if turn < 0:
            sense = f"clockwise (from +{up} towards +{across})"
        pivot = f"{across} {x:.12g}, {up} {y:.12g}"
        steps.append(f"turn it {shown('rotation')} degrees {sense} about {pivot}")
    shifts = [
        f"{'+' if settings[name] > 0 else '-'}{shown(name)}{unit} in {axis}"
        for axis, name in zip(move.axes, ("dx", "dy"), strict=True)
        if settings[name]
    ]
    if shifts:
        steps.append(f"shift it {' and '.join(shifts)}")
    return ", then ".join(steps)


def _comparison(result: Optimum, move: Move) -> list[str]:
    after, sentences = (result.rest or result).estimate, []
    if move.limiting_hole is not None:
        own = after.requirements[move.limiting_hole]
        shown = numbers.share(own.yield_, own.interval, own.failure_probability)
        sentences.append(f"The limiting hole is {move.limiting_hole}, at {shown}.")
    if move.least_squares and move.minimax:
        fits = (move.least_squares, move.minimax)
        first, second = (numbers.brief(fit.yield_, fit.interval) for fit in fits)
        sentences.append(
            f"A least-squares best fit would give {first} and a minimax fit {second}, "
            f"against {numbers.brief(after.yield_, after.simulation_interval)} for this move."
        )
    return sentences
