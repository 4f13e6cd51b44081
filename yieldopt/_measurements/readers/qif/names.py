"""Readable, distinct names for a QIF file's features and characteristics.

They come from the plan, never from ids or the order of results, so that files of one plan agree.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence

from yieldopt._measurements.readers.naming import distinct
from yieldopt._measurements.readers.qif.document import Document, ids_in, kind_of, text_of
from yieldopt._measurements.readers.qif.limits import Specification


def feature_names(document: Document) -> dict[str, str]:
    """By the id of the feature item, in the order of the plan."""
    items = {id_: e for id_, e in document.by_id.items() if e.tag.endswith("FeatureItem")}
    names = [text_of(item, "FeatureName") or kind_of(item).lower() for item in items.values()]
    return dict(zip(items, distinct(names), strict=True))


def characteristic_names(
    specifications: Sequence[Specification], features: dict[str, str]
) -> list[str]:
    """The item's name, and its features' where that alone would not tell it from another."""
    uses: defaultdict[str, set[tuple[str, ...]]] = defaultdict(set)
    own = {spec.column.item: _item_name(spec) for spec in specifications}
    namesakes = Counter(own.values())
    for spec in specifications:
        planned = tuple(sorted(set(ids_in(spec.item, "FeatureItemIds"))))
        uses[spec.column.item] |= {spec.column.features, planned or spec.column.features}
    names = []
    for spec in specifications:
        column = spec.column
        words = [own[column.item]]
        if len(uses[column.item]) > 1 or namesakes[words[0]] > 1:
            words += sorted(features[id_] for id_ in column.features if id_ in features)
        names.append("_".join(filter(None, [*words, column.extreme])))
    return names


def _item_name(spec: Specification) -> str:
    name = (
        text_of(spec.item, "Name")
        or text_of(spec.item, "*/Designator")
        or text_of(spec.nominal, "Name")
        or text_of(spec.definition, "Name")
    )
    if any(map(str.isalpha, name)):
        return name
    kind = re.sub("(?<=.)(?=[A-Z])", "_", spec.kind).lower()
    return f"{kind}_{name}" if name else kind  # a bare balloon number says little
