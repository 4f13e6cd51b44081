"""Repeat the experiments of Chen and Pollock (1991), and redraw their figures."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

from yieldopt import ProblemError
from yieldopt._extras import require
from yieldopt._options import whole_number
from yieldopt.paper._comparisons import COMPARISONS, comparison
from yieldopt.paper._experiments import EXPERIMENTS, run
from yieldopt.paper._table import summary


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="python -m yieldopt.paper", description=__doc__, allow_abbrev=False
    )
    add = parser.add_argument
    add("--runs", type=int, default=20, metavar="N", help="runs of each problem (20)")
    add("--seed", type=int, default=0, metavar="N", help="of the first run; the rest count up (0)")
    add("--workers", type=int, metavar="N", help="threads (default: all cores)")
    add(
        "-o",
        "--output",
        default="paper-figures",
        metavar="FOLDER",
        help="for the figures (%(default)s)",
    )
    add("--no-figures", action="store_true", help="print the table alone")
    add("--compare", choices=COMPARISONS, help="set this beside the paper's method instead")
    return parser


def _seeds(runs: int, seed: int) -> range:
    whole_number(runs, "runs")
    if seed < 0:
        raise ProblemError(f"seed: expected a whole number from 0 up, got {seed}")
    return range(seed, seed + runs)


def _reproduce(seeds: range, workers: int | None, folder: Path | None) -> None:
    if folder:
        require("report", "the figures, which --no-figures leaves out,", "matplotlib")
        folder.mkdir(parents=True, exist_ok=True)
    studies = {}
    for number, experiment in enumerate(EXPERIMENTS, 1):
        studies[experiment] = [run(experiment, seed, workers) for seed in seeds]
        print(f"{number}/{len(EXPERIMENTS)} {studies[experiment][0].title}", file=sys.stderr)
    print(summary(studies.values()))
    if folder:
        from yieldopt.paper._figures import figures

        for name, figure in figures(studies):
            figure.savefig(folder / f"{name}.png", dpi=90)
        print(f"\nThe figures are in {folder}")


def main(argv: Sequence[str] | None = None) -> int:
    options = _parser().parse_args(argv)
    folder = None if options.no_figures else Path(options.output)
    try:
        seeds = _seeds(options.runs, options.seed)
        if options.compare:
            print(comparison(options.compare, EXPERIMENTS, seeds, options.workers))
        else:
            _reproduce(seeds, options.workers, folder)
    except (ProblemError, OSError) as error:
        print(f"yieldopt: error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    return 0


if __name__ == "__main__":
    sys.exit(main())
