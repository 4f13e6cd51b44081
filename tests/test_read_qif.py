import csv
import math
import os
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from yieldopt import ProblemError
from yieldopt._measurements.readers.options import ReadOptions
from yieldopt._measurements.readers.read import read

SAMPLES = Path(os.environ.get("YIELDOPT_SAMPLES", ""))
needs_samples = pytest.mark.skipif(not SAMPLES.name, reason="YIELDOPT_SAMPLES is not set")
ROUND = "<ZoneShape><DiametricalZone/></ZoneShape>"


def xml(**elements):
    return "".join(f"<{tag}>{text}</{tag}>" for tag, text in elements.items() if text is not None)


def tolerance(low, high, as_limit="false"):
    return xml(Tolerance=xml(MaxValue=high, MinValue=low, DefinedAsLimit=as_limit))


def unit(name, factor, offset=None):
    return xml(UnitName=name, UnitConversion=xml(Factor=factor, Offset=offset))


class Plan:
    """Writes QIF. A feature or characteristic n has the ids n1, n2 and n3."""

    def __init__(self, folder, version=3):
        self.path, self.version = folder / "parts.qif", version
        self.word = "Measurement" if version == 3 else "Actual"
        primary = xml(AngularUnit=unit("degree", 0.0174533), LinearUnit=unit("millimeter", 0.001))
        self.units = xml(PrimaryUnits=primary)
        self.features = self.characteristics = self.results = self.components = ""
        self.kinds, self.count = {}, 0

    def new(self, kind):
        self.count += 1
        self.kinds[self.count] = kind
        return self.count

    def three(self, n, what, definition, nominal, item):
        tag = self.kinds[n] + what
        return (
            f'<{tag}Definition id="{n}1">{definition}</{tag}Definition>'
            f'<{tag}Nominal id="{n}2"><{what}DefinitionId>{n}1</{what}DefinitionId>{nominal}'
            f'</{tag}Nominal><{tag}Item id="{n}3"><{what}NominalId>{n}2</{what}NominalId>{item}'
            f"</{tag}Item>"
        )

    def place(self, n, point, direction):
        if self.kinds[n] == "Cylinder":
            return xml(Axis=xml(AxisPoint=point, Direction=direction))
        return xml(Location=point, Normal=direction)

    def feature(self, name, point="10 20 0", direction="0 0 1", kind="Cylinder", side="INTERNAL"):
        n = self.new(kind)
        definition, place = xml(InternalExternal=side, Diameter=6), self.place(n, point, direction)
        self.features += self.three(n, "Feature", definition, place, xml(FeatureName=name))
        return n

    def item(self, kind, name, definition="", target=None, on=(), nominal=""):
        n = self.new(kind)
        item = xml(Name=name, FeatureItemIds="".join(xml(Id=f"{f}3") for f in on))
        nominal += xml(TargetValue=target)
        self.characteristics += self.three(n, "Characteristic", definition, nominal, item)
        return n

    def centre(self, n, point, direction="0 0 1"):
        tag, place = f"{self.kinds[n]}Feature{self.word}", self.place(n, point, direction)
        return f'<{tag} id="{n}4">{xml(FeatureItemId=f"{n}3")}{place}</{tag}>'

    def value(self, n, value, on=None, status="PASS"):
        value = value if str(value).startswith("<") else xml(Value=value)
        body = xml(Status=xml(CharacteristicStatusEnum=status), CharacteristicItemId=f"{n}3")
        body += xml(**{f"Feature{self.word}Ids": xml(Id=f"{on}4") if on else None})
        return xml(**{f"{self.kinds[n]}Characteristic{self.word}": body + value})

    def part(self, *measured, serial=None):
        n = self.new("")
        self.results += xml(
            MeasurementResults="".join(measured) + xml(ActualComponentIds=xml(Id=f"{n}5"))
        )
        self.components += (
            f'<ActualComponent id="{n}5">{xml(SerialNumber=serial)}</ActualComponent>'
        )

    def text(self):
        body = xml(
            FileUnits=self.units,
            Features=self.features,
            Characteristics=self.characteristics,
            Results=self.results + self.components,
        )
        space = f"http://qifstandards.org/xsd/qif{self.version}"
        return f'<QIFDocument xmlns="{space}">{body}</QIFDocument>'

    def read(self):
        self.path.write_text(self.text(), encoding="utf-8")
        return read(self.path, ReadOptions())


@pytest.fixture
def plan(tmp_path):
    return Plan(tmp_path)


def limits(table, name):
    c = table.characteristics[name]
    return c.nominal, c.lower, c.upper


def warned(table, *words):
    return any(all(word in warning for word in words) for warning in table.warnings)


def positioned(plan, on, condition="MAXIMUM", shape=ROUND, zone=0.2):
    definition = xml(ToleranceValue=zone, MaterialCondition=condition) + shape
    return plan.item("Position", "P", definition, on=on)


@pytest.mark.parametrize("version", [2, 3])
def test_holes_that_share_items(tmp_path, version):
    plan = Plan(tmp_path, version)
    a, b = plan.feature("A"), plan.feature("B", "30 20 0", "0 0 -1")
    size, position = plan.item("Diameter", "D", tolerance(0, 0.1), 6, [a]), positioned(plan, [a])
    for serial, d in (("S1", 0.01), ("S2", 0.02)):
        plan.part(
            plan.centre(a, f"{10 + d} 20 0"),
            plan.centre(b, f"30 {20 - d} 0"),
            *(plan.value(size, 6 + d * n, n) + plan.value(position, 2 * d, n) for n in (a, b)),
            serial=serial,
        )
    table = plan.read()
    assert (table.parts, table.units, table.warnings) == (("S1", "S2"), "mm", ())
    hole = table.holes["B"]
    assert (hole.centre, hole.target, hole.face) == (("B_x", "B_y"), (30, 20), "Z")
    assert (hole.position, hole.modifier, hole.diameter) == (0.2, "MMC", "B_diameter")
    assert_allclose(table.characteristics["B_y"].values, [19.99, 19.98])
    assert_allclose(table.characteristics["B_diameter"].values, [6.02, 6.04])
    assert limits(table, "B_diameter") == (6, 6, 6.1)
    assert table.characteristics["B_position"].restates == "B"


@pytest.mark.parametrize(
    ("kind", "definition", "target", "expected", "is_magnitude"),
    [
        ("Length", tolerance(-0.1, 0.2), 0.1, (0.1, 0, 0.3), False),
        ("Length", tolerance(4, 6, "true"), 5, (5, 4, 6), False),
        ("Length", tolerance(4, None, "1"), None, (None, 4, None), False),
        ("Length", tolerance(None, 0.5), 5, (5, None, 5.5), False),
        ("Length", xml(NonTolerance="MEASURED"), 5, (5, None, None), False),
        ("Flatness", xml(ToleranceValue=0.5), None, (None, None, 0.5), True),
        ("SurfaceProfile", xml(ToleranceValue=0.5), None, (None, None, 0.5), True),
        ("PointProfile", xml(ToleranceValue=1), None, (0, -0.5, 0.5), False),
        ("PointProfile", xml(ToleranceValue=1, OuterDisposition=0.3), None, (0, -0.7, 0.3), False),
        ("PointProfile", xml(ToleranceValue=1, UnequallyDisposedZone=0.5), None, (0, 0, 1), False),
    ],
)
def test_limits(plan, kind, definition, target, expected, is_magnitude):
    plan.part(plan.value(plan.item(kind, "C", definition, target), 0.25))
    table = plan.read()
    assert limits(table, "C") == expected
    assert table.characteristics["C"].is_magnitude == is_magnitude
    assert not table.warnings


def test_default_tolerances_and_deviations_from_nothing(plan):
    plan.characteristics = (
        f'<LinearTolerance id="9">{xml(MaxValue=1, MinValue=-2)}</LinearTolerance>'
    )
    shared = xml(Tolerance=xml(DefinitionId=9, DefinedAsLimit="false"))
    plan.part(
        *(plan.value(plan.item("Width", n, shared, t), 5) for n, t in [("A", 5), ("B", None)])
    )
    table = plan.read()
    assert (limits(table, "A"), limits(table, "B")) == ((5, 3, 6), (None, None, None))
    assert warned(table, "without a nominal", "B")


def test_profile_given_by_its_worst_deviations(plan):
    item = plan.item("SurfaceProfile", "S", xml(ToleranceValue=1))
    plan.part(plan.value(item, xml(WorstPositiveDeviation=0.2, WorstNegativeDeviation=-0.6)))
    table = plan.read()
    assert table.characteristics["S_min"].values == [-0.6]
    assert limits(table, "S_min") == limits(table, "S_max") == (0, -0.5, 0.5)


def test_units_of_single_values(plan):
    plan.units += xml(OtherUnits=xml(LinearUnit=unit("thou", 0.0000254)))
    length = plan.item("Length", "L", tolerance(-1, 1), 25)
    angle = plan.item("Angle", "A", tolerance(-1, 1), 0)
    plan.part(plan.value(length, '<Value linearUnit="thou">1000</Value>'), plan.value(angle, 359.5))
    plan.part(plan.value(length, 25), plan.value(angle, '<Value angularUnit="radian">0.01</Value>'))
    table = plan.read()
    assert_allclose(table.characteristics["L"].values, [25.4, 25])
    assert_allclose(table.characteristics["A"].values, [-0.5, math.degrees(0.01)])
    assert table.characteristics["A"].unit == "deg"
    assert warned(table, "thou to mm") and warned(table, "whole turn")
    plan.part(plan.value(length, '<Value linearUnit="cubit">1</Value>'))
    with pytest.raises(ProblemError, match="'cubit' has no conversion"):
        plan.read()


def test_tolerances_in_inches_on_a_model_in_millimetres(plan):
    both = xml(LinearUnit=unit("mm", 0.001), PMILinearUnit=unit("inch", 0.0254))
    plan.units = xml(PrimaryUnits=both)
    hole = plan.feature("H")
    plan.part(
        plan.centre(hole, "10.1 20 0"), plan.value(positioned(plan, [hole], zone=0.01), 0.008)
    )
    table = plan.read()
    assert table.holes["H"].position == pytest.approx(0.254)
    assert table.characteristics["H_x"].values == [10.1]


def test_a_cylinder_slides_along_its_axis_and_a_circle_does_not(plan):
    bore, ring = plan.feature("bore"), plan.feature("ring", kind="Circle")
    plan.part(*(plan.centre(n, "10.53 20 50", "-0.01 0 -1") for n in (bore, ring)))
    table = plan.read()
    assert_allclose(table.characteristics["bore_x"].values, [10.03])
    assert_allclose(table.characteristics["ring_x"].values, [10.53])


def test_faces_are_right_handed_whichever_way_the_axis_points(plan):
    axes = {"x": "-1 0 0", "y": "0 1 0", "s": "0 0.6 0.8", "t": "0 -3 -4"}
    # (0.03, 0.04, -0.03) lies across the slanted axis, and (0, 0.6, 0.8) along it.
    plan.part(
        *(plan.centre(plan.feature(n, "1 2 3", d), "1.03 2.64 3.77", d) for n, d in axes.items())
    )
    table = plan.read()
    x, y, s, t = table.holes.values()
    assert (x.face, x.centre, x.target) == ("X", ("x_y", "x_z"), (2, 3))
    assert (y.face, y.centre, y.target) == ("Y", ("y_z", "y_x"), (3, 1))
    assert s.face == t.face == "(0, 0.6, 0.8)"
    centre = [table.characteristics[name].values[0] for name in t.centre]
    assert_allclose(np.subtract(centre, t.target), [0.03, 0.05])


@pytest.mark.parametrize(
    ("side", "condition", "sized", "expected"),
    [
        ("INTERNAL", "LEAST", True, "LMC"),
        ("INTERNAL", "REGARDLESS", True, "RFS"),
        ("EXTERNAL", "MAXIMUM", True, "LMC"),
        ("INTERNAL", "MAXIMUM", False, "RFS"),
    ],
)
def test_bonus(plan, side, condition, sized, expected):
    hole = plan.feature("H", side=side)
    positioned(plan, [hole], condition)  # planned but not reported
    size = plan.value(plan.item("Diameter", "D", tolerance(0, 1), 6, [hole]), 6.5) if sized else ""
    plan.part(plan.centre(hole, "10 20 0"), size)
    table = plan.read()
    assert (table.holes["H"].position, table.holes["H"].modifier) == (0.2, expected)
    assert warned(table, "no bonus") == (not sized)


def test_a_zone_between_planes_is_not_round(plan):
    hole = plan.feature("H")
    position = positioned(plan, [hole], "NONE", xml(ZoneShape="<NonDiametricalZone/>"))
    plan.part(plan.centre(hole, "10 20 0"), plan.value(position, 0.1))
    table = plan.read()
    assert table.holes["H"].position is None
    assert (table.characteristics["P"].restates, table.characteristics["P"].upper) == ("", 0.2)


def test_a_toleranced_coordinate_is_the_centre_unless_in_another_frame(plan):
    hole, band = plan.feature("H"), tolerance(-0.1, 0.1)
    x = plan.item("LinearCoordinate", "X1", band, 10, [hole], xml(Direction="XAXIS"))
    y = plan.item("LinearCoordinate", "Y1", band, 5, [hole], xml(Direction="YAXIS"))
    plan.part(plan.centre(hole, "10.02 20.01 0"), plan.value(x, 10.02), plan.value(y, 5.01))
    table = plan.read()
    assert list(table.characteristics) == ["H_x", "H_y", "Y1"]
    assert (limits(table, "H_x"), limits(table, "H_y")) == ((10, 9.9, 10.1), (20, None, None))


def test_names_do_not_depend_on_the_order_or_on_gaps(plan):
    a, b = (plan.feature(name, kind="Plane") for name in "AB")
    flat = plan.item("Flatness", "7", xml(ToleranceValue=1), on=[a, b])
    _, second = (plan.item("Length", "L", tolerance(-1, 1), n) for n in (1, 2))
    plan.part(plan.centre(b, "0 0 0"), plan.value(second, 2.1), plan.value(flat, 0.2, b))
    table = plan.read()
    assert list(table.characteristics) == ["flatness_7_B", "L_2"]
    assert warned(table, "without numerical values", "L")


def test_missing_flagged_and_verbal_values_are_counted(plan):
    length = plan.item("Length", "L", tolerance(-1, 1), 5)
    colour = plan.item("UserDefinedAttribute", "Colour")
    plan.part(plan.value(length, 0, status="SYSERROR"), plan.value(colour, "red"))
    plan.part(plan.value(length, 9, status="FAIL"))
    plan.part()
    table = plan.read()
    assert_allclose(table.characteristics["L"].values, [np.nan, 9, np.nan])
    assert table.characteristics["L"].flagged == 1
    assert warned(table, "SYSERROR", "L (1)")
    assert warned(table, "left out", "Colour")


def test_two_operations_on_one_part(plan):
    a, b = (plan.item("Length", name, tolerance(-1, 1), 5) for name in "AB")
    plan.part(plan.value(a, 5.1), serial="S")
    plan.part(plan.value(b, 5.2), serial="S")
    table = plan.read()
    assert table.parts == ("S",)
    assert [c.values[0] for c in table.characteristics.values()] == [5.1, 5.2]


@pytest.mark.parametrize(
    ("declared", "actual", "name"),
    [("utf-8", "utf-16", "Ø"), ("utf-16", "utf-8-sig", "Ø"), ("Shift_JIS", "shift_jis", "直径")],
)
def test_encodings(plan, declared, actual, name):
    plan.part(plan.value(plan.item("Length", name, tolerance(-1, 1), 5), 5))
    path = plan.path.with_suffix(".XML")
    path.write_text(f'<?xml version="1.0" encoding="{declared}"?>{plan.text()}', encoding=actual)
    assert list(read(path, ReadOptions()).characteristics) == [name]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('<!DOCTYPE q [<!ENTITY a "b">]><QIFDocument>&a;</QIFDocument>', "entities"),
        ("<!--" + " " * 5000 + '--><!DOCTYPE q SYSTEM "q.dtd"><QIFDocument/>', "external"),
        ("<QIFDocument><Features>", "broken"),
        ("", "empty"),
        ("<html/>", "not QIF"),
        ("<QIFDocument/>", "no measured values"),
    ],
    ids=range(6),
)
def test_refusals_name_the_file(plan, text, message):
    plan.path.write_text(text)
    with pytest.raises(ProblemError, match=rf"parts\.qif: .*{message}"):
        read(plan.path, ReadOptions())


def test_results_are_not_held_as_xml(plan):
    items = [plan.item("Length", f"L{n}", tolerance(-1, 1), 5) for n in range(20)]
    values = "".join(plan.value(item, 5) for item in items)
    for _ in range(150):
        plan.part(values)
    plan.read()
    tracemalloc.start()
    table = read(plan.path, ReadOptions())
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert len(table.parts) == 150
    assert peak < 4 * plan.path.stat().st_size  # its bytes and its text; a tree takes more


@needs_samples
def test_nist_box():
    table = read(SAMPLES / "nist/BoxResults_19_samples.QIF", ReadOptions())
    rows = list(csv.DictReader((SAMPLES / "nist/box_holes.csv").read_text().splitlines()))
    assert len(rows) == len(table.parts) * len(table.holes) == 19 * 23
    order = list(dict.fromkeys(row["part"] for row in rows))
    assert "_A02_" in table.parts[0] and table.parts[-1] == "19"  # which has no serial
    for row in rows:
        part = order.index(row["part"])
        hole = table.holes[row["hole"]]
        assert abs(float(row["axis_" + "ijk"["XYZ".index(hole.face)]])) == 1
        for name, target in zip(hole.centre, hole.target, strict=True):
            measured = table.characteristics[name].values[part]
            assert measured == pytest.approx(float(row[name[-1]]), abs=1e-5)
            assert target == pytest.approx(float(row["nominal_" + name[-1]]))
        assert table.characteristics[hole.diameter].values[part] == float(row["diameter"])
        assert hole.position == (float(row["position_tol"]) if row["position_tol"] else None)
        assert (hole.modifier == "MMC") == (row["material_condition"] == "MAXIMUM")
    size = table.characteristics["SIMPLE_HOLE12_diameter"]
    assert (size.upper - size.lower) / (6 * size.values.std(ddof=1)) == pytest.approx(
        2.308, abs=1e-3
    )
    assert warned(table, "CYLINDER-206_diameter", "against 11")


@needs_samples
def test_first_article_has_no_centres_and_its_serial_is_no_characteristic():
    table = read(SAMPLES / "nist/box_first_article.qif", ReadOptions())
    assert (len(table.parts), len(table.characteristics), table.holes) == (19, 44, {})
    assert warned(table, "serial", "Part Number")


@needs_samples
def test_centres_on_slanted_faces_give_the_reported_positions():
    table = read(SAMPLES / "qif-community/Sheet*", ReadOptions())
    assert (len(table.parts), len(table.holes)) == (6, 4)
    for name, hole in table.holes.items():
        u, v = (table.characteristics[c] for c in hole.centre)
        position = 2 * np.hypot(u.values - u.nominal, v.values - v.nominal)
        assert_allclose(position, table.characteristics[name + "_position"].values, atol=1e-3)


@needs_samples
def test_widget():
    table = read(SAMPLES / "qif-community/WIDGET_QIF_RESULTS.QIF", ReadOptions())
    assert [hole.face for hole in table.holes.values()] == list("XXXXYYY")
    assert limits(table, "CYLINDER7_diameter") == (5, 4.975, 5.025)
