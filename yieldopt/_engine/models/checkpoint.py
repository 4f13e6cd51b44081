"""The checkpoint's file: whose it is, and its rows. docs/checkpoints.md states the format."""

from __future__ import annotations

import json
import os
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from yieldopt._engine.models.identity import difference, identity
from yieldopt._errors import ProblemError
from yieldopt._problem.entries import wrong
from yieldopt._problem.problem import Problem
from yieldopt._types import FilePath

if TYPE_CHECKING:
    from sqlite3 import Connection

FORMAT = 1
_APPLICATION = int.from_bytes(b"YOPT")
_TABLES = (
    "CREATE TABLE run (key TEXT PRIMARY KEY, value TEXT NOT NULL)",
    "CREATE TABLE calls (id INTEGER PRIMARY KEY, inputs BLOB NOT NULL, outputs BLOB, errors TEXT)",
)
_FLUSH = 0.25  # seconds between waits for the disk. Only a power cut can lose what lies between.
_FOREIGN = "this is not a checkpoint; choose another name"


class Checkpoint:
    def __init__(self, path: FilePath, problem: Problem, seed: int, is_seed_free: bool) -> None:
        """Checks a file that exists, and takes its seed if none was chosen. Creates nothing."""
        if not isinstance(path, str | os.PathLike) or not os.fspath(path):
            raise wrong("checkpoint", "the name of a file", path)
        self._name, self._path = os.fspath(path), Path(os.path.realpath(path))
        binding = problem._statement.binding
        if binding is None:
            raise ProblemError(
                "checkpoint: it keeps a model's calls, and this problem has no model; leave it "
                "out, and give a seed to repeat the run"
            )
        self.binding, self.seed = binding, seed
        self._identity = identity(problem, binding)
        self._flushed = 0.0
        if os.path.exists(self._path):
            if not self._path.is_file():
                raise self._refusal("this is not an ordinary file; give a file's name")
            with self._locked(is_seed_free):
                pass

    @contextmanager
    def opened(self) -> Iterator[None]:
        """Holds the file against other runs. The system lets go of it if the process dies."""
        with self._locked(False) as (self._database, is_new):
            if is_new:
                self.execute(f"PRAGMA application_id = {_APPLICATION}")
                self.execute(f"PRAGMA user_version = {FORMAT}")
                for table in _TABLES:
                    self.execute(table)
                for key, value in (self._identity | {"seed": self.seed}).items():
                    self.execute("INSERT INTO run VALUES (?, ?)", key, json.dumps(value))
            self.execute("COMMIT")
            self.execute("PRAGMA journal_mode = WAL")
            self.execute("PRAGMA synchronous = NORMAL")
            yield

    def execute(self, statement: str, *values: object) -> list[Any]:
        with self._explaining():
            return self._database.execute(statement, values).fetchall()

    def add(self, inputs: bytes, outputs: bytes | None, errors: str | None) -> None:
        self.execute("INSERT INTO calls VALUES (NULL, ?, ?, ?)", inputs, outputs, errors)
        if time.monotonic() - self._flushed > _FLUSH:
            self.execute("PRAGMA wal_checkpoint")
            self._flushed = time.monotonic()

    def damaged(self) -> ProblemError:
        return self._refusal("the file is damaged; restore a copy, or choose another name")

    @contextmanager
    def _locked(self, is_seed_free: bool) -> Iterator[tuple[Connection, bool]]:
        import sqlite3

        if os.path.exists(f"{self._path}-wal") and os.path.exists(self._path):
            # Opening it in earnest would merge that log into a file that may not be ours.
            address = f"{self._path.as_uri()}?immutable=1"
            with suppress(sqlite3.Error), closing(sqlite3.connect(address, uri=True)) as database:
                if self._path.stat().st_size:
                    self._check(database, is_seed_free)
        with self._explaining():
            database = sqlite3.connect(self._path, timeout=0, isolation_level=None)
        with closing(database):
            with self._explaining():
                database.execute("PRAGMA locking_mode = EXCLUSIVE")
                database.execute("BEGIN EXCLUSIVE")
                is_new = not self._path.stat().st_size
                if not is_new:
                    self._check(database, is_seed_free)
            yield database, is_new

    def _check(self, database: Connection, is_seed_free: bool) -> None:
        if database.execute("PRAGMA application_id").fetchone()[0] != _APPLICATION:
            raise self._refusal(_FOREIGN)
        if (found := database.execute("PRAGMA user_version").fetchone()[0]) > FORMAT:
            raise self._refusal(
                f"this is format {found}, but this yieldopt reads up to format {FORMAT}; "
                "install a newer yieldopt"
            )
        try:
            stored = {key: json.loads(text) for key, text in database.execute("SELECT * FROM run")}
            seed, other = int(stored["seed"]), difference(stored, self._identity)
        except (ValueError, KeyError, TypeError):
            raise self.damaged() from None
        if other:
            raise self._refusal(f"it belongs to {other}; choose another name to start afresh")
        if seed != self.seed and not is_seed_free:
            raise self._refusal(
                f"it was begun with the seed {seed}, not {self.seed}; leave the seed out to "
                "resume, or choose another name"
            )
        self.seed = seed

    @contextmanager
    def _explaining(self) -> Iterator[None]:
        import sqlite3

        try:
            yield
        except sqlite3.Error as error:
            code = getattr(error, "sqlite_errorcode", 0) & 0xFF
            if code == sqlite3.SQLITE_CORRUPT:
                raise self.damaged() from None
            known = {
                sqlite3.SQLITE_BUSY: "another run is using it; wait, or choose another name",
                sqlite3.SQLITE_NOTADB: _FOREIGN,
                sqlite3.SQLITE_CANTOPEN: "cannot open it; its folder must exist and be writable",
            }
            raise self._refusal(known.get(code, f"cannot use the file: {error}")) from None

    def _refusal(self, reason: str) -> ProblemError:
        return ProblemError(f"checkpoint {self._name}: {reason}")
