"""Models that other processes can import, and that log their calls in a folder."""

import os
import signal
import time
import tomllib
from pathlib import Path

import numpy as np

import yieldopt as yo

PROBLEM = """
[variables]
a = { mean = 5.0, std = 0.3, adjust = [0, 10] }
b = { mean = 3.5, std = 0.4 }
[requirements]
fits = "1 <= gap <= 3"
"""
LONG = 300  # seconds that only a hang outlasts


class Diverged(Exception):
    """Pickles, but cannot be unpickled."""

    def __init__(self, step, of):
        super().__init__(f"diverged at step {step} of {of}")


class Simulator:
    """Raises on 2% of the parts. It is killed in the first call after its log has `fatal` lines."""

    def __init__(self, folder=None, fatal=None, seconds=0.0):
        self.folder, self.fatal, self.seconds = folder, fatal, seconds

    def __call__(self, values):
        if self.fatal is not None and len(logged(self.folder)) >= self.fatal:
            self._die_once()
        if self.seconds:
            time.sleep(self.seconds)
        if self.folder:
            with Path(self.folder, "calls").open("a") as log:
                log.write(f"{os.getpid()} {np.size(values['a'])}\n")
        if np.any(values["b"] > 4.3):
            raise Diverged(3, 7)
        return {"gap": values["a"] - values["b"]}

    def _die_once(self):
        try:
            Path(self.folder, f"killed at {self.fatal}").touch(exist_ok=False)
        except FileExistsError:
            return
        os.kill(os.getpid(), getattr(signal, "SIGKILL", signal.SIGTERM))


def logged(folder):
    """The process and the number of parts of each finished call."""
    log = Path(folder, "calls")
    lines = log.read_text().split("\n")[:-1] if log.exists() else []
    return [tuple(map(int, line.split())) for line in lines]


def problem_with(function, vectorized=False, text=PROBLEM, **options):
    model = yo.Model(function, ["gap"], vectorized=vectorized, **options)
    return yo.Problem.from_dict(tomllib.loads(text), model=model)


def environment():
    """For a process that is to import this module."""
    return os.environ | {
        "PYTHONPATH": os.pathsep.join(
            filter(None, [str(Path(__file__).parent), os.environ.get("PYTHONPATH")])
        )
    }


model = yo.Model(Simulator(), ["gap"], vectorized=False)
