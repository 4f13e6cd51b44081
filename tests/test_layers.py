"""Imports run one way, as docs/architecture.md says."""

import ast
from pathlib import Path

import yieldopt

LAYERS = [
    *("_types", "_wording", "_decimals", "_errors", "_frozen", "_limits", "_extras", "_saving"),
    *("_core", "_results", "results", "_formulas", "_problem", "_measurements", "_loading"),
    *("_engine", "_options", "_estimators", "_optimizers", "_uncertainty", "_explain"),
    *("_solving", "_embedding", "_render", "_fit", "plots", "_report", "_cli", "paper", "__main__"),
]
# Only within a function.
AGAINST = {("_results", "_render"), ("_problem", "_measurements")}


def test_no_layer_imports_a_later_one():
    root, wrong = Path(yieldopt.__file__).parent, []
    for path in set(root.rglob("*.py")) - {root / "__init__.py"}:
        own = path.relative_to(root).parts[0].removesuffix(".py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("yieldopt."):
                other = node.module.split(".")[1]
                is_excused = (own, other) in AGAINST and node.col_offset
                if LAYERS.index(other) > LAYERS.index(own) and not is_excused:
                    wrong.append(f"{path.relative_to(root)} imports {node.module}")
    assert not wrong
