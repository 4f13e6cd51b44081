"""A program written against a release works with every later one."""

import interface
import pytest

import yieldopt as yo


def test_nothing_public_has_gone_or_changed():
    assert sorted(set(interface.listed()) - set(interface.present())) == []


def test_everything_public_is_listed():
    new = sorted(set(interface.present()) - set(interface.listed()))
    assert new == [], "make these private, or run `python tests/interface.py` to promise them"


def test_the_package_shows_no_name_beyond_its_list():
    shown = {name for name in dir(yo) if not name.startswith("_")}
    assert shown - {"paper", "plots", "results"} == set(yo.__all__)


@pytest.mark.parametrize(
    ("changed", "is_compatible"),
    [
        (lambda a, b=1, d=0, *, c=2, e=0: None, True),
        (lambda a, d=0, b=1, *, c=2: None, False),
        (lambda a, b=1, *, c=2, d: None, False),
        (lambda a, b=1, *, c=3: None, False),
        (lambda a, *, b=1, c=2: None, False),
        (lambda x, b=1, *, c=2: None, False),
    ],
)
def test_only_a_compatible_signature_keeps_its_lines(changed, is_compatible):
    before = set(interface.call("f", lambda a, b=1, *, c=2: None))
    assert (before <= set(interface.call("f", changed))) == is_compatible
