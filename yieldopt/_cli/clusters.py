"""Connects to the Dask scheduler that `--scheduler` names."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from yieldopt._errors import ProblemError
from yieldopt._extras import require

_PATIENCE = 5  # seconds


@contextmanager
def connected(address: str | None, warn: Callable[[str], None]) -> Iterator[object]:
    """A client, or None for no address."""
    if address is None:
        yield None
        return
    if not address.strip():
        raise ProblemError("--scheduler: expected an address such as tcp://HOST:8786, got ''")
    require("dask", "clusters", "distributed")
    import logging

    from distributed import Client

    # Dask logs tracebacks for what the command reports in a line, such as a lost scheduler.
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
    try:
        client = Client(address, timeout=_PATIENCE, set_as_default=False)
    except Exception as error:
        raise ProblemError(
            f"--scheduler: cannot reach a Dask scheduler at {address!r} ({error}); give the "
            "address that `dask scheduler` prints, such as tcp://HOST:8786"
        ) from None
    with client:
        if not client.nthreads():
            warn("the scheduler has no workers yet, so its tasks will wait for one")
        yield client
