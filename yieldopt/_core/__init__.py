"""The compiled modules, built from `src/`."""

from importlib.util import find_spec

if find_spec(f"{__name__}.program") is None:
    raise ImportError(
        f"yieldopt's compiled core is missing from {__path__[0]}. If that is a source checkout, "
        "it hides the installed package: leave the folder, or run `pip install -e .` in it."
    )
