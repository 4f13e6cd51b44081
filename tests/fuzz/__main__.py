"""Fuzzes one target. A find is any exception but ProblemError, a warning, a hang or 2 GB in use."""

import argparse
import os
import random
import shutil
import sys
import tempfile
import traceback
import warnings
import zlib
from contextlib import suppress
from pathlib import Path

import atheris

from fuzz.edits import edited

FOLLOWED = {  # the code whose branches guide the search
    "formula": ["yieldopt._formulas", "yieldopt._engine", "yieldopt._estimators.exact"],
    "problem": ["yieldopt._loading", "yieldopt._problem"],
    "table": ["yieldopt._measurements.readers.tables"],
    "workbook": ["yieldopt._measurements.readers.tables"],
    "qif": ["yieldopt._measurements.readers.qif"],
    "qdas": ["yieldopt._measurements.readers.qdas"],
}

parser = argparse.ArgumentParser(prog="python -m fuzz", description=__doc__)
parser.add_argument("target", choices=FOLLOWED)
parser.add_argument("--runs", type=int, default=1000)
parser.add_argument("--seed", type=int, default=1, help="1 or more")
options = parser.parse_args()

with atheris.instrument_imports(include=FOLLOWED[options.target]):
    import yieldopt as yo
    from fuzz.seeds import SEEDS
    from fuzz.targets import TARGETS

    seeds, target = SEEDS[options.target], TARGETS[options.target]
    scratch = Path(tempfile.mkdtemp(prefix="yieldopt-fuzz-"))
    corpus, folder = scratch / "corpus", scratch / "files"
    corpus.mkdir()
    folder.mkdir()
    for number, seed in enumerate(seeds):
        (corpus / str(number)).write_bytes(seed)
        with suppress(yo.ProblemError):
            target(seed, folder)  # for the imports that wait until they are needed

finds = set()
runs = checksum = 0


def mutate(data, most, seed):
    chance = random.Random(seed)
    if chance.random() < 0.25:
        return atheris.Mutate(data, most)
    return edited(data, seeds, chance)[:most]


def run(data):
    """Goes on after a find, and shows each place that fails once."""
    global runs, checksum
    try:
        with suppress(yo.ProblemError), warnings.catch_warnings(action="error"):
            target(data, folder)
    except Exception as error:
        frames = traceback.extract_tb(error.__traceback__)
        own = [frame for frame in frames if yo.__path__[0] in frame.filename] or frames
        if (place := (own[-1].filename, own[-1].lineno)) not in finds:
            finds.add(place)
            print(f"FIND {error!r:.200}\n{''.join(traceback.format_list(own[-2:]))}{data!r}\n")
    runs, checksum = runs + 1, zlib.crc32(data, checksum)
    if runs == options.runs:
        print(f"{options.target}: {runs} inputs ({checksum:08x}), {len(finds)} finds", flush=True)
        shutil.rmtree(scratch)
        os._exit(bool(finds))  # libFuzzer never returns


flags = {
    "seed": options.seed,
    "max_len": 12_000,
    "mutate_depth": 2,
    "reload": 0,  # which goes by the clock
    "timeout": 120,
    "rss_limit_mb": 2048,
    "verbosity": 0,
    "artifact_prefix": f"{scratch}/",
}
arguments = [sys.argv[0], str(corpus), *(f"-{name}={value}" for name, value in flags.items())]
atheris.Setup(arguments, run, custom_mutator=mutate)
atheris.Fuzz()
