import os
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_equal

from yieldopt import ProblemError
from yieldopt._measurements.readers.options import ReadOptions
from yieldopt._measurements.readers.read import read

SAMPLES = Path(os.environ.get("YIELDOPT_SAMPLES", ""))
HEAD = "K0100 2|K1001 P-7|K2002/1 Ø Bohrung|K2002/2 Länge|K2142/0 mm|"
NAN = np.nan


def write(path, text, encoding="utf-8"):
    """`|` ends a line, `;` a characteristic and `~` a field."""
    marks = str.maketrans({"|": "\r\n", ";": "\x0f", "~": "\x14"})
    path.write_bytes(text.translate(marks).encode(encoding))
    return path


@pytest.fixture
def dfq(tmp_path):
    return lambda text, **options: read(write(tmp_path / "a.dfq", text), ReadOptions(**options))


def columns(table):
    return [c.values.tolist() for c in table.characteristics.values()]


@pytest.mark.parametrize(
    "values",
    [
        "1.5;20|K0014/0 A|2.5;21|K0014/0 B",
        "1,5~0~01.01.2020/10:00:00~~#A;2,0E+0001||2,5~0~~~#B;21;|",
        "K0001/1 1.5|K0001/2 20|K0014/0 A|K0001/1 2.5|K0001/2 21|K0014/0 B",
        "K0014/0 A|K0001/1 1.5|K0001/2 20|K0014/0 B|K0001/1 2.5|K0001/2 21",
        "K0001/1 1.5|K0014/1 A|K0001/1 2.5|K0014/1 B|K0001/2 21|K0014/2 B|K0001/2 20|K0014/2 A",
        "K0001 1.5;20|K0014 A;A|K0001 2.5;21|K0014 B;B",
        "K0001/1/2 2.5|K0001/1/1 1.5|K0001/2/1 20|K0001/2/2 21|K0014/0/1 A|K0014/0/2 B",
    ],
)
def test_every_style_of_values(dfq, values):
    table = dfq(HEAD + values)
    assert columns(table) == [[1.5, 2.5], [20, 21]]
    assert (table.parts, table.units, table.title, table.warnings) == (("A", "B"), "mm", "P-7", ())


def test_a_batch_is_no_serial(dfq):
    assert dfq(HEAD + "1~0~~~#L;2|3~0~~~#L;4").parts == ("1", "2")


@pytest.mark.parametrize("encoding", ["cp1252", "utf-8-sig", "utf-16", "utf-16-be"])
def test_encodings(tmp_path, encoding):
    table = read(write(tmp_path / "A.DFQ", HEAD + "1;2", encoding), ReadOptions())
    assert list(table.characteristics) == ["Ø Bohrung", "Länge"]


@pytest.mark.parametrize(
    ("keys", "expected", "warns"),
    [
        ("K2110/1 0,5|K2111/1 2", (0.5, 2, False), False),
        ("K2101/1 0.1|K2112/0 -0.2|K2113/0 0.2", (-0.1, 0.3, False), False),
        ("K2110/1 0|K2111/1 2|K2120/1 2|K2121/1 1", (None, 2, True), False),
        ("K2110/1 0.5|K2111/1 100|K2121/1 2", (0.5, None, False), False),
        ("K2110/1 0|K2120/1 0|K2111/1 2", (None, 2, False), False),
        ("K2009/1 101|K2111/1 2", (None, 2, True), False),
        ("K2009/1 118|K2111/1 2", (None, 2, True), False),
        ("K2110/0 0|K2111/0 9|K2111/1 2", (0, 2, False), False),
        ("K2110/1 0|K2111/1 0", (None, None, False), True),
        ("K2113/1 0.2", (None, None, False), True),
        ("K2101/1 1|K2111/1 2|K2113/1 0.5", (None, 2, False), True),
        ("K2111/1 3|K2111/1 2", (None, 2, False), True),
    ],
)
def test_limits(dfq, keys, expected, warns):
    table = dfq(f"K2002/1 A|{keys}|1")
    c = table.characteristics["A"]
    assert (c.lower, c.upper, c.is_magnitude) == expected
    assert bool(table.warnings) == warns


def test_flagged_missing_and_unreadable_values_keep_their_place(dfq):
    table = dfq(HEAD + "0~255;1|0~256;2|9~129;3|9;4|K0002/1 290|;5|oops;6|7~2;7|8")
    assert_equal(columns(table), [[NAN] * 6 + [7, 8], [1, 2, 3, 4, 5, 6, 7, NAN]])
    assert table.characteristics["Ø Bohrung"].flagged == 4
    text = "\n".join(table.warnings)
    for words in (
        "290 were left out",
        "2 were kept",
        "'oops'",
    ):
        assert words in text


def test_a_part_that_lacks_a_line_does_not_shift_the_rest(dfq):
    table = dfq(HEAD + "K0001/1 1|K0001/2 11|K0001/1 2|K0014/0 B|K0001/1 3|K0001/2 13")
    assert_equal(columns(table), [[1, 2, 3], [11, NAN, 13]])
    assert table.parts == ("1", "B", "3")


def test_attribute_characteristics_are_named_and_left_out(dfq):
    table = dfq(
        HEAD + "K2004/1 1|1000~1~0~0~01.01.2020/10:00:00;5|1000~0~0~0~01.01.2020/10:01:00;6"
    )
    assert (columns(table), table.parts) == ([[5, 6]], ("1", "2"))
    assert "attribute" in table.warnings[0] and "Ø Bohrung" in table.warnings[0]


def test_part_types(dfq):
    text = "K1001/1 left|K2002/1 A|K1001/2 right|K1002/2 Arm|K2002/2 A|1;0~256|0~256;2|0~256;3"
    table = dfq(text)
    assert columns(table) == [[2, 3]]
    assert "right" in table.warnings[0] and "item for left" in table.warnings[0]
    assert columns(dfq(text, item="LEFT")) == [[1]]
    assert columns(dfq(text, item="Arm")) == [[2, 3]]
    with pytest.raises(ProblemError, match="did you mean 'left'"):
        dfq(text, item="lef")


@pytest.mark.parametrize(
    "links", ["", "K2030/1 1|K2031/2 1|K2031/3 1|", "K5112/4 1|K5102/4 2|K5102/4 3|"]
)
def test_position_group(dfq, links):
    table = dfq(
        "K2002/1 H1|K2008/1 2|K2111/1 0.2|K2002/2 X|K2101/2 10|K2002/3 Z|K2101/3 20|"
        f"{links}0~256;10.01;20.02"
    )
    hole = table.holes["H1"]
    assert (hole.centre, hole.target) == (("H1_z", "H1_x"), (20, 10))
    assert (hole.position, hole.face) == (0.2, "Y")
    assert table.warnings == (
        "the position's limit was taken as a diameter, not a radius, for: H1",
    )
    assert columns(table) == [[10.01], [20.02]]


def test_position_group_with_a_value_but_no_zone_or_axes_of_its_own(dfq):
    table = dfq(
        "K2002/1 H|K2008/1 2|K2002/2 a|K2110/2 1|K2111/2 2|"
        "K2002/3 b|K2110/3 3|K2111/3 4|0.2;1.5;3.6"
    )
    assert (table.holes["H"].target, table.holes["H"].position) == ((1.5, 3.5), 1)
    assert table.characteristics["H"].restates == "H"
    assert len(table.warnings) == 2


@pytest.mark.parametrize(
    ("limits", "half_width", "factor"),
    [
        ("K2110/1 0|K2111/1 0.05", 0.05, 1),  # as in Q-DAS's own example
        ("K2111/1 0.05", 0.2, 1),
        ("K2111/1 0.05", 0.05, None),
        ("K2111/1 0.1", 0.1, 2),
        ("K2111/1 0.1", 0.05, None),
        ("K2110/1 5.95|K2111/1 6.05", 0.05, 1),  # copied from a coordinate
    ],
)
def test_a_position_stated_as_a_radius_or_a_diameter_has_one_zone(dfq, limits, half_width, factor):
    head = (
        f"K2002/1 H|K2008/1 2|{limits}|K2002/2 X|K2002/3 Y|K2101/2 6|K2101/3 9|"
        f"K2112/2 -{half_width}|K2113/2 {half_width}|K2112/3 -{half_width}|K2113/3 {half_width}|"
    )
    lines = [
        f"{f'{factor * np.hypot(x, y):.3f}' if factor else '0~256'};{6 + x};{9 + y}"
        for x, y in [(0.03, -0.02), (-0.011, 0.024), (0, 0), (0.04, 0.035)]
    ]
    assert dfq(head + "|".join(lines)).holes["H"].position == pytest.approx(0.1)


@pytest.mark.parametrize(("key", "words"), [("K1015 30", "gauge study"), ("K2008/1 12", "MMC")])
def test_what_is_not_understood_is_said(dfq, key, words):
    assert words in dfq(f"{HEAD}{key}|1;2").warnings[0]


def test_description_and_values_apart(tmp_path):
    description = write(tmp_path / "0001.DFD", HEAD + "K2111/1 5")
    assert read(description, ReadOptions()).parts == ()
    values = write(tmp_path / "0001.dfx", "1;2|3;4")
    for given in (description, values, [description, values], tmp_path):
        table = read(given, ReadOptions())
        assert (columns(table), table.warnings) == ([[1, 3], [2, 4]], ())
    write(tmp_path / "0002.dfb", "5;6")
    assert columns(read(tmp_path, ReadOptions())) == [[1, 3, 5], [2, 4, 6]]
    with pytest.raises(ProblemError, match=r"put other\.dfd beside"):
        read(write(tmp_path / "other.dfx", "1;2"), ReadOptions())


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEAD + "1;2;3", "line 6: there are 3 values for 2"),
        (HEAD + "K0001/3 1", "no description"),
        (HEAD + "K2111/1 wide", "K2111/1 is 'wide'"),
        (HEAD + "1;2|K2002/1 Other", "each plan in its own file"),
        ("", "no characteristic"),
    ],
)
def test_refusals(dfq, text, message):
    with pytest.raises(ProblemError, match=rf"a\.dfq: .*{message}"):
        dfq(text)


@pytest.mark.skipif(not SAMPLES.name, reason="YIELDOPT_SAMPLES is not set")
@pytest.mark.parametrize(
    ("pattern", "parts", "first"),
    [
        ("aqdefreader/*.dfq", 5, [249.96, 249.83, 249.93, 249.88, 249.78]),
        ("diribet/*threeCharacteristics.dfq", 3, [1.6, 1.7, 1.8]),
        ("diribet/*threeParts*", 3, [1.6, 1.7, 1.8]),
        ("diribet/*Hierarchy*", 1, [0.1]),
        ("qdas_parser/2604*", 2, [25.3, 28.1]),
        ("qdas_parser/2603*", 2, None),  # holds only text
    ],
)
def test_public_files(pattern, parts, first):
    table = read(SAMPLES / "qdas" / pattern, ReadOptions())
    assert (len(table.parts), next(iter(columns(table)), None)) == (parts, first)


def test_many_lines_of_values_are_read_as_few_are(dfq):
    lines = [f"{i},5~{255 * (i == 9)}~~~#S{i};{'1_0' if i == 600 else i}" for i in range(700)]
    lines[30] = "30,5~0~~~#S30"
    table = dfq(HEAD + "|".join(lines))
    first, second = np.arange(700) + 0.5, np.arange(700.0)
    first[9] = second[30] = second[600] = NAN
    assert_equal(columns(table), [first.tolist(), second.tolist()])
    assert table.parts == tuple(f"S{i}" for i in range(700))
