import numpy as np
import pytest
from numpy.testing import assert_equal

from yieldopt import ProblemError
from yieldopt._measurements.readers.options import ReadOptions
from yieldopt._measurements.readers.read import is_measurement_file, read
from yieldopt._measurements.table import Characteristic, MeasuredHole, Table

OPTIONS = ReadOptions()


def part(path, value, *keys):
    path.write_text("\n".join(["K2002/1 A", f"K0001/1 {value}", *keys]))
    return path


def table(parts, holes=None, **columns):
    """A column is its values, or its values and a dict of its other fields."""
    columns = {name: c if isinstance(c, tuple) else (c, {}) for name, c in columns.items()}
    found = {
        name: Characteristic(np.array(v, float), **rest) for name, (v, rest) in columns.items()
    }
    return Table(tuple(parts), found, holes or {})


def test_folder_pattern_and_list_give_the_order_of_the_run(tmp_path):
    files = sorted(part(tmp_path / f"part{n}.dfq", n) for n in (1, 2, 10))
    (tmp_path / "problem.toml").write_text("title = 'x'")
    for given in (tmp_path, str(tmp_path / "*.dfq"), files):
        found = read(given, OPTIONS)
        assert (found.parts, found.warnings) == (("part1", "part2", "part10"), ())
        assert_equal(found.characteristics["A"].values, [1, 2, 10])


def test_a_list_of_unlike_names_keeps_its_order_and_serials_label(tmp_path):
    files = [part(tmp_path / "jan.dfq", 1), part(tmp_path / "feb.dfq", 2, "K0014/1 S9")]
    assert read(files, OPTIONS).parts == ("jan", "S9")


def test_serial_1_is_a_serial_among_others():
    assert read([table(n, A=[int(n)]) for n in "123"], OPTIONS).parts == ("1", "2", "3")


def test_what_a_folder_also_holds_is_named(tmp_path):
    part(tmp_path / "a[1].dfq", 1)
    (tmp_path / "notes.txt").write_text("Measured on Monday\n")
    assert "notes.txt" in read(tmp_path, OPTIONS).warnings[0]
    assert read(tmp_path / "a[1].dfq", OPTIONS).parts == ("1",)


def test_nothing_is_counted_twice(tmp_path):
    a = part(tmp_path / "a.dfq", 1, "K0014/1 S1")
    part(tmp_path / "copy.dfq", 1, "K0014/1 S1")
    part(tmp_path / "other.dfq", 1)
    found = read([a, tmp_path], OPTIONS)
    assert found.parts == ("S1", "other")
    assert len([warning for warning in found.warnings if "twice" in warning]) == 2


def test_a_serial_that_names_a_batch_loses_no_part():
    found = read([table(["lot"], A=[value]) for value in (1, 1, 2)], OPTIONS)
    assert found.parts == ("lot", "lot (2)", "lot (3)")


def test_characteristics_join_by_name_and_gaps_are_counted():
    found = read([table("a", A=[1], B=[2]), table("bc", b=[3, 4], C=[5, 6])], OPTIONS)
    values = {name: c.values for name, c in found.characteristics.items()}
    assert_equal(values, {"A": [1, np.nan, np.nan], "B": [2, 3, 4], "C": [np.nan, 5, 6]})
    assert "A (2 of 3 parts missing), C (1 of 3" in found.warnings[0]


def test_conflicts_name_both_files(tmp_path):
    part(tmp_path / "1.dfq", 1, "K2111/1 5", "K2142/1 mm")
    part(tmp_path / "2.dfq", 2, "K2111/1 6", "K2142/1 MM")
    found = read(tmp_path, OPTIONS)
    assert found.characteristics["A"].upper == 6
    assert "upper 6.0 in 2.dfq was taken, not 5.0 in 1.dfq" in found.warnings[0]
    part(tmp_path / "3.dfq", 2, "K2142/1 inch")
    with pytest.raises(ProblemError, match=r"'mm' in 1\.dfq but 'in' in 3\.dfq"):
        read(tmp_path, OPTIONS)


def test_a_table_of_limits_lends_them():
    hole = MeasuredHole(("x", "y"), (0, 0), 0.2, "MMC")
    limits = table("", {"H": hole}, x=([], {"upper": 3}), y=[], z=([], {"lower": 0}))
    measured = table("12", {"H": MeasuredHole(("x", "y"))}, x=([1, 2], {"upper": 9}), y=[3, 4])
    found = read([limits, measured], OPTIONS)
    assert (found.parts, found.holes) == (("1", "2"), {"H": hole})
    assert (list(found.characteristics), found.characteristics["x"].upper) == (["x", "y"], 3)
    assert found.warnings[0].endswith("not measured: z") and "not 9" in found.warnings[1]


def test_warnings_stay_brief_however_many_files(tmp_path):
    for n in range(50):
        part(tmp_path / f"{n}.dfq", n, "K2002/2 B", f"K0001/2 text{n}")
    assert len(read(tmp_path, OPTIONS).warnings) <= 4


def test_text_tables_and_mappings(tmp_path):
    (tmp_path / "limits.csv").write_text("characteristic,LSL,USL\nA,0,9\n")
    (tmp_path / "run.csv").write_text("A,B\n1.5,2.5\n3.5,4.5\n")
    found = read([tmp_path, {"A": [5.5], "B": [6.5]}], OPTIONS)
    assert_equal(found.characteristics["A"].values, [1.5, 3.5, 5.5])
    assert found.characteristics["A"].upper == 9
    assert len(read([[1.5, 2.5], [3.5, 4.5], [5.5, 6.5]], OPTIONS).parts) == 3


@pytest.mark.parametrize(
    ("name", "message"),
    [("part.qfi", "no such file; did you mean 'part.qif'"), ("*.csv", "no file of measurements")],
)
def test_what_is_not_there(tmp_path, name, message):
    (tmp_path / "part.qif").touch()
    with pytest.raises(ProblemError, match=message):
        read(tmp_path / name, OPTIONS)


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        ("a.QIF", "", True),
        ("a.Csv", "", True),
        ("a.TOML", "1,2", False),
        ("a.xml", "<?xml version='1.0'?>\n<QIFDocument/>", True),
        ("a.xml", "<html/>", False),
        ("a.txt", "K0100 2\n", True),
        ("a.txt", "x\ty\n1\t2\n", True),
        ("a.txt", "# note\n[variables]\nx = { mean = 1, std = 2 }\n", False),
        ("problem", "title = 'a, 1'\n", False),
    ],
)
def test_telling_measurements_from_problems(tmp_path, name, text, expected):
    (tmp_path / name).write_text(text)
    assert is_measurement_file(tmp_path / name) is expected
