"""Time and peak memory of `yieldopt fit` on large simulated CSV files. Not for Windows."""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

CHARACTERISTICS = 100
BLOCK = 5000  # parts written at a time, since a child's peak memory starts from its parent's


def write_table(path: Path, parts: int) -> None:
    rng = np.random.default_rng(1)
    with path.open("w", encoding="utf-8") as file:
        print("part", *(f"D{i}" for i in range(CHARACTERISTICS)), sep=",", file=file)
        for label, limit in (("LSL", 9.9), ("USL", 10.1)):
            print(label, *[limit] * CHARACTERISTICS, sep=",", file=file)
        for first in range(0, parts, BLOCK):
            serials = np.arange(first, min(first + BLOCK, parts)) + 1
            shared = rng.normal(10, 0.01, (len(serials), 1))
            values = rng.normal(shared, 0.02, (len(serials), CHARACTERISTICS))
            formats = ["%d"] + ["%.4f"] * CHARACTERISTICS
            np.savetxt(file, np.column_stack([serials, values]), formats, delimiter=",")


def measure(path: Path) -> tuple[float, float, float]:
    """Seconds on the clock and of the processor, and peak megabytes, of the whole command."""
    start = time.perf_counter()
    command = [sys.executable, "-m", "yieldopt", "fit", path, "-o", path.with_suffix(".toml")]
    child = subprocess.Popen(command, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    child.returncode = os.waitstatus_to_exitcode(status)
    if child.returncode:
        sys.exit(child.returncode)
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return time.perf_counter() - start, usage.ru_utime + usage.ru_stime, peak / 1e6


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", type=int, nargs="*", default=[25_000, 100_000])
    options = parser.parse_args()
    print("| Parts | File, MB | Seconds | Processor seconds | Peak memory, MB |")
    print("|--:|--:|--:|--:|--:|")
    for parts in options.parts:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "parts.csv"
            write_table(path, parts)
            clock, processor, peak = measure(path)
            size = path.stat().st_size / 1e6
        print(f"| {parts:,} | {size:.0f} | {clock:.1f} | {processor:.1f} | {peak:.0f} |")


if __name__ == "__main__":
    main()
