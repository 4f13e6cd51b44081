"""Fuzzing with atheris: `python -m fuzz --help`, with tests/ on the path. .ci/fuzz runs it."""
