"""Sends blocks of draws to a Dask scheduler that the user started."""

import time
from collections import deque
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import CancelledError
from typing import Any, TypeVar

from htncomp.errors import InputError, refusal
from htncomp.version import __version__

Result = TypeVar("Result")
CONNECT_SECONDS = 10.0
WORKERLESS_SECONDS = 30.0
_POLL_SECONDS = 0.5


def on_cluster(
    job: Callable[[int, int], Result], blocks: Sequence[tuple[int, int]], address: str
) -> Generator[Result, None, None]:
    """Results in order. The scheduler gives a lost worker's blocks to the others."""
    with _connect(address) as client:
        from distributed import KilledWorker

        try:
            threads = _wait_for_workers(client, address)
            _check_versions(client)
            # A task, unlike scattered data, can be made again when the worker that held it is lost.
            shared = client.submit(_checked, [job], __version__, pure=False)
            waiting: deque[Any] = deque()
            for block in blocks:
                waiting.append(client.submit(_run, shared, __version__, *block, pure=False))
                if len(waiting) > 3 * threads:
                    yield _result(client, waiting.popleft(), address)
            while waiting:
                yield _result(client, waiting.popleft(), address)
        except (OSError, CancelledError, KilledWorker) as error:
            message = f"The cluster at {address} stopped before the work was done ({type(error).__name__})."
            raise refusal("U23", message, "Look at the scheduler's and workers' logs, and run again.") from None


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        remedy = 'Install it with: pip install "htncomp[cluster]". Or leave out --cluster.'
        raise refusal("U20", "A cluster needs Dask, which is not installed.", remedy) from None
    try:
        return Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError):
        remedy = "Start the scheduler, and give the address that it prints, such as tcp://127.0.0.1:8786."
        raise refusal("U21", f'No Dask scheduler answers at "{address}".', remedy) from None


def _wait_for_workers(client: Any, address: str) -> int:
    """How many threads the cluster has."""
    deadline = time.monotonic() + WORKERLESS_SECONDS
    while True:
        if client.status != "running":
            raise ConnectionError(address)
        if threads := sum(client.nthreads().values()):
            return threads
        if time.monotonic() > deadline:
            message = f"The scheduler at {address} has had no workers for {WORKERLESS_SECONDS:g} seconds."
            raise refusal("U23", message, f"Start one with: dask worker {address}")
        time.sleep(_POLL_SECONDS)


def _result(client: Any, future: Any, address: str) -> Any:
    while True:
        try:
            return future.result(timeout=_POLL_SECONDS)
        except TimeoutError:
            _wait_for_workers(client, address)


def _check_versions(client: Any) -> None:
    def version_there() -> str:
        # Nested, so that it is sent whole and runs even where htncomp is missing.
        try:
            from htncomp.version import __version__ as installed
        except ImportError:
            return "none"
        return installed

    for version in client.run(version_there, on_error="ignore").values():
        if version != __version__:
            raise _mismatch(__version__, version)


def _checked(jobs: Sequence[Callable[[int, int], Result]], version: str) -> Callable[[int, int], Result]:
    if version != __version__:
        raise _mismatch(version, __version__)
    return jobs[0]


def _run(job: Callable[[int, int], Result], version: str, first: int, count: int) -> Result:
    """Each block checks again, because a worker may join later."""
    return _checked([job], version)(first, count)


def _mismatch(ours: str, theirs: str) -> InputError:
    message = f"This is htncomp {ours}, but a worker's version is {theirs}, so its numbers could differ."
    return refusal("U22", message, "Install the same version on every machine, and restart the workers.")
