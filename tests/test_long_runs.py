"""A huge run, in a process of its own, stays small and can be interrupted."""

import signal
import subprocess
import sys

import pytest
from support import case_path

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and rusage")

PRELUDE = f"""
import yieldopt as yo
problem = yo.load({str(case_path("estimate/r_minus_s"))!r})
def run(samples, workers):
    yo.estimate(problem, method="monte-carlo", samples=samples, rng=1, workers=workers)
"""

PEAKS = """
import resource, sys
for samples in (2e6, 2e8):
    run(samples, 2)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    print(peak if sys.platform == "darwin" else 1024 * peak)
"""

ENDLESS = """
import signal, sys, threading
signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job inherits "ignore"
run(1000, 1)
ready = threading.Timer(0.2, print, ["running"], {"flush": True})
try:
    ready.start()
    run(1e15, int(sys.argv[1]))
except KeyboardInterrupt:
    print("interrupted")
"""


def python(script, *arguments):
    return [sys.executable, "-P", "-c", PRELUDE + script, *map(str, arguments)]


def test_memory_does_not_grow_with_the_parts():
    done = subprocess.run(python(PEAKS), capture_output=True, text=True, check=True, timeout=300)
    short, long = map(int, done.stdout.split())
    assert long - short < 10e6  # one bit for each part would take 25 MB


@pytest.mark.parametrize("workers", [1, 2])
def test_ctrl_c_ends_a_huge_run(workers):
    with subprocess.Popen(python(ENDLESS, workers), stdout=subprocess.PIPE, text=True) as process:
        try:
            assert process.stdout.readline() == "running\n"
            process.send_signal(signal.SIGINT)
            assert process.communicate(timeout=60)[0] == "interrupted\n"
        finally:
            process.kill()
    assert process.returncode == 0
