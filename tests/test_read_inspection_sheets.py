"""Pins, bonuses, first-article sheets, deviations and formulas. All values are simulated."""

import re
from zipfile import ZipFile

import numpy as np
import openpyxl
import pytest

import yieldopt as yo
from yieldopt._measurements.readers.tables import archive

RNG = np.random.default_rng(7)
CENTRES = RNG.normal([10.03, 20.02], 0.02, (30, 2)).round(4)
SIZES = RNG.normal(6.15, 0.01, 30).round(4)  # between 6 and 6.2
POSITIONS = (2 * np.hypot(*(CENTRES - [10, 20]).T)).round(4)


@pytest.fixture
def save(tmp_path):
    def save(rows):
        text = "".join(",".join(map(str, row)) + "\n" for row in rows)
        (tmp_path / "parts.csv").write_text(text, encoding="utf-8")
        return tmp_path / "parts.csv"

    return save


def warned(found, words):
    return any(words in line for line in found.warnings)


def zone(found, hole="H"):
    return found.holes[hole].position, found.holes[hole].modifier


def limits(found):
    return [(c.lower, c.upper) for c in found.characteristics.values()]


def means(found):
    return [c.mean for c in found.characteristics.values()]


def hole_rows(name="H", modifier="MMC", **more):
    head = "part hole x y nominal_x nominal_y diameter diameter_lsl diameter_usl position_tol"
    rows = [[*head.split(), "modifier", *more]]
    for i, (centre, size) in enumerate(zip(CENTRES, SIZES, strict=True)):
        cells = (np.broadcast_to(value, 30)[i] for value in more.values())
        rows.append([i, name, *centre, 10, 20, size, 6, 6.2, 0.05, modifier, *cells])
    return rows


def wide(heading="H Position", tolerance=0.1, positions=POSITIONS, centres=CENTRES):
    rows = [["Serial", "H X", "H Y", "H Dia", heading], ["Nominal", 10, 20, 6, 0]]
    rows += [["+Tol", "", "", 0.2, tolerance], ["-Tol", "", "", 0, ""]]
    return rows + [[f"S{i}", *centres[i], SIZES[i], positions[i]] for i in range(30)]


def long(heading, cells, nominal=0):
    rows = [["Part", "Dimension", "Axis", "Nominal", "+Tol", "-Tol", "Meas", heading]]
    for i, cell in enumerate(np.broadcast_to(cells, 30)):
        rows += [[i, "H", "X", 10, "", "", CENTRES[i, 0]], [i, "H", "Y", 20, "", "", CENTRES[i, 1]]]
        rows += [[i, "H", "DF", 6, 0.2, 0, SIZES[i]]]
        rows += [[i, "H", "TP", nominal, 0.1, "", POSITIONS[i], cell]]
    return rows


def test_a_pin_at_mmc_gains_as_it_shrinks(save):
    count = 200_000
    parts = np.column_stack([CENTRES, SIZES])
    x, y, size = (
        np.random.default_rng(1).multivariate_normal(parts.mean(0), np.cov(parts.T), count).T
    )
    truth = np.mean(2 * np.hypot(x - 10, y - 20) <= 0.05 + 6.2 - size)
    found = yo.estimate(yo.load(save(hole_rows("Pin1"))), rng=1, workers=1)
    # The fit shrinks the sample's chance correlations; a hole's bonus would give over 0.99.
    assert found.yield_ == pytest.approx(truth, abs=0.05)
    assert truth < 0.85 and warned(found, "read as pins")


@pytest.mark.parametrize(
    ("name", "more", "modifier"),
    [
        *((name, {}, "LMC") for name in ("BOSS_2", "DowelPin3", "Stud", "shaft A")),
        *((name, {}, "MMC") for name in ("Pin hole 1", "PINHOLE", "Spindle", "Shaft_bore")),
        ("P1", {"kind": "pin"}, "LMC"),
        ("P1", {"Feature type": "External"}, "LMC"),
        ("Pin1", {"type": "hole"}, "MMC"),
        ("Pin1", {"type": "circle"}, "LMC"),
    ],
)
def test_what_marks_a_pin(save, name, more, modifier):
    assert zone(yo.fit(save(hole_rows(name, **more))), name) == (0.05, modifier)


def test_a_row_marks_a_pin_in_a_wide_table(save):
    rows = wide(tolerance="0.1 LMC")
    rows.insert(1, ["Kind", "", "", "pin", ""])
    assert zone(yo.fit(save(rows))) == (0.1, "MMC")


@pytest.mark.parametrize("digits", [2, 4])
@pytest.mark.parametrize("heading", ["H Position", "H"])
@pytest.mark.parametrize("share", [1, 0.5])
def test_a_position_is_checked_against_the_centre(save, digits, heading, share):
    rows = wide(heading, 0.1 * share, (share * POSITIONS).round(digits), CENTRES.round(digits))
    found = yo.fit(save(rows))
    assert zone(found) == (0.1, "RFS") and not warned(found, "disagrees")


def test_a_position_that_disagrees_is_pointed_out(save):
    path = save(wide(positions=POSITIONS[::-1] / 5))
    assert warned(yo.fit(path), "disagrees")
    problem = yo.load(path, ignore=["H X", "H Y"])
    assert "H Position" in yo.estimate(problem, rng=1, workers=1).requirements


@pytest.mark.parametrize(
    "rows",
    [
        *(wide(f"H {end}") for end in ("Position MMC", "TP (MMC)", "True Pos (M)", "Pos Ⓜ")),
        *(wide(tolerance=cell) for cell in ("0.1M", "Ø0.1 (MMC)", "0.1 @ MMC")),
        long("Bonus", (SIZES - 6).round(3)),
        long("MMC", "Yes"),
        long("Note", "", nominal="MMC"),
    ],
)
def test_ways_to_write_mmc(save, rows):
    found = yo.fit(save(rows))
    assert zone(found) == (0.1, "MMC") and not found.units


def test_mmc_in_a_table_of_holes(save):
    for more in ({"MMC": 1}, {"bonus": (SIZES - 6).round(4)}):
        found = yo.fit(save(hole_rows(modifier="", **more)))
        assert zone(found) == (0.05, "MMC") and len(found.characteristics) == 3
    for heading in ("Position tol (MMC)", "TP MMC"):
        rows = hole_rows(modifier="")
        rows[0][9] = heading
        assert zone(yo.fit(save(rows))) == (0.05, "MMC")


def test_a_size_limit_marked_mmc_gives_no_bonus(save):
    rows = hole_rows(modifier="")
    rows[0][7:9] = "diameter LSL (MMC)", "diameter USL (LMC)"
    assert zone(yo.fit(save(rows))) == (0.05, "RFS")


def test_a_bonus_is_used_only_as_far_as_it_is_understood(save):
    assert zone(yo.fit(save(long("Bonus", (6.2 - SIZES).round(4), "MMC")))) == (0.1, "LMC")
    assert zone(yo.fit(save(long("Bonus", 0)))) == zone(yo.fit(save(long("MMC", "No"))))
    for heading in ("Bonus", "MMC"):
        found = yo.fit(save(long(heading, 0.3)))
        assert zone(found) == (0.1, "RFS") and warned(found, "bonus")
    alone = [row for row in long("Bonus", 0.1) if row[2] in ("Axis", "TP")]
    assert warned(yo.fit(save(alone)), "judged with no bonus")


ARTICLES = [[0.2512, 0.252, 0.2518], [0.126, 0.127, 0.124], [0.4991, 0.4993, 0.4989]]
CALLOUTS = [["Ø.250 +.005/-.000"], ["2X R.125 ±.010"], [".500/.498"]]
NUMBERS = [[0.25, 0.25, 0.255], [0.125, 0.115, 0.135], [0.499, 0.498, 0.5]]


@pytest.mark.parametrize("parts", [["SN1", "SN2", "SN3"], [1, 2, 3], ["Actual"]])
@pytest.mark.parametrize(
    ("head", "specs"),
    [
        (["Char No", "Spec"], CALLOUTS),
        (["Char #", "Location", "Requirement"], [["Sheet A", *spec] for spec in CALLOUTS]),
        (["Balloon", "Nominal", "LSL", "USL"], NUMBERS),
    ],
)
def test_first_article_sheets(save, head, specs, parts):
    values = np.array(ARTICLES)[:, : len(parts)]
    found = yo.fit(save([head + parts, *([i + 1, *specs[i], *values[i]] for i in range(3))]))
    assert list(found.characteristics) == ["1", "2", "3"]
    assert limits(found) == [tuple(row[1:]) for row in NUMBERS]
    assert means(found) == pytest.approx(values.mean(axis=1))


def test_plain_numbers_are_balloons_only_where_the_limits_vary(save):
    head = ["No", "Nominal", "LSL", "USL", "Part 1", "Part 2", "Part 3"]
    found = yo.fit(save([head, *([i + 1, *NUMBERS[i], *ARTICLES[i]] for i in range(3))]))
    assert means(found) == pytest.approx(np.mean(ARTICLES, axis=1))
    with pytest.raises(yo.ProblemError, match="set layout"):
        yo.fit(save([head, *([i + 1, *NUMBERS[0], *ARTICLES[0]] for i in range(3))]))


@pytest.mark.parametrize("cell", ["1/2", "10.0/0.1", "0.5 X 45"])
def test_a_fraction_or_a_chamfer_is_no_pair_of_limits(save, cell):
    found = yo.fit(save([["Char No", "Spec", "SN1"], [1, "1 ±0.1", 1.01], [2, cell, 0.51]]))
    assert limits(found)[1] == (None, None) and warned(found, "no limits were found")


@pytest.mark.parametrize("nominals", [{"A": 6}, {"A": 0, "B": 0.01}])
def test_a_column_of_deviations(save, nominals):
    rows = [["Part", "Characteristic", "Nominal", "Tolerance", "Deviation"]]
    rows += [[i, *pair, 0.2, f"{SIZES[i] - 6:.4f}"] for i in range(30) for pair in nominals.items()]
    found = yo.fit(save(rows))
    assert list(found.characteristics) == list(nominals)
    assert means(found) == pytest.approx([n + SIZES.mean() - 6 for n in nominals.values()])


def test_the_mend_for_deviations_in_a_wide_table_works(save):
    rows = [["Serial", "H X", "H Y"], ["Nominal", 10, 20], ["LSL", 9.9, 19.9], ["USL", 10.1, 20.1]]
    rows += [[f"S{i}", *(centre - [10, 20]).round(4)] for i, centre in enumerate(CENTRES)]
    assert warned(yo.fit(save(rows)), "end the name in 'deviation'")
    rows[0][1:] = "H X deviation", "H Y dev"
    found = yo.fit(save(rows))
    assert found.holes["H"].mean == pytest.approx(CENTRES.mean(axis=0))
    assert not warned(found, "read as sizes")
    with pytest.raises(yo.ProblemError, match="no nominal"):
        yo.fit(save(rows[:1] + rows[2:]))


def test_a_deviation_that_is_itself_measured_stays(save):
    rows = [["Serial", "Frequency deviation", "Std dev"], ["Nominal", 6, 20]]
    found = yo.fit(save(rows + [[f"S{i}", size, size] for i, size in enumerate(SIZES)]))
    assert means(found) == pytest.approx([SIZES.mean()] * 2)


def test_holes_without_nominals_ask_for_them(save):
    with pytest.raises(yo.ProblemError, match="no nominal positions: 'H'; add columns nominal_x"):
        yo.load(save([row[:4] + row[9:10] for row in hole_rows()]))


@pytest.fixture
def workbook(tmp_path):
    def workbook(lower, last=6.1, saved=b"</f><v/>"):
        book = openpyxl.Workbook()
        sheet = book.create_sheet("R&D")
        for row in [["Serial", "Bore"], ["LSL", lower], ["USL", 6.2], *enumerate([*SIZES, last])]:
            sheet.append(row)
        book.save(tmp_path / "new.xlsx")
        with ZipFile(tmp_path / "new.xlsx") as old, ZipFile(tmp_path / "parts.xlsx", "w") as new:
            for name in old.namelist():
                content = re.sub(rb"</f><v ?(/|></v)>", saved, old.read(name))
                new.writestr(name, content)
        return tmp_path / "parts.xlsx"

    return workbook


@pytest.mark.parametrize("piece", [7, 2**20])
def test_formulas_without_values_do_not_vanish(workbook, monkeypatch, piece):
    monkeypatch.setattr(archive, "_PIECE", piece)
    for saved in (b"</f><v/>", b"</f>", b"</f><v>0</v>"):
        with pytest.raises(yo.ProblemError, match=r"row 2, column 2.*no saved value"):
            yo.fit(workbook("=6.1-0.1", saved=saved))
    with pytest.raises(yo.ProblemError, match="cannot read '#REF!' as 'LSL'"):
        yo.fit(workbook("#REF!"))
    assert warned(yo.fit(workbook("#N/A")), "B2 (#N/A)")
    found = yo.fit(workbook(6, "=6.1"))
    assert found.parts == 30 and warned(found, "B34")
    found = yo.fit(workbook("=6.1-0.1", saved=b"</f><v>6</v>"))
    assert limits(found) == [(6, 6.2)] and not warned(found, "formula")


def test_a_position_at_mmc_has_one_ppk_as_a_radius_or_a_diameter(save):
    name = "H Position MMC"
    diameter = yo.fit(save(wide(name, 0.1))).characteristics[name]
    radius = yo.fit(save(wide(name, 0.05, POSITIONS / 2))).characteristics[name]
    truth = (0.1 + SIZES.mean() - 6 - POSITIONS.mean()) / (3 * POSITIONS.std(ddof=1))
    assert (diameter.ppk, radius.ppk) == pytest.approx((truth, truth))
