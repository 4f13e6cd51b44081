"""The executor for threads that yieldopt starts itself."""

from collections.abc import Callable
from concurrent.futures import Executor, Future
from contextlib import suppress
from threading import Lock
from typing import Any, TypeVar

Outcome = TypeVar("Outcome")


class OwnThreads(Executor):
    """Runs a task on the calling thread if no other can be had.

    That happens at the system's limit on threads, and once the main thread has returned.
    """

    def __init__(self, workers: int) -> None:
        self._pool: Executor | None = None
        with suppress(RuntimeError):  # even the import fails once the main thread has returned
            from concurrent.futures import ThreadPoolExecutor

            self._pool = ThreadPoolExecutor(workers, "yieldopt")

    def submit(self, fn: Callable[..., Outcome], /, *args: Any, **kwargs: Any) -> Future[Outcome]:
        future: Future[Outcome] = Future()
        claim = Lock()  # a pool that fails to start a thread has already queued the task

        def run(caught: type[BaseException]) -> None:
            if claim.acquire(blocking=False) and future.set_running_or_notify_cancel():
                try:
                    future.set_result(fn(*args, **kwargs))
                except caught as error:
                    future.set_exception(error)

        if self._pool:
            with suppress(RuntimeError):
                self._pool.submit(run, BaseException)
                return future
        run(Exception)  # so that Ctrl-C passes at once
        return future

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        if self._pool:
            self._pool.shutdown(wait, cancel_futures=cancel_futures)
