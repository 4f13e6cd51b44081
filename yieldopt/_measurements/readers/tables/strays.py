"""Rows at either end of a wide table that no known label marks, and yet may be no parts."""

import re
from collections import Counter

import numpy as np

from yieldopt._types import Floats

from .grid import Ints, Mask
from .sheet import Sheet

_MOST = 6  # such rows at one end
_FEWEST, _ENOUGH = 4, 200  # parts to compare them with
_CHANCE, _CHANCE_IF_ODD = 1e-3, 1e-2  # that parts would be as round
_ABSURD = 20  # times the range of the parts
_MEND = "label them Nominal, LSL, USL, +Tol or -Tol"


def stray_rows(sheet: Sheet, columns: list[Floats], label_column: int | None) -> Mask:
    """Those that both label and numbers set apart. Numbers alone give only a warning."""
    strays = np.zeros(len(sheet.rows), bool)
    order = np.arange(len(strays))
    for end in (order, order[::-1]):
        places = end[~strays[end]][:_ENOUGH]
        if len(places) <= _FEWEST:
            break
        values = np.array([column[places] for column in columns[:_ENOUGH]]).T
        odd = 0 if label_column is None else _odd_labels(sheet, places, label_column)
        if odd and (_are_round(values, odd, _CHANCE_IF_ODD) or _are_absurd(values, odd)):
            strays[places[:odd]] = True
            sheet.warn_of_rows(
                np.sort(sheet.rows[places[:odd]]), f"unlike the parts (if limits, {_MEND})"
            )
        elif count := next((n for n in range(_MOST, 0, -1) if _are_round(values, n)), 0):
            rows = ", ".join(map(sheet.grid.row_place, np.sort(sheet.rows[places[:count]])))
            sheet.warnings.append(
                f"read as parts, though their numbers are as round as limits: {rows}; "
                f"if they are limits, {_MEND} in a first column"
            )
    return strays


def _odd_labels(sheet: Sheet, places: Ints, column: int) -> int:
    """How many of the first labels are empty, or differ from most in more than their digits."""
    labels, codes = sheet.grid.labels(sheet.rows[places], column)
    shapes = [re.sub(r"\d+", "0", labels[code]) for code in codes]
    usual, count = Counter(shapes).most_common(1)[0]
    first = shapes.index(usual)
    return first if usual and first <= _MOST and count >= _FEWEST else 0


def _are_round(values: Floats, count: int, chance: float = _CHANCE) -> bool:
    """Whether each of the first rows has fewer decimals than parts have, beyond chance."""
    if len(values) < count + _FEWEST:
        return False
    given, decimals = ~np.isnan(values), _decimals(values)
    parts = given[count:].sum(axis=0)
    as_round = ((decimals[count:] <= decimals[:count, None]) & given[count:]).sum(axis=1)
    chances = np.where(given[:count], (as_round + 1) / (parts + 1), 1.0)
    are_rounder = 4 * (chances < 0.5).sum(axis=1) >= 3 * np.maximum(given[:count].sum(axis=1), 1)
    return bool(are_rounder.all() and chances.prod() < chance)


def _decimals(values: Floats) -> Ints:
    bounded = np.clip(values, -1e15, 1e15)
    decimals: Ints = np.sum([bounded.round(place) != bounded for place in range(10)], axis=0)
    return decimals


def _are_absurd(values: Floats, count: int) -> bool:
    """Whether one of the first rows is nowhere near the parts, in every column."""
    low, high = np.fmin.reduce(values[count:]), np.fmax.reduce(values[count:])
    gaps = np.fmax(low - values[:count], values[:count] - high)
    judged = ~np.isnan(gaps) & (high > low)
    is_far = gaps > _ABSURD * (high - low)
    return bool(((is_far | ~judged).all(axis=1) & judged.any(axis=1)).any())
