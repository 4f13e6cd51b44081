"""Habits of the shop floor that could be misread without a word. All values are simulated."""

import os
from pathlib import Path

import numpy as np
import pytest

import yieldopt as yo
from yieldopt._cli import main

VALUES = np.random.default_rng(1).normal([12.52, 40.03, -5.01], 0.02, (12, 3)).round(3)
LIMITS = [(12.4, 12.6), (39.8, 40.2), (-5.05, -4.95)]
HEAD = "Part,A,B,C\n"


def rows(form="{i},{0},{1},{2}"):
    return "".join(form.format(*row, i=i) + "\n" for i, row in enumerate(VALUES, 1))


@pytest.fixture
def fit(tmp_path):
    def fit(text, **options):
        (tmp_path / "parts.csv").write_text(text, encoding="utf-8")
        return yo.fit(tmp_path / "parts.csv", **options)

    return fit


def assert_parts(found):
    assert found.parts == len(VALUES)
    assert [c.mean for c in found.characteristics.values()] == pytest.approx(VALUES.mean(axis=0))


def limits(found):
    return [(c.lower, c.upper) for c in found.characteristics.values()]


def warned(found, words):
    return any(words in line for line in found.warnings)


@pytest.mark.parametrize(
    "top",
    [
        "Design value,12.5,40,-5\nUpper Limit,0.1,0.2,0.05\nLower Limit,-0.1,-0.2,-0.05\n",
        "Nennmaß,12.5,40,-5\nob. Tol.,0.1,0.2,0.05\nunt. Tol.,-0.1,-0.2,-0.05\n",
        "Nominal,(12.5),40,(5.0)\n+Tol,0.1,0.2,0.05\n-Tol,(0.1),(0.2),(0.05)\n",
        "Spec,12.5 ±0.1,39.8-40.2,-5.05 to -4.95\n",
    ],
)
def test_ways_to_state_limits(fit, top):
    found = fit(HEAD + top + rows())
    assert_parts(found)
    assert limits(found) == LIMITS


def test_a_specification_that_is_unclear_gives_no_limits(fit):
    found = fit(HEAD + "Spec,12.5-0.1,40.2 max,ISO 2768\n" + rows())
    assert limits(found) == [(None, None), (None, 40.2), (None, None)]
    assert warned(found, "'12.5-0.1'") and warned(found, "'ISO 2768'")


@pytest.mark.parametrize("nominal", ["Nominal [mm]", "Nominal"])
def test_a_tolerance_in_microns_is_not_taken_for_millimetres(fit, nominal):
    with pytest.raises(yo.ProblemError, match="µm"):
        fit(HEAD + f"{nominal},12.5,40,-5\n+Tol [µm],100,200,50\n-Tol [µm],0,0,0\n" + rows())


@pytest.mark.parametrize(
    "top",
    [
        "Nominal,12.5 ±100µm,40,-5\n",
        "Nominal,12.5,40,-5\nTolerance,±100 µm,0.2,0.05\n",
        "Nominal,12.5,40,-5\nTol (thou),100,200,50\n",
    ],
)
def test_a_small_unit_on_the_tolerance_alone_is_refused(fit, top):
    with pytest.raises(yo.ProblemError, match="'A' has a tolerance in"):
        fit(HEAD + top + rows())


def test_a_small_unit_that_the_values_share(fit):
    assert limits(fit(HEAD + "Spec,12.5 ±0.1 µm,,\n" + rows()))[0] == (12.4, 12.6)


@pytest.mark.parametrize(
    "tolerances",
    [
        "Tol [%],0.8,0.5,1",
        "Tol %,0.8,0.5,1",
        "+Tol %,0.8,0.5,1\n-Tol %,0.8,0.5,1",
        "Upper tol,0.8%,0.5%,0.05\nLower tol,-0.8%,-0.2,-1%",
    ],
)
def test_tolerances_as_percentages(fit, tolerances):
    assert limits(fit(f"{HEAD}Nominal,12.5,40,-5\n{tolerances}\n{rows()}")) == LIMITS


def test_a_percentage_on_one_side_or_of_a_percentage(fit):
    found = fit("Part,A,B [%],C\nNominal,12.5,40,-5\nTol,+0.8%,±2%,-1%\n" + rows())
    assert limits(found) == [(12.5, 12.6), (38, 42), (-5.05, -5)]
    assert warned(found, "percentage points")


def test_a_tolerance_that_is_not_used_is_named(fit):
    assert warned(fit(HEAD + "Nominal,12.5,,\nTol,±0.1,,\nUSL,12.7,,\n" + rows()), "side is open")
    with pytest.raises(yo.ProblemError, match="each give the tolerance"):
        fit("Part,Dimension,Nominal,Tol [+],Tol [-],Value\n" + rows("{i},A,12.5,0.2,0.1,{0}"))


def test_each_characteristic_of_a_long_table_has_its_own_unit(fit):
    form = "{i},A,{0} mm\n{i},B,{1}°\n{i},C,{2}"
    assert_parts(fit("Part,Dimension,Value\n" + rows(form)))
    with pytest.raises(yo.ProblemError, match="'A' mixes the units"):
        fit("Part,Dimension,Value\n" + rows(form.replace("B", "A")))


def test_a_zone_with_its_modifier(fit):
    top = "Part,H X,H Y,C\nNominal,12.5,40,\nPosition tol,Ø0.2 (M),,\n"
    hole = fit(top + rows()).holes["H"]
    assert (hole.position, hole.modifier) == (0.2, "MMC")


def test_a_specification_column(fit):
    found = fit("Part,Dimension,Spec,Value\n" + rows("{i},A,12.5±0.1,{0}\n{i},B,≥39.8,{1}"))
    assert limits(found) == [(12.4, 12.6), (39.8, None)]


def test_limits_in_a_name_count_where_the_values_agree(fit):
    found = fit("Part,Ø12.5 ±0.1,Slot 2 ±0.2,C\n" + rows())
    assert limits(found) == [(12.4, 12.6), (None, None), (None, None)]


@pytest.mark.parametrize(
    "extra", [",12.5,40,-5\n,0.1,0.2,0.05\n", "Spec 1,12.6,40.2,-4.95\n", "T2,0.013,0.021,0.017\n"]
)
def test_rows_unlike_the_parts_are_left_out_by_name(fit, extra):
    for text in (HEAD + extra + rows(), HEAD + rows() + extra):
        found = fit(text)
        assert_parts(found)
        assert warned(found, "unlike the parts")


def test_a_bad_part_with_an_odd_label_stays(fit):
    assert fit(HEAD + "Setup 1,12.713,40.241,-5.122\n" + rows()).parts == 13


def test_limits_with_no_column_of_labels_draw_a_warning(fit):
    parts = rows("{0},{1},{2}")
    assert warned(fit("A,B,C\n12.6,40.2,-4.95\n12.4,39.8,-5.05\n" + parts), "row 2, row 3; if")
    assert not warned(fit("A,B,C\n" + parts), "limits")


def test_clean_tables_seldom_look_like_limits():
    rng = np.random.default_rng(1)
    tables = (rng.normal(10, 0.05, (30, 1 + i % 3)).round(3) for i in range(150))
    # At most 0.3% each, so four or more have a chance of 1e-3.
    assert sum(warned(yo.fit(table), "as round as") for table in tables) < 4


def test_summaries_with_digits(fit):
    assert_parts(fit(HEAD + rows() + "Mean,12.5,40,-5\nMean+3s,12.581,40.093,-4.951\n6s,1,1,1\n"))


def test_brackets_and_verdicts_keep_their_values(fit):
    found = fit(HEAD + rows("{i},{0}*,{1} NOK,({2})").replace("(-", "("))
    assert_parts(found)
    assert warned(found, f"read as {VALUES[0, 2]}")


def test_a_saved_index_is_no_characteristic(fit):
    assert_parts(fit(",A,B,C\n" + rows("{i}0,{0},{1},{2}")))


@pytest.mark.parametrize(("factor", "zone"), [(2, 0.3), (1, 0.6), (3, None)])
def test_a_position_beside_its_coordinates_is_their_zone(fit, factor, zone):
    text = "partnb\tid\ttype\tactual\tnominal\tuppertol\tlowertol\n"
    for i, (x, y, _) in enumerate(VALUES):
        text += f"{i}\tP\tPosition\t{factor * np.hypot(x - 12.5, y - 40):.4f}\t0\t0.3\t0\n"
        text += f"{i}\tP.X\tX\t{x}\t12.5\n{i}\tP.Y\tY\t{y}\t40\n"
    found = fit(text + "END\n")
    assert found.holes["P"].position == zone
    assert ("dx" in found.problem().settings) == bool(zone)


@pytest.mark.parametrize("factor", [1, 2])
def test_a_reported_radius_and_diameter_give_one_zone(fit, factor):
    text = f"Part,H X,H Y,H position\nNominal,12.5,40,0\nUSL,,,{0.05 * factor}\n"
    for i, (x, y, _) in enumerate(VALUES):
        text += f"{i},{x},{y},{factor * np.hypot(x - 12.5, y - 40):.3f}\n"
    assert fit(text).holes["H"].position == 0.1


def test_a_hole_with_two_zones_is_refused(fit):
    with pytest.raises(yo.ProblemError, match="several position tolerances"):
        fit("Part,H X,H Y,C\nNominal,12.5,40,\nPosition tol,0.2,0.3,\n" + rows())


def test_deviations_given_for_coordinates_are_pointed_out():
    columns = {"H_x": VALUES[:, 0] - 12.5, "H_y": VALUES[:, 1] - 40}
    pattern = {"holes": {"H": {"target": [12.5, 40], "position": 0.2}}}
    problem = yo.Problem(measurements={"file": columns}, pattern=pattern)
    assert warned(yo.estimate(problem, samples=100, budget=200, rng=1), "held deviations")


def test_a_piece_of_a_label_names_a_part(fit):
    text = HEAD + rows("BOX_RESULTS_A{i:02}_ORIGIN_TOUCH,{0},{1},{2}")
    spoilt = text + "BOX_RESULTS_A17_ORIGIN_TOUCH,13.512,40.031,-5.013\n"
    assert any(line.endswith("--exclude A17") for line in fit(spoilt).warnings)
    assert_parts(fit(spoilt, exclude=["a17", 17]))
    assert warned(fit(spoilt, exclude=7), "as asked: A07")
    with pytest.raises(yo.ProblemError, match="12 parts"):
        fit(text, exclude="BOX")
    with pytest.raises(yo.ProblemError, match="no part '2'"):
        fit(text.replace("A02", "A20"), exclude=2)


def test_a_file_of_text_alone_is_read_but_gives_no_yield(tmp_path, capsys):
    path = tmp_path / "a.dfq"
    path.write_text("K0100 1\nK2002/1 Colour\nK0001/1 red\nK0001/1 blue\n")
    assert main(["fit", str(path)]) == 0
    out, err = capsys.readouterr()
    assert "2 parts" in out and "Colour" in err
    assert main(["optimize", str(path)]) == 2
    assert "no characteristic has numerical values" in capsys.readouterr().err


@pytest.mark.skipif("YIELDOPT_SAMPLES" not in os.environ, reason="needs the public samples")
def test_every_public_sample_is_read():
    files = [p for p in Path(os.environ["YIELDOPT_SAMPLES"]).rglob("*.*") if p.suffix != ".md"]
    found = [yo.fit(path) for path in files]
    assert found and all(each.parts or each.characteristics for each in found)
