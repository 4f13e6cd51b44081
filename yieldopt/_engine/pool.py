"""Runs tasks on an executor, a bounded number at a time."""

from __future__ import annotations

import pickle
import sys
import time
from collections.abc import Callable, Collection, Generator
from contextlib import suppress
from typing import TYPE_CHECKING, Any, TypeVar

from yieldopt._engine.parcels import Parcel, Slip, perform
from yieldopt._engine.threads import usable_cores
from yieldopt._errors import ProblemError
from yieldopt._problem.entries import wrong

if TYPE_CHECKING:
    from concurrent.futures import Executor, Future

Shared = TypeVar("Shared")
Task = TypeVar("Task")
Outcome = TypeVar("Outcome")

_GLANCE = 0.25  # seconds between chances for the callback, while nothing finishes
_RECOUNT = 2.0  # seconds between counts of a cluster's workers


class Pool:
    """An executor that belongs to someone else, and so is never shut down."""

    def __init__(self, executor: Executor, workers: int | None) -> None:
        self._executor, self._workers = executor, workers
        self._parcels: dict[int, Parcel] = {}

    @property
    def size(self) -> int:
        """How many tasks can run at once. Executors have no public way to say."""
        return self._workers or getattr(self._executor, "_max_workers", None) or usable_cores()

    def run(
        self,
        work: Callable[[Shared, Task], Outcome],
        shared: Shared,
        kind: str,
        next_task: Callable[[], Task | None],
        keep: Callable[[Outcome, bool], None] | None = None,
    ) -> Generator[list[Outcome], None, None]:
        """Gives what has finished, in any order, and at times nothing.

        Args:
            kind: What messages call `shared`.
            next_task: Gives None when there is no task at present.
            keep: Gets each outcome before another task takes its worker, and those of the tasks
                under way when the run is cut short. Its second argument says which.
        """
        parcel = self._parcel(shared, kind)
        flying: dict[Future[Outcome | None], Task] = {}

        def send(task: Task, is_full: bool) -> None:
            parcel.sent += 1
            try:
                flying[self._executor.submit(perform, work, Slip(parcel, is_full), task)] = task
            except Exception as error:
                raise _explained(error) from error

        try:
            while True:
                size = self.size
                while len(flying) < (size if keep else 2 * size):
                    if (task := next_task()) is None:
                        break
                    send(task, parcel.sent < size)
                if not flying:
                    return
                finished = []
                for future in _ended(flying):
                    outcome = _outcome(future)
                    if outcome is None:
                        send(flying[future], True)
                    else:
                        finished.append(outcome)
                        if keep:
                            keep(outcome, False)
                    del flying[future]
                yield finished
        finally:
            self._abandon(set(flying), keep)

    def _abandon(self, flying: set[Future[Any]], keep: Callable[[Any, bool], None] | None) -> None:
        try:
            while keep and (flying := {f for f in flying if not self._withdraw(f)}):
                for future in _ended(flying):
                    flying.remove(future)
                    if not future.cancelled() and not future.exception() and future.result():
                        keep(future.result(), True)
        finally:
            for future in flying:
                future.cancel()

    def _withdraw(self, future: Future[Any]) -> bool:
        """Cancels a task that has not begun."""
        return future.cancel()

    def _parcel(self, shared: object, kind: str) -> Parcel:
        if id(shared) not in self._parcels:  # the parcel keeps it alive, and so its id unique
            self._parcels[id(shared)] = self._new_parcel(shared, kind)
        return self._parcels[id(shared)]

    def _new_parcel(self, shared: object, kind: str) -> Parcel:
        processes = sys.modules.get("concurrent.futures.process")
        if not (processes and isinstance(self._executor, processes.ProcessPoolExecutor)):
            return Parcel(shared, kind, _dumps_by_value)
        parcel = Parcel(shared, kind, pickle.dumps)
        parcel.packed()  # now, since a pool that fails to pickle a task may hang at its shutdown
        return parcel


class _Cluster(Pool):
    """A Dask client, whose workers come and go."""

    def __init__(self, client: Any, workers: int | None) -> None:
        super().__init__(client.get_executor(pure=False), workers)
        self._client, self._threads, self._due = client, 0, 0.0

    @property
    def size(self) -> int:
        return self._workers or self._counted() or 1

    def _counted(self) -> int:
        if time.monotonic() >= self._due:
            self._threads, self._due = 0, time.monotonic() + _RECOUNT
            with suppress(Exception):  # a lost scheduler is reported by the tasks
                self._threads = sum(self._client.nthreads().values())
        return self._threads

    def _withdraw(self, future: Future[Any]) -> bool:
        # Dask would cancel a task that is running, and throw its work away.
        return future.cancelled() or (not self._counted() and future.cancel())

    def _new_parcel(self, shared: object, kind: str) -> Parcel:
        parcel = super()._new_parcel(shared, kind)
        parcel.packed()  # now, or Dask would bury the message
        return parcel


def pool_on(executor: object, workers: int | None) -> Pool:
    from concurrent.futures import Executor

    dask = sys.modules.get("distributed")
    if dask and isinstance(executor, dask.Client):
        return _Cluster(executor, workers)
    if isinstance(executor, Executor):
        return Pool(executor, workers)
    raise wrong("executor", "a concurrent.futures.Executor or a Dask Client", executor)


def _dumps_by_value(contents: object) -> bytes:
    """Executors that can send a lambda, as Dask can, have imported cloudpickle."""
    packed: bytes = sys.modules.get("cloudpickle", pickle).dumps(contents)
    return packed


def _ended(futures: Collection[Future[Outcome]]) -> list[Future[Outcome]]:
    from concurrent.futures import FIRST_COMPLETED, wait

    # `wait` overlooks those that an executor cancelled as it shut down.
    wait(futures, _GLANCE, FIRST_COMPLETED)
    return [future for future in futures if future.done()]


def _outcome(future: Future[Outcome]) -> Outcome:
    try:
        return future.result()
    except ProblemError:
        raise
    except Exception as error:
        raise _explained(error) from error


def _explained(error: Exception) -> ProblemError:
    said = f"{type(error).__name__}: {error}".removesuffix(": ")
    return ProblemError(
        f"executor: it could not run a task ({said}); check that it is still running, that its "
        "workers have yieldopt, and that a model does not crash its process"
    )
