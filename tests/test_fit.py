"""`yo.fit`: the capability figures, against closed forms and NIST's published report."""

import json
import os
import pickle
from dataclasses import FrozenInstanceError, replace
from pathlib import Path

import numpy as np
import pytest

import yieldopt as yo
from yieldopt._measurements.selection import selected
from yieldopt._measurements.table import Characteristic, MeasuredHole, Table

VALUES = np.array([9.0, 10.0, np.nan, 11.0])  # mean 10, standard deviation 1
PARTS = ("a", "b", "c", "d")


def capability(**facts):
    return yo.fit(Table(PARTS, {"w": Characteristic(VALUES, **facts)})).characteristics["w"]


@pytest.mark.parametrize(
    ("facts", "pp", "ppk"),
    [
        ({"lower": 7, "upper": 19}, 2, 1),
        ({"lower": -2, "upper": 7}, 1.5, -1),
        ({"lower": 4}, None, 2),
        ({"upper": 13, "nominal": 10}, None, 1),
        ({"upper": 60, "is_magnitude": True}, 20, 50 / 3),
        ({"lower": 0, "upper": 60, "is_magnitude": True}, 20, 50 / 3),
        ({}, None, None),
    ],
)
def test_indices(facts, pp, ppk):
    found = capability(**facts)
    assert (found.count, found.missing, found.mean, found.std) == (3, 1, 10, 1)
    assert (found.pp, found.ppk) == pytest.approx((pp, ppk))


@pytest.mark.parametrize(("modifier", "zone"), [("RFS", 13), ("MMC", 16), ("LMC", 19)])
def test_a_reported_position_gets_the_mean_bonus(modifier, zone):
    items = {name: Characteristic(VALUES) for name in "xy"} | {
        "d": Characteristic(VALUES, lower=7, upper=16),
        "p": Characteristic(VALUES, upper=13, restates="H"),
    }
    hole = MeasuredHole(("x", "y"), (9, 9), 13, modifier, "d")
    fit = yo.fit(Table(PARTS, items, {"H": hole}))
    assert fit.characteristics["p"].ppk == pytest.approx((zone - 10) / 3)
    assert fit.to_dict()["holes"]["H"].items() >= {"position": 13}.items()
    assert (fit.holes["H"].target, fit.holes["H"].mean) == ((9, 9), (10, 10))


def test_what_cannot_be_known_is_null():
    columns = {"one": [2.5, np.nan, np.nan], "none": [np.nan] * 3, "same": [0.1] * 3}
    items = {name: Characteristic(np.array(v), lower=0.05, upper=3) for name, v in columns.items()}
    fit = yo.fit(Table(PARTS[:3], items))
    found = json.loads(json.dumps(fit.to_dict(), allow_nan=False))["characteristics"]
    figures = [[each[key] for key in ("count", "mean", "std", "ppk")] for each in found.values()]
    assert figures == [[1, 2.5, None, None], [0, None, None, None], [3, 0.1, 0, None]]
    assert "nan" not in str(fit)


def test_the_table_keeps_a_micrometre_at_two_metres_and_names_stay_text():
    item = Characteristic(1990.0 + VALUES / 1000, lower=1990, upper=1990.016)
    row = str(yo.fit(Table(PARTS, {"a\x1b[2J": item}))).splitlines()[1]
    assert row.split() == r"a\x1b[2J 3 1990.01000 0.00100 1990 1990.016 2.67 2.00".split()  # noqa: SIM905


def test_the_result_is_frozen_and_pickles():
    fit = yo.fit(Table(PARTS, {"w": Characteristic(VALUES, lower=7, upper=13)}), exclude="c")
    copy = pickle.loads(pickle.dumps(fit))
    assert (copy, copy.parts) == (fit, 3)
    assert copy.problem().to_dict() == fit.problem().to_dict()
    with pytest.raises(FrozenInstanceError):
        fit.parts = 1


@pytest.mark.parametrize("option", ["exclude", "ignore", "adjust", "face", "exclud"])
def test_a_wrong_option_is_refused(option):
    with pytest.raises(yo.ProblemError, match=option):
        yo.fit(Table(PARTS, {"w": Characteristic(VALUES)}), **{option: "absent"})


@pytest.fixture(scope="module")
def nist():
    """The box, and its report's rows: feature, label, values, limits, and mean, Pp and Ppk."""
    if not os.environ.get("YIELDOPT_SAMPLES"):
        pytest.skip("YIELDOPT_SAMPLES does not name the folder of public files")
    folder = Path(os.environ["YIELDOPT_SAMPLES"]) / "nist"
    book = pytest.importorskip("openpyxl").load_workbook(folder / "box_capability_report.xlsx")
    table = selected(folder / "BoxResults_19_samples.QIF")
    rows, feature = {}, None
    for label, _, *cells in book["Sheet10"].iter_rows(values_only=True):
        *values, above, nominal, below, mean, _, _, pp, ppk, count = cells
        if count != 19:
            feature = label
            continue
        names = [f"{feature}_{label.rstrip('0123456789').lower()}", f"{label}_{feature}", label]
        name = next(name for name in (*names, feature) if name in table.characteristics)
        lower = None if below is None else nominal + below
        rows[name] = np.array(values, float), lower, nominal + above, (float(mean), pp, ppk)
    assert len(rows) == 47
    return table, rows


def test_the_box_agrees_with_nists_report(nist):
    table, rows = nist
    fit = yo.fit(table)
    for name, (_, _, upper, (mean, pp, ppk)) in rows.items():
        found = fit.characteristics[name]
        if name.endswith("_position"):
            continue
        assert (found.mean, found.pp) == pytest.approx((mean, pp), abs=5.1e-4), name
        # The QIF file gives the four counterbores the limits of the holes below them.
        if not 11 < upper < 12:
            assert found.ppk == pytest.approx(ppk, abs=5.1e-4), name


def test_the_reports_own_values_and_limits_give_its_indices(nist):
    """Its positions are not those in the QIF file, and are rounded to a micrometre."""
    table, rows = nist
    items = table.characteristics | {
        name: replace(table.characteristics[name], values=values, lower=lower, upper=upper)
        for name, (values, lower, upper, _) in rows.items()
    }
    fit = yo.fit(replace(table, characteristics=items))
    for name, (_, _, _, (_, pp, ppk)) in rows.items():
        found = fit.characteristics[name]
        rounding = 4 * (0.001 / 12**0.5) / 18**0.5 / found.std  # four standard errors of the std
        assert (found.pp, found.ppk) == pytest.approx((pp, ppk), rel=rounding), name
