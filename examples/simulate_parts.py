"""Prints simulated_parts.csv: 30 parts of the process in four_hole_distorted.toml.

One of them is badly seated, which shifts all its holes.

python examples/simulate_parts.py > examples/simulated_parts.csv
"""

import tomllib
from pathlib import Path

import numpy as np

PARTS = 30
BADLY_SEATED, SLIP = 17, (0.0, 0.3)

process = tomllib.loads((Path(__file__).parent / "four_hole_distorted.toml").read_text("utf-8"))
rng = np.random.default_rng(1)

print("SIMULATED parts from simulate_parts.py")
print()
print("part,hole,x,y,nominal_x,nominal_y,position_tol")
for part in range(1, PARTS + 1):
    for name, hole in process["pattern"]["holes"].items():
        centre = hole["mean"] + np.linalg.cholesky(hole["covariance"]) @ rng.standard_normal(2)
        x, y = centre + SLIP if part == BADLY_SEATED else centre
        target_x, target_y = hole["target"]
        print(f"P{part:02},{name},{x:.4f},{y:.4f},{target_x},{target_y},{hole['position']}")
