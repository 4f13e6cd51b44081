"""What every reader gives: measured values by part, with the limits that the file carries."""

from dataclasses import dataclass, field

from yieldopt._types import Floats


@dataclass(frozen=True)
class Characteristic:
    """`values` has one for each part of the table: NaN where it is missing or was flagged."""

    values: Floats
    nominal: float | None = None
    lower: float | None = None  # limits, never deviations
    upper: float | None = None
    unit: str = ""
    flagged: int = 0  # values that the file itself marks as not to be used
    is_magnitude: bool = False  # the file says that it cannot be negative, as for flatness
    restates: str = ""  # the hole whose centre already gives this reported position


@dataclass(frozen=True)
class MeasuredHole:
    """A hole whose centre was measured, in the two coordinates across its axis.

    `face` is the axis: "Z" with coordinates X and Y, "X" with Y and Z, "Y" with Z and X, or for a
    slanted one its direction as text. Seen from that axis's positive end, the second coordinate
    is a quarter turn anticlockwise from the first.
    """

    centre: tuple[str, str]  # names of characteristics, such as "H1_x" and "H1_y"
    target: tuple[float, float] | None = None
    position: float | None = None  # the zone's diameter
    modifier: str = "RFS"  # or "MMC" or "LMC"
    diameter: str | None = None  # the name of a characteristic, whose limits are the size
    face: str = "Z"


@dataclass(frozen=True)
class Table:
    parts: tuple[str, ...]  # distinct labels, in the order of the run: serials, or else "1", "2"...
    characteristics: dict[str, Characteristic]
    holes: dict[str, MeasuredHole] = field(default_factory=dict)
    units: str = ""  # of length
    title: str = ""
    warnings: tuple[str, ...] = ()  # whatever was left out, guessed or converted
