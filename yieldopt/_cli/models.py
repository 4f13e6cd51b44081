"""Imports the model that `--model` names: the only way that the command runs a user's code."""

import importlib
import os
import sys
from contextlib import redirect_stdout
from pathlib import Path

from yieldopt._errors import ProblemError, suggestion
from yieldopt._problem.model import Model


def imported(place: str) -> Model:
    """`module:name`, from the working directory or the installed packages; or `file.py:name`."""
    module, _, name = place.rpartition(":")
    if not module or not name:
        raise ProblemError(f"--model: expected module:name, such as circuit:model, got {place!r}")
    folder = os.getcwd()
    if module.endswith(".py"):
        folder, module = str(Path(module).resolve().parent), Path(module).stem
    sys.path.insert(0, folder)
    try:
        with redirect_stdout(sys.stderr):
            found = vars(importlib.import_module(module))
    except Exception as error:
        kind = type(error).__name__
        raise ProblemError(f"--model: importing {module!r} raised {kind}: {error}") from None
    if name not in found:
        models = [key for key, value in found.items() if isinstance(value, Model)]
        raise ProblemError(f"--model: {module!r} has no {name!r}{suggestion(name, models)}")
    model = found[name]
    if not isinstance(model, Model):
        raise ProblemError(
            f"--model: {name!r} is not a Model; write model = yieldopt.Model({name}, outputs=[...])"
        )
    return model
