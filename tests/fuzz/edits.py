"""Edits of whole words and lines, which get past a parser far more often than edits of bytes."""

import re

_NUMBER = rb"(?<![\w.])-?\d+(?:\.\d+)?(?![\w.])"
_WORD = rb"[A-Za-z_]\w*"
_VALUE = rb'"[^"\n]*"|\[[^\[\]\n]*\]|\{[^{}\n]*\}'
_LINE = rb"[^\n]*\n"
_NUMBERS = [
    *b"0 -0.0 1 -1 2 0.5 1e-9 1e9 1e154 1e-170 1e308 -1e308 5e-324 1e999 inf -inf nan".split(),
    *(b"9" * 20, b"9" * 5000, b"", "\u00b2".encode(), "\u0663".encode()),
]
_VALUES = [*b'"" [] {} [[]] [{}] true 1 1979-05-27 "x" ["a"] "1/0" "\\u0000" {a=1}'.split()]


def edited(data, seeds, random):
    pattern, extras = random.choice(
        [(_NUMBER, _NUMBERS)] * 3
        + [(_WORD, []), (_VALUE, _VALUES), (_NUMBER, _VALUES), (_LINE, [])]
    )
    places = list(re.finditer(pattern, data))
    if not places:
        return data
    place = random.choice(places)
    others = re.findall(pattern, random.choice(seeds)) or [b""]
    new = random.choice(extras if extras and random.random() < 0.7 else others)
    if pattern == _LINE:
        new = random.choice([b"", new, place[0] + new, place[0] * 2])
    elif random.random() < 0.15:
        return re.sub(pattern, lambda other: new if other[0] == place[0] else other[0], data)
    return data[: place.start()] + new + data[place.end() :]
