"""Text tables: their layouts, their limits, and the ways in which people save them."""

import numpy as np
import pytest

from yieldopt import ProblemError
from yieldopt._measurements.readers.options import ReadOptions
from yieldopt._measurements.readers.tables import read_text_table

NAN = np.nan
CLEAN = "Serial,Bore,Offset\n007,10.01,-0.5\n008,10.03,0.25\n009,9.98,1.5\n"
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
PARTS = CLEAN.split("\n", 1)[1]


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "parts.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_text_table(path, ReadOptions(**options))

    return read


def assert_values(table, expected):
    np.testing.assert_equal(
        {n: c.values.tolist() for n, c in table.characteristics.items()}, expected
    )


def assert_clean(table):
    assert table.parts == ("007", "008", "009")
    assert_values(table, {"Bore": [10.01, 10.03, 9.98], "Offset": [-0.5, 0.25, 1.5]})


def limits(table, name="Bore"):
    found = table.characteristics[name]
    return found.nominal, found.lower, found.upper


def test_a_stray_byte_does_not_garble_the_rest(read):
    table = read("Serial,Länge\nSpec,10 ±0.1\n".encode() + b"\x92,10.01\nb,10.03\n")
    assert limits(table, "Länge") == (10, 9.9, 10.1)
    assert "not UTF-8" in table.warnings[0]


def test_a_specification_over_one_column_is_no_heading(read):
    assert limits(read("Serial,Bore\nSpec,10 ±0.1\n007,10.01\n008,10.03\n")) == (10, 9.9, 10.1)


def test_spellings_of_a_name_are_joined_unless_a_part_has_both(read):
    head = "part,characteristic,value\n"
    table = read(head + "A,Länge,1.5\nB,LÄNGE,2.5\nC,La\u0308nge,3.5\n")
    assert_values(table, {"Länge": [1.5, 2.5, 3.5]})
    table = read(head + "A,d,1.5\nA,D,2.5\nB,d,1.6\nB,D,2.6\n")
    assert_values(table, {"d": [1.5, 1.6], "D": [2.5, 2.6]})


def test_a_limit_whose_formula_failed_is_not_an_open_side(read):
    assert limits(read(CLEAN + "USL,#N/A,\nLSL,9.9,\n")) == (None, 9.9, None)
    with pytest.raises(ProblemError, match="row 5, column 2: cannot read '#REF!'"):
        read(CLEAN + "USL,#REF!,\nLSL,9.9,\n")


def test_a_total_among_the_characteristics_is_named(read):
    table = read("Characteristic,007,008\nBore,1.5,1.6\nDepth,2.5,2.7\nTotal,4.0,4.3\n")
    assert any("summaries: 'Total'" in warning for warning in table.warnings)


def test_a_clean_table_has_no_warnings(read):
    assert_clean(read(CLEAN))
    assert read(CLEAN).warnings == ()


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")),
        *(CLEAN.replace(",", mark) for mark in (";", "\t", "|", " ", "   ", " , ")),
        *(GERMAN.replace(";", mark) for mark in (";", "\t", " ")),
        *(CLEAN.replace("\n", end) for end in ("\r\n", "\r", "\n\n", ",,\n", "\n,,\n")),
        '"' + GERMAN.replace(";", '","').replace("\n", '"\n"')[:-1],
        "sep=;\n" + GERMAN,
        ("Prüfbericht, Welle 3\n\n" + GERMAN).encode("cp1252"),
        "Report\nPart:,Bracket\nOrder:,4711\nDate,2026-01-02,\n\n" + CLEAN,
        "Operator,Ann,Line 2\n" + CLEAN,
        "# made on line 3, by hand\n" + CLEAN.replace(",", " "),
        CLEAN.replace("-", "\u2212"),
        CLEAN.replace("-0.5", "\uff0d\uff10\uff0e\uff15"),
        CLEAN.replace("10.01", "1.001E+01").replace("10.03", "10.03 mm"),
        CLEAN.replace(",", ",,"),
        CLEAN.replace("Offset\n", "Offset\n,mm,mm\n"),
        CLEAN.replace("Offset\n", "Offset\nType,size,distance\n"),
        CLEAN.replace("\n009", "\nSerial,Bore,Offset\n009"),
        CLEAN + "\nMean,10.007,0.42\nStd. dev.,0.02,1\nn,3,3\nMax,10.03,1.5\nCpk,1.2,0.9\n",
        CLEAN + ",10.00667,0.41667\n,0.025,1.01\n",
        CLEAN + "Average (mm),10,0.4\nOut of tolerance,0,0\n",
        CLEAN + "Checked by QA\n",
        "Characteristic,007,008,009\nBore,10.01,10.03,9.98\nOffset,-0.5,0.25,1.5\n",
        "Serial,007,008,009\nBore,10.01,10.03,9.98\nOffset,-0.5,0.25,1.5\n",
        "Teil;Merkmal;Istwert\n007;Bore;10,01\n;Offset;-0,5\n008;Bore;10,03\n;Offset;0,25\n"
        "009;Offset;1,5\n;Bore;9,98\n",
        "part,name,value\n,,mm\n007,Bore,10.01\n007,Offset,-0.5\n008,Bore,10.03\n"
        "008,Offset,0.25\n009,Bore,9.98\n009,Offset,1.5\nTotal,,31.27\n",
        "No,Date,Operator,S/N,Bore,Offset,Lot,Result\n1,20260102,Max,007,10.01,-0.5,4,OK\n"
        "2,20260102,Max,008,10.03,0.25,4,NOK\n3,20260103,Ann,009,9.98,1.5,5,OK\n",
    ],
)
def test_a_saved_table_reads_as_the_clean_one(read, content):
    assert_clean(read(content))


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ("Nominal,10,\nUSL,10.1,\nLSL,9.95,", (10, 9.95, 10.1)),
        ("Sollwert,10,\nOTG,10.1,\nUTG,9.95,", (10, 9.95, 10.1)),
        ("TARGET,10,\nUpper,10.1,\nLower,9.95,", (10, 9.95, 10.1)),
        ("Nominal,10,\nUpper,0.1,\nLower,-0.05,", (10, 9.95, 10.1)),
        ("Nominal,10,\n+Tol,0.1,\n-Tol,0.05,", (10, 9.95, 10.1)),
        ("Nennmaß,10,\nOberes Abmaß,+0.04,\nUnteres Abmaß,+0.02,", (10, 10.02, 10.04)),
        ("Nominal,10,\nUpper tol,-0.02,\nLower tol,-0.04,", (10, 9.96, 9.98)),
        ("Nominal,10,\nTolerance,±0.1,", (10, 9.9, 10.1)),
        ("Nominal,10,\nTolerance,1%,", (10, 9.9, 10.1)),
        ("Nominal,10,\nTolerance,+0.1/-0.05,", (10, 9.95, 10.1)),
        ("Nominal,10 ±0.1,", (10, 9.9, 10.1)),
        ("Upper limit,10.1,", (None, None, 10.1)),
        ("Nominal,10,\nUpper,0.1,\nLower,-,", (10, None, 10.1)),
    ],
)
@pytest.mark.parametrize(
    "form", ["{head}{rows}\n{parts}", "{rows}\n{head}{parts}", CLEAN + "{rows}"]
)
def test_limits_in_rows(read, rows, expected, form):
    table = read(form.format(head="Serial,Bore,Offset\n", rows=rows, parts=PARTS))
    assert_clean(table)
    assert limits(table) == expected
    assert limits(table, "Offset") == (None, None, None)


@pytest.mark.parametrize(
    "content",
    [
        "Name,Nominal,+Tol,-Tol,1,2\nBore,10,0.1,-0.05,10.01,10.03\nDepth,4,0.2,-0.2,4.1,4.0\n",
        "part,name,actual,target,lsl,usl\n1,Bore,10.01,10,9.95,10.1\n2,Bore,10.03,10,9.95,10.1\n",
        "Bore,Nominal,LSL,USL\n10.01,10,9.95,10.1\n10.03,10,9.95,10.1\n",
        "Bore,L,Bore_nom,Bore LSL,Bore USL\n10.01,1.5,10,9.95,10.1\n10.03,1.7,10,9.95,10.1\n",
        "Part,Row,Bore\n-,Nominal,10\n-,LSL,9.95\n-,USL,10.1\n1,,10.01\n2,,10.03\n",
        "Feature,Bore,L\nNominal,10,\nMax,10.1,\nMin,9.95,\n1,10.01,1.5\n2,10.03,1.7\n",
    ],
)
def test_limits_in_other_places(read, content):
    table = read(content)
    assert table.parts == ("1", "2")
    assert table.characteristics["Bore"].values.tolist() == [10.01, 10.03]
    assert limits(table) == (10, 9.95, 10.1)


def test_limits_alone_have_no_parts(read):
    table = read("characteristic,LSL,Target,USL\nBore,9,10,12\nRunout,,,0.1\n")
    assert table.parts == ()
    assert limits(table) == (10, 9, 12)
    assert table.characteristics["Runout"].is_magnitude


@pytest.mark.parametrize(
    ("content", "option", "answers"),
    [
        ("A\tB\n1,234\t7\n1,240\t9\n", "decimal", {",": 1.234, ".": 1234}),
        ("A;B\n1.002;7\n998;9\n", "decimal", {".": 1.002, ",": 1002}),
        (
            "Part,A1,A2\nlength,1.5,2.5\nwidth,3.5,4.5\n",
            "layout",
            {"wide": 1.5},
        ),
    ],
)
def test_an_ambiguity_names_the_option_that_settles_it(read, content, option, answers):
    with pytest.raises(ProblemError, match=f"set {option}"):
        read(content)
    for choice, first in answers.items():
        table = read(content, **{option: choice})
        assert next(iter(table.characteristics.values())).values[0] == first


def test_limits_or_deviations(read):
    content = "Part,Bore\nNominal,0.2\nUpper,0.3\nLower,0\n1,0.21\n2,0.25\n"
    with pytest.raises(ProblemError, match="set tolerances"):
        read(content)
    assert limits(read(content, tolerances="limits")) == (0.2, 0, 0.3)
    assert limits(read(content, tolerances="deviations")) == (0.2, 0.2, 0.5)


def test_thousands_marks(read):
    for content in ('A,B\n"1,234.5",1\n999.5,3\n', "A;B\n1.234,5;1\n999,5;3\n"):
        assert_values(read(content), {"A": [1234.5, 999.5], "B": [1, 3]})


def test_typos_and_gaps_are_counted_and_placed(read):
    table = read("A,B\n1.5,n/a\n1.O5,2.5\n1.2.5,3.5\n1_0,\n2.5,4.5\n3.5,inf\n4.5,1\n")
    assert_values(table, {"A": [1.5, NAN, NAN, 2.5, 3.5, 4.5], "B": [NAN, 2.5, 3.5, 4.5, NAN, 1]})
    text = "\n".join(table.warnings)
    assert "'1.O5' in row 3" in text
    assert "row 5 ('1_0')" in text


def test_names_are_kept_and_repeats_numbered(read):
    table = read("Nr;Ø 12,5 (A);L [mm];L [mm]\n1;12,51;3,1;4,1\n1;12,49;3,2;4,2\n".encode("cp1252"))
    assert list(table.characteristics) == ["Ø 12,5 (A)", "L [mm]", "L [mm] (2)"]
    assert table.units == "mm"


def test_headings_that_may_be_measured(read):
    table = read("ID,OD,Upper,Hardness\n5.01,9.02,1.5,61\n5.02,9.01,1.7,60\n")
    assert list(table.characteristics) == ["ID", "OD", "Upper", "Hardness"]


def test_one_column_and_no_header(read):
    assert_values(read("Bore\n10,01\n10,03\n"), {"Bore": [10.01, 10.03]})
    assert_values(read("1.5,2.5\n3.5,4.5\n"), {"column 1": [1.5, 3.5], "column 2": [2.5, 4.5]})


def test_a_part_measured_twice_is_kept_twice(read):
    table = read("part,characteristic,value\nA,L,1.5\nA,W,2.5\nA,L,1.6\nA,W,2.6\nB,W,2.7\n")
    assert table.parts == ("A", "A (2)", "B")
    assert_values(table, {"L": [1.5, 1.6, NAN], "W": [2.5, 2.6, 2.7]})


def test_part_types_are_not_mixed(read):
    content = "Product,L\nlid,1.5\nbox,7.5\nlid,1.6\n"
    with pytest.raises(ProblemError, match="set item"):
        read(content)
    assert_values(read(content, item="lid"), {"L": [1.5, 1.6]})


def test_calypso(read):
    table = read(
        "planid\tpartnb\tid\ttype\tidsymbol\tactual\tnominal\tuppertol\tlowertol\tdeviation\t"
        "featureid\tunit\tgroup1\tgroup2\t\r\n"
        "Lid\t12\tBore\tDiameter\tdiameter\t10.0310000\t10.0000000\t0.0400000\t0.0200000\t0.031\t"
        "Circle1\tmm\r\n"
        "Lid\t12\tTop\tFlatness\tgdtFlat\t0.0040000\t0.0000000\t0.0500000\t0.0000000\t0.004\t"
        "Plane1\tmm\r\nEND\r\n"
    )
    assert (table.parts, table.title, table.units) == (("12",), "Lid", "mm")
    assert_values(table, {"Bore": [10.031], "Top": [0.004]})
    assert limits(table) == (10, 10.02, 10.04)
    assert table.characteristics["Top"].is_magnitude


@pytest.mark.parametrize(
    ("header", "centre"),
    [
        ("Part,H1_x,H1_y,H1_diameter", ("H1_x", "H1_y")),
        ("Part,H1 X,h1 Y,H1 Dia", ("H1 X", "h1 Y")),
        ("Part,H1.x [mm],H1.y [mm],H1.D", ("H1.x [mm]", "H1.y [mm]")),
    ],
)
def test_holes_in_columns(read, header, centre):
    hole = read(f"{header}\nNominal,5,8,3\n1,5.01,8.02,3.01\n2,5.02,7.99,3.02\n").holes["H1"]
    assert (hole.centre, hole.target, hole.diameter) == (centre, (5, 8), header.split(",")[-1])


def test_holes_under_a_header_of_two_rows(read):
    table = read("Part,H1,,H2,\n,X,Y,X,Y\n1,1.1,2.1,3.1,4.1\n2,1.2,2.2,3.2,4.2\n")
    assert table.holes["H2"].centre == ("H2 X", "H2 Y")


def test_holes_in_rows(read):
    table = read(
        "part,hole,x,y,z,nominal_x,nominal_y,nominal_z,axis_i,axis_j,axis_k,diameter,"
        "nominal_diameter,diameter_lower_tol,diameter_upper_tol,position_tol,material_condition\n"
        "A,top,1.01,2.02,9,1,2,9,0,0,-1,3.31,3.3,-0.2,0.2,0.25,MAXIMUM\n"
        "A,side,4.01,0,5.02,4,0,5,0,1,0,6.01,6,0,0.1,,\n"
        "A,slant,1.5,1.5,1.5,1,1,1,0.6,0.8,0,,,,,0.1,\n"
    )
    top, side = table.holes.values()
    assert (top.target, top.position, top.modifier) == ((1, 2), 0.25, "MMC")
    assert (side.face, side.centre, side.target) == ("Y", ("side_z", "side_x"), (5, 4))
    assert limits(table, "top_diameter") == (3.3, 3.1, 3.5)
    assert any("slanted" in warning for warning in table.warnings)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("A,B\n", "no numbers"),
        (b"PK\x03\x04\x14\0\x06\0", "not a text table"),
        ("A,B\n1,5,2,5\n1,6,2,7\n", "row 2 has more cells"),
        ("A B C\n1.5 2.5 3.5\n1.5 3.5\n1.1 2.1 3.1\n", "row 3 has 2 cells"),
        ('A,B\n1.5,"2.5\n1.6,2.6\n1.7,2.7\n', "quotation"),
        ("A,B\n1.5 mm,2\n0.06 in,3\n", "mixes the units"),
        ("A,B\n1.5,2.5\n1.6,2.6\n1.7,2.7\nB,A\n2.5,1.5\n", "second table"),
        ("A,B\n1.5,2.5\nB,A\n2.5,1.5\n2.6,1.6\n2.7,1.7\n", "second table"),
        ("Part,A\nUSL,1O.1\n1,10.0\n2,10.1\n", "row 2, column 2"),
        ("Part,A\nNominal,10\nCeiling,10.1\n1,10.0\n2,10.1\n", "'Ceiling' is neither"),
        ("characteristic,mean,Cpk\nA,1.5,1.3\nB,2.5,1.2\n", "report of statistics"),
        ("part,what,mm\n1,L,1.1\n1,W,2.1\n2,L,1.2\n2,W,2.2\n", "set layout"),
        ("Part No,Serial,A\nX,1,1.5\nX,2,1.6\nY,3,7.5\n", "set item"),
        ("Part,A\nUSL,9\nLSL,11\n1,10.0\n", "above its upper"),
        ("Part,A\nNominal,10\nUSL,0.1\nLSL,-0.1\n1,0.05\n", "set tolerances"),
        ("Part,A\n+Tol,0.1\n-Tol,-0.1\n1,10.0\n", "no nominal"),
        ("part,characteristic,value,USL\n1,A,1.5,2\n2,A,1.6,3\n", "changes"),
    ],
)
def test_what_cannot_be_read_safely_is_refused(read, content, message):
    with pytest.raises(ProblemError, match=message):
        read(content)


@pytest.mark.parametrize("option", [{"layout": "tall"}, {"decimal": ";"}, {"separator": "ab"}])
def test_options_are_checked(option):
    with pytest.raises(ProblemError, match=next(iter(option))):
        ReadOptions(**option)
