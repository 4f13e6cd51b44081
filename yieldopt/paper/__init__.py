"""The problems of Chen and Pollock, "Yield Optimization by Simulated Annealing" (1991).

`python -m yieldopt.paper` repeats the paper's experiments and redraws its figures.
"""

from yieldopt.paper._problems import four_hole_distorted, four_hole_square, hypercube, hypersphere

__all__ = ["four_hole_distorted", "four_hole_square", "hypercube", "hypersphere"]
