"""What fuzzing has found, cut down; and that the harnesses reach what they are meant to."""

import pytest
from fuzz.seeds import SEEDS
from fuzz.targets import PARTS, TARGETS, stays_inside

import yieldopt as yo

HOLE = "{ target = [0, 0], mean = [0, -1e308], std = 1, position = 1 }"
NINES = "9" * 5000
XLSX, ODS = (seed.decode() for seed in SEEDS["workbook"])


@pytest.mark.parametrize(
    ("target", "text", "message"),
    [
        ("problem", f"[pattern.holes]\nA = {HOLE}\nB = {HOLE}", "holes.A: .* beyond 1e"),
        ("table", PARTS.replace("0.9", "1e308"), "'a' of part 'P2' is 1e.308, too large"),
        ("table", PARTS.replace("0.9", "1e154") + ",1,2\n", "too large to be a measurement"),
        ("table", PARTS.replace("USL,2", "USL,1e308"), "'a' has a nominal or limit beyond"),
        ("qdas", "K2002/1 a\n1\n1e308\n2", "too large to be a measurement"),
        ("qdas", f"K2002/{NINES} a", "line 1: .* digits"),
        ("qdas", f"K2002/1 a\nK5102/1 {NINES}", "line 2: .* digits"),
        ("workbook", XLSX.replace(">0.5<", ">1e154<"), "formatted as a time"),
        ("workbook", XLSX.replace("46000.5", "-1e308"), "cannot open the workbook"),  # a panic
        ("workbook", ODS.replace('repeated="1"', 'repeated="10000000"'), "cells in a workbook"),
    ],
    ids=lambda item: item[:20],
)
def test_a_find_is_a_clear_error(tmp_path, target, text, message):
    with pytest.raises(yo.ProblemError, match=message):
        TARGETS[target](text.encode(), tmp_path)


def test_a_part_with_a_huge_value_can_be_excluded(tmp_path):
    (tmp_path / "a.csv").write_text(PARTS.replace("0.9", "1e308"))
    assert yo.fit(tmp_path / "a.csv", exclude="P2").parts == 3


def test_an_axis_of_any_length_is_a_direction(tmp_path):
    (tmp_path / "a.qif").write_bytes(SEEDS["qif"][1].replace(b"0 0 1<", b"0 0 1e308<"))
    assert yo.fit(tmp_path / "a.qif").holes["A"].mean == pytest.approx((10.02, 19.98))


@pytest.mark.parametrize("target", TARGETS)
def test_the_seeds_are_not_refused(tmp_path, target):
    assert [TARGETS[target](seed, tmp_path) for seed in SEEDS[target]]


@pytest.mark.parametrize(
    ("named", "is_inside"),
    [
        ("'parts.csv'", True),
        ("'../a.csv'", False),
        ("['parts.csv', '..']", False),
        ('"sub\\u002fa.csv"', False),
        ("'~'", False),
    ],
)
def test_a_fuzzed_problem_names_no_file_outside_its_folder(tmp_path, named, is_inside):
    (tmp_path / "a.toml").write_text(f"[measurements]\nfile = {named}")
    assert stays_inside(tmp_path / "a.toml") == is_inside
