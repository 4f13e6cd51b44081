"""Workbooks, frames, arrays and public files."""

import datetime
import os
import re
import sys
from pathlib import Path
from zipfile import ZipFile

import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pytest
import xlwt
from fuzz.workbooks import ods_sheet, write_workbook

from yieldopt import ProblemError
from yieldopt._measurements.readers.options import ReadOptions
from yieldopt._measurements.readers.read import read
from yieldopt._measurements.readers.tables import read_frame, read_text_table, read_workbook

AUTO = ReadOptions()
COLUMNS = {"Serial": ["007", "008", "009"], "Bore": [10.012, None, 9.981], "HRC": [61, 60, 63]}
ROWS = [list(COLUMNS), *map(list, zip(*COLUMNS.values(), strict=True))]


def assert_columns(table):
    assert table.parts == ("007", "008", "009")
    assert list(table.characteristics) == ["Bore", "HRC"]
    np.testing.assert_equal(table.characteristics["Bore"].values, [10.012, np.nan, 9.981])
    np.testing.assert_equal(table.characteristics["HRC"].values, [61, 60, 63])


def workbook(folder, **sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(folder / "parts.xlsx")
    return folder / "parts.xlsx"


def old_workbook(folder, **sheets):
    book = xlwt.Workbook()
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for (row, column), cell in np.ndenumerate(np.array(rows, object)):
            sheet.write(row, column, cell)
    book.save(folder / "parts.xls")
    return folder / "parts.xls"


@pytest.mark.parametrize(
    "data",
    [
        COLUMNS,
        ROWS,
        [dict(zip(COLUMNS, row, strict=True)) for row in ROWS[1:]],
        pd.DataFrame(COLUMNS),
        pd.DataFrame(COLUMNS).convert_dtypes(),
        pd.DataFrame(COLUMNS).set_index("Serial"),
        pd.DataFrame(COLUMNS).set_index("Serial").T,
        pd.DataFrame(COLUMNS).assign(ok=True, when=pd.Timestamp("2026-01-02")),
        pd.DataFrame(COLUMNS).to_records(index=False),
        pl.DataFrame(COLUMNS),
        pl.DataFrame(COLUMNS).with_columns(ok=True, when=datetime.date(2026, 1, 2)),
    ],
)
def test_frames(data):
    assert_columns(read_frame(data, AUTO))


def test_an_array_is_named_by_column_and_left_unchanged():
    array = np.array([[1.5, 2.5], [np.inf, 3.5], [1.7, 4.5]])
    table = read_frame(np.ma.masked_equal(array, 3.5), AUTO)
    np.testing.assert_equal(table.characteristics["x2"].values, [2.5, 4.5])
    assert array[1, 0] == np.inf


@pytest.mark.parametrize("data", [3, None, {}, {"A": 1}, {"A": [1], "B": [1, 2]}, [[1], [1, 2]]])
def test_what_is_no_table_is_refused(data):
    with pytest.raises(ProblemError):
        read_frame(data, AUTO)


def test_a_shuffled_long_frame_equals_the_wide_one():
    values = np.random.default_rng(1).normal(size=(3000, 4))
    wide = pd.DataFrame(values, columns=list("ABCD")).rename_axis("part").reset_index()
    long = wide.melt("part", var_name="characteristic").sample(frac=1, random_state=1)
    table = read_frame(long, AUTO)
    order = [int(part) for part in table.parts]
    for name in "ABCD":
        np.testing.assert_equal(table.characteristics[name].values, wide[name].to_numpy()[order])


def test_a_workbook_with_a_title_limits_and_numbers_as_text(tmp_path):
    rows = [["Report", datetime.date(2026, 1, 2)], [], ROWS[0], ["USL", 10.125], *ROWS[1:3]]
    path = workbook(tmp_path, Notes=[["Ask QA"]], Data=[*rows, ["009", "9,9810", "63"]])
    table = read_workbook(path, AUTO)
    assert_columns(table)
    assert table.characteristics["Bore"].upper == 10.125
    assert "left out 'Notes'" in table.warnings[0]


def test_xls_and_ods_and_text_named_xls(tmp_path):
    rows = [["" if cell is None else cell for cell in row] for row in ROWS]
    text = tmp_path / "text.xls"
    text.write_text("\n".join("\t".join(map(str, row)) for row in rows))
    ods = write_workbook(ods_sheet(rows).encode(), tmp_path)
    for path in (old_workbook(tmp_path, Data=ROWS), ods, text):
        assert_columns(read(path, AUTO))


@pytest.mark.parametrize("write", [workbook, old_workbook])
def test_a_faulty_sheet_is_not_passed_over_for_a_smaller_one(tmp_path, write):
    faulty = [["Part", "HRC"], ["LSL", 70], ["USL", 50], [1, 61], [2, 58], [3, 63]]
    with pytest.raises(ProblemError, match=r"sheet 'June': .* above its upper limit"):
        read(write(tmp_path, May=[["A"], [1.5]], June=faulty), AUTO)


def test_limits_on_a_sheet_of_their_own(tmp_path):
    limits = [["Characteristic", "LSL", "USL"], ["Bore", 9.9, 10.1]]
    table = read_workbook(workbook(tmp_path, Limits=limits, Data=ROWS), AUTO)
    assert_columns(table)
    assert table.characteristics["Bore"].upper == 10.1


def test_a_formula_gives_its_saved_value(tmp_path):
    source = workbook(tmp_path, Data=[["A"], [1.5], ["=A2*3"]])
    with ZipFile(source) as old, ZipFile(tmp_path / "saved.xlsx", "w") as new:
        for name in old.namelist():  # openpyxl itself saves no value
            new.writestr(name, re.sub(rb"</f><v ?(/|></v)>", b"</f><v>4.5</v>", old.read(name)))
    table = read_workbook(tmp_path / "saved.xlsx", AUTO)
    assert table.characteristics["A"].values.tolist() == [1.5, 4.5]


def test_several_sheets_need_a_choice(tmp_path):
    path = workbook(tmp_path, May=[["A"], [1.5]], June=ROWS)
    with pytest.raises(ProblemError, match="set sheet"):
        read_workbook(path, AUTO)
    assert_columns(read_workbook(path, ReadOptions(sheet="june")))
    with pytest.raises(ProblemError, match="did you mean 'June'"):
        read_workbook(path, ReadOptions(sheet="Juni"))


def test_a_broken_workbook_and_a_missing_extra(tmp_path, monkeypatch):
    path = tmp_path / "parts.xlsx"
    path.write_bytes(b"PK\x03\x04")
    with pytest.raises(ProblemError, match="cannot open"):
        read_workbook(path, AUTO)
    monkeypatch.setitem(sys.modules, "python_calamine", None)
    with pytest.raises(ProblemError, match="pip install python-calamine"):
        read_workbook(path, AUTO)
    monkeypatch.delitem(sys.modules, "python_calamine")
    (path.parent / "python_calamine.py").write_text("raise ImportError('DLL load failed')")
    monkeypatch.syspath_prepend(path.parent)
    with pytest.raises(ProblemError, match=r"does not load \(DLL load failed"):
        read_workbook(path, AUTO)


@pytest.fixture
def samples():
    if "YIELDOPT_SAMPLES" not in os.environ:
        pytest.skip("YIELDOPT_SAMPLES is not set")
    return Path(os.environ["YIELDOPT_SAMPLES"])


def test_nist_tables_agree_with_the_published_report(samples):
    holes = read_text_table(samples / "nist/box_holes.csv", AUTO)
    report = read_workbook(samples / "nist/box_capability_report.xlsx", AUTO)
    assert (len(holes.parts), len(report.parts), len(holes.holes)) == (19, 19, 23)
    for table, name in ((holes, "SIMPLE_HOLE12_diameter"), (report, "SIMPLE_HOLE12 DIAMETER1")):
        found = table.characteristics[name]
        assert (found.lower, found.upper) == (3.1, 3.5)
        assert 0.4 / (6 * found.values.std(ddof=1)) == pytest.approx(2.308, abs=5e-4)


def test_public_tables(samples):
    rings = read_text_table(samples / "tables/pistonrings.txt", AUTO)
    assert (len(rings.parts), list(rings.characteristics)) == (200, ["diameter"])
    for name in ("automotive", "industrial"):
        parts = read_text_table(samples / f"tables/{name}.csv", AUTO)
        specs = read_text_table(samples / f"tables/{name}_specs.csv", AUTO)
        assert list(parts.characteristics) == list(specs.characteristics)
        assert parts.parts
        assert not specs.parts
