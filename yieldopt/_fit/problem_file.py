"""The commented problem file that a fit writes."""

from collections.abc import Sequence
from typing import Any

import tomlkit
from tomlkit.items import Table

from yieldopt._fit.origin import Origin
from yieldopt._fit.toml import Section, dumps, note, offer, value
from yieldopt._formulas.parser import quote
from yieldopt._measurements.marginals import is_magnitude, moments
from yieldopt._measurements.sections import sections
from yieldopt._problem.statement import FORMAT


def problem_file(origin: Origin, warnings: Sequence[str], folder: str) -> str:
    """The text, for a file in `folder`.

    It names the measurements rather than repeating their figures, which keeps it short. Data that
    was only in memory has no name, so its fit is spelled out.
    """
    fitted = sections(origin.table, adjust=origin.adjust, face=origin.face)
    document = tomlkit.document()
    note(document, f"A process fitted to {len(origin.table.parts):,} parts by yieldopt fit.")
    note(document, "Edit this file, then give it to yieldopt estimate or yieldopt optimize.")
    for warning in warnings:
        note(document, f"Warning: {warning}")
    document.add(tomlkit.nl())
    document["format"] = FORMAT
    document.update({key: fitted[key] for key in ("title", "units") if key in fitted})
    if origin.files:
        document["measurements"] = _measurements(origin, fitted, folder)
    else:
        _spell_out(document, fitted)
    document["requirements"] = _requirements(origin, fitted)
    if "pattern" in fitted:
        document["pattern"] = _pattern(origin, fitted["pattern"])
    elif origin.table.holes:
        _offer_pattern(document["requirements"], origin)
    return dumps(document)


def _measurements(origin: Origin, fitted: dict[str, Any], folder: str) -> Table:
    section = tomlkit.table()
    files = origin.files_from(folder)
    note(section, "Read and fitted afresh on every run. A relative path starts from this file.")
    section["file"] = value(files[0] if len(files) == 1 else files)
    moving = [name for name, entry in fitted["variables"].items() if "adjust" in entry]
    given: dict[str, Any] = {"exclude": [], "ignore": []} | origin.options
    given["adjust"] = origin.adjust if isinstance(origin.adjust, dict) else moving
    if origin.face is not None:
        given["face"] = origin.face
    remarks = {
        "exclude": "Parts to leave out.",
        "ignore": "Characteristics and holes to leave out.",
        "adjust": "Characteristics whose mean the machine can move, each on its own.",
        "face": "The axis of the holes that move as a pattern.",
    }
    for key, item in given.items():
        note(section, remarks.get(key, ""))
        section[key] = value(item)
    return section


def _spell_out(document: tomlkit.TOMLDocument, fitted: dict[str, Any]) -> None:
    variables = tomlkit.table()
    note(variables, "parts is the number of values behind a fit; with fewer, intervals are wider.")
    note(variables, "adjust = [low, high] lets a mean move.")
    variables.update({name: value(entry) for name, entry in fitted["variables"].items()})
    document["variables"] = variables
    if "correlations" in fitted:
        groups = tomlkit.aot()
        for group in fitted["correlations"]:
            groups.append({key: value(item) for key, item in group.items()})
        document["correlations"] = groups


def _requirements(origin: Origin, fitted: dict[str, Any]) -> Table:
    section = tomlkit.table()
    if not origin.files:
        section.update(fitted["requirements"])
    elif fitted["requirements"]:
        note(section, "The measurements carry these. To change one, remove its # and edit it.")
        for name, condition in fitted["requirements"].items():
            offer(section, name, condition)
    holes = origin.table.holes.values()
    centres = {name for hole in holes for name in hole.centre}
    free = {
        name: item
        for name, item in origin.table.characteristics.items()
        if item.lower is None and item.upper is None
        if name in fitted["variables"] and name not in centres
    }
    if free:
        note(section, "These have no limits. Remove a #, and fill in the drawing's LOW and HIGH.")
    for name, item in free.items():
        condition = f"{'' if is_magnitude(name, item) else 'LOW <= '}{quote(name)} <= HIGH"
        _, mean, std, _ = moments(item)
        offer(section, name, condition, f"mean {mean:.7g}, std {std:.3g}")
    if not free and not fitted["requirements"]:
        note(section, 'Any further conditions on a good part, as name = "formula".')
    return section


def _pattern(origin: Origin, fitted: dict[str, Any]) -> Table:
    section, holes = tomlkit.table(), tomlkit.table()
    section.update({} if origin.files else {k: v for k, v in fitted.items() if k != "holes"})
    note(section, "The holes turn about the pivot (degrees, anticlockwise), then shift by dx, dy.")
    section["pivot"] = [0, 0]
    offer(section, "rotation", [0, 0], "a range; equal ends lock the axis. Likewise dx and dy.")
    if origin.files:
        note(holes, "The measurements carry these. To change one, remove its # and edit it.")
    note(holes, "position is the diameter of the zone about the target.")
    for name, keys in fitted["holes"].items():
        if not origin.files:
            holes[name] = value(keys)
        elif "position" in keys:
            offer(
                holes, name, {k: keys[k] for k in ("target", "position", "modifier") if k in keys}
            )
    section["holes"] = holes
    return section


def _offer_pattern(section: Section, origin: Origin) -> None:
    section.add(tomlkit.nl())
    note(section, "These holes have no zones. Remove the # from the heading and from each hole,")
    note(section, "and fill in the drawing's target and position, the diameter of the zone.")
    note(section, "[pattern.holes]")
    for name, hole in origin.table.holes.items():
        keys: dict[str, Any] = {} if origin.files else {"centre": list(hole.centre)}
        target = list(hole.target or ("X", "Y"))
        offer(section, name, keys | {"target": target, "position": hole.position or "DIAMETER"})
