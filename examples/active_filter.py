"""Centres an active filter on ngspice: `python examples/active_filter.py [CALLS]`.

The components and limits are in active_filter.toml. ngspice must be installed.
"""

import re
import subprocess
import sys
from collections.abc import Mapping
from pathlib import Path

import yieldopt as yo

KILOHERTZ = (10, 15, 20, 60)

# A Sallen-Key section with an input pole. The amplifier has one pole and an output resistance.
NETLIST = """low-pass filter
Vin in 0 ac 1
R1 in a {R1:.9g}k
R2 a b {R2:.9g}k
R3 b c {R3:.9g}k
C1 a 0 {C1:.9g}n
C2 b out {C2:.9g}n
C3 c 0 {C3:.9g}n
Gamp 0 pole c out 1
Rpole pole 0 100k
Cpole pole 0 {pole:.9g}
Eamp drive 0 pole 0 1
Rout drive out 75
.control
set numdgt=10
{sweeps}
quit
.endc
.end
"""


def simulate(part: Mapping[str, float]) -> dict[str, float]:
    sweeps = "\n".join(f"ac lin 1 {f}k {f}k\nprint vdb(out)" for f in KILOHERTZ)
    netlist = NETLIST.format(**part, pole=1 / (6.283185e6 * part["gbw"]), sweeps=sweeps)
    run = subprocess.run(
        ["ngspice", "-b", "-n"], input=netlist, capture_output=True, text=True, timeout=60
    )
    gains = re.findall(r"vdb\(out\) = (\S+)", run.stdout)
    if len(gains) != len(KILOHERTZ):
        raise RuntimeError(f"ngspice gave no gains: {run.stderr.strip()[-200:]}")
    return {f"at_{f}k": float(gain) for f, gain in zip(KILOHERTZ, gains, strict=True)}


model = yo.Model(simulate, outputs=[f"at_{f}k" for f in KILOHERTZ], vectorized=False)

if __name__ == "__main__":
    problem = yo.load(Path(__file__).with_suffix(".toml"), model=model)
    calls = int(sys.argv[1]) if sys.argv[1:] else 600
    # Each call is a process of its own, so threads can run two at a time.
    print(yo.optimize(problem, budget=calls, workers=2, rng=1))
