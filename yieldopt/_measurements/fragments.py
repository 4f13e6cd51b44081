"""A piece of a part's label, such as A04, stands for the label if no other holds it."""

import re
from collections.abc import Sequence

from yieldopt._errors import ProblemError, suggestion
from yieldopt._wording import quoted

_READABLE = 20  # characters


def whole_label(fragment: str, labels: Sequence[str]) -> str:
    found = _holders(fragment, labels)
    if not found:
        raise ProblemError(f"exclude: there is no part {fragment!r}{suggestion(fragment, labels)}")
    if len(found) > 1:
        raise ProblemError(
            f"exclude: {fragment!r} is in the labels of {len(found):,} parts ({quoted(found)}); "
            "give more of the label"
        )
    return found[0]


def short_label(label: str, labels: Sequence[str]) -> str:
    """Of a long label, the shortest run of words that stands for it."""
    if len(label) <= _READABLE:
        return label
    words = list(re.finditer(r"[^\W_]+", label))
    runs = [label[a.start() : b.end()] for i, a in enumerate(words) for b in words[i : i + 4]]
    return next((run for run in sorted(runs, key=len) if _holders(run, labels) == [label]), label)


def _holders(fragment: str, labels: Sequence[str]) -> list[str]:
    if fragment in labels:
        return [fragment]
    if not fragment.strip():
        return []
    # A number is never cut: 7 is in P7 and P007, but not in P17 or P70.
    before = r"(?<!\d)0*" if fragment[0].isdigit() else ""
    after = r"(?!\d)" if fragment[-1].isdigit() else ""
    return list(filter(re.compile(before + re.escape(fragment) + after, re.I).search, labels))
