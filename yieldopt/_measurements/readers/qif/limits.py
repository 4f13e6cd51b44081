"""A QIF characteristic's nominal and limits, from its item, nominal and definition."""

from dataclasses import replace
from xml.etree.ElementTree import Element

import numpy as np

from yieldopt._measurements.readers.naming import limit_at, unit_symbol
from yieldopt._measurements.readers.qif.document import kind_of, text_of
from yieldopt._measurements.readers.qif.results import Reported, Results
from yieldopt._measurements.readers.qif.units import quantity_of
from yieldopt._measurements.table import Characteristic
from yieldopt._types import Floats

MODIFIERS = {"MAXIMUM": "MMC", "MAXIMUM_RPR": "MMC", "LEAST": "LMC", "LEAST_RPR": "LMC"}
_UNREAD = {
    "SecondCompositeSegment": "lower segments of composite tolerances",
    "ProjectedToleranceZone": "projected zones",
    "MaximumToleranceValue": "caps on bonus tolerance",
    "ToleranceZonePerUnit": "tolerances per unit length or area",
}
_TURNS = {"deg": 360.0, "rad": 2 * np.pi}


class Specification:
    def __init__(self, results: Results, column: Reported) -> None:
        self._results, self._document = results, results.document
        self.column = column
        self.item = self._document.by_id[column.item]
        self.kind = kind_of(self.item)
        self.nominal = self._document.follow(self.item, "CharacteristicNominalId")
        definition = self._document.follow(self.nominal, "CharacteristicDefinitionId")
        self.definition = Element("") if definition is None else definition
        self._quantity = quantity_of(self.kind)
        self.zone = self._value(self.definition, "ToleranceValue")
        self.modifier = MODIFIERS.get(text_of(self.definition, "MaterialCondition"), "RFS")

    def feature_definition(self, feature: str) -> Element | None:
        nominal = self._document.follow(self._document.by_id.get(feature), "FeatureNominalId")
        return self._document.follow(nominal, "FeatureDefinitionId")

    def characteristic(self, name: str, values: Floats) -> Characteristic:
        for child in self.definition:
            for start, what in _UNREAD.items():
                if child.tag.startswith(start):
                    self._results.notes.add(f"{what} were not read", name)
        bare = Characteristic(values, unit=self._unit(), flagged=self._results.flagged[self.column])
        if self.zone is not None:
            return self._geometric(name, bare, self.zone)
        return self._unwrapped(name, self._dimensional(name, bare))

    def _unit(self) -> str:
        target = None if self.nominal is None else self.nominal.find("TargetValue")
        if self._quantity == "Unit" and target is not None:
            return unit_symbol(target.get("unitName", ""))
        return self._results.units.name(self._quantity)

    def _value(self, parent: Element | None, tag: str, *, step: bool = False) -> float | None:
        element = None if parent is None else parent.find(tag)
        return self._results.units.value(element, self._quantity, step=step)

    def _geometric(self, name: str, bare: Characteristic, zone: float) -> Characteristic:
        negative = bool((bare.values < 0).any())
        signed = self.kind == "PointProfile" or bool(self.column.extreme)
        if "Profile" in self.kind and (signed or negative):
            if not signed:
                self._results.notes.add("profiles with negative values were read as signed", name)
            upper = self._value(self.definition, "OuterDisposition")
            if upper is None:
                upper = (self._value(self.definition, "UnequallyDisposedZone") or 0.0) + zone / 2
            return replace(bare, nominal=0.0, lower=limit_at(upper, -zone), upper=upper)
        if negative:
            self._results.notes.add("geometric deviations have negative values", name)
        return replace(bare, upper=zone, is_magnitude=not negative)

    def _dimensional(self, name: str, bare: Characteristic) -> Characteristic:
        notes = self._results.notes
        size = self._feature_size()
        target = self._value(self.nominal, "TargetValue")
        target = size if target is None else target
        tolerance = self.nominal if self._quantity == "Unit" else self.definition.find("Tolerance")
        if tolerance is None:
            if self.definition.find("NonTolerance") is None:
                notes.add("no numerical tolerance is given for", name)
            return replace(bare, nominal=target)
        steps = text_of(tolerance, "DefinedAsLimit").lower() not in ("true", "1")
        shared = self._document.follow(tolerance, "DefinitionId")
        lower, upper = (
            self._value(tolerance if shared is None else shared, tag, step=steps)
            for tag in ("MinValue", "MaxValue")
        )
        if steps:
            if target is None:
                notes.add("deviations without a nominal give no limits for", name)
                return bare
            lower, upper = (None if x is None else limit_at(target, x) for x in (lower, upper))
        if lower is not None and upper is not None:
            if lower >= upper:
                notes.add("limits that leave no room were left out", name)
                return replace(bare, nominal=target)
            if size is not None and abs(size - (lower + upper) / 2) > 2 * (upper - lower):
                notes.add(
                    "limits are far from the feature's own nominal diameter",
                    f"{name} ({lower:g} to {upper:g}, against {size:g})",
                )
        return replace(bare, nominal=target, lower=lower, upper=upper)

    def _feature_size(self) -> float | None:
        if self.kind != "Diameter" or len(self.column.features) != 1:
            return None
        definition = self.feature_definition(self.column.features[0])
        sizes = (
            [] if definition is None else self._results.units.lengths(definition.find("Diameter"))
        )
        return sizes[0] if sizes else None

    def _unwrapped(self, name: str, angle: Characteristic) -> Characteristic:
        """An angle of 359.9° lies just below a nominal of 0°."""
        if angle.unit not in _TURNS or angle.nominal is None:
            return angle
        turns = np.nan_to_num(np.round((angle.values - angle.nominal) / _TURNS[angle.unit]))
        if turns.any():
            self._results.notes.add("angles were moved by a whole turn towards their nominal", name)
        return replace(angle, values=angle.values - turns * _TURNS[angle.unit])
