"""Runs a job over blocks of draws, on this machine's cores or on a cluster."""

from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing
from typing import TypeVar

from htncomp.analysis.sampling.cluster import on_cluster
from htncomp.engine.batch import available_cores
from htncomp.model.progress import Progress

Result = TypeVar("Result")
_LARGEST_BLOCK, _SMALLEST_BLOCK, _BLOCKS_WANTED = 4096, 16, 16


def run_blocks(
    job: Callable[[int, int], Result],
    count: int,
    *,
    block: int | None = None,
    workers: int | None = None,
    cluster: str | None = None,
    progress: Progress | None = None,
    label: str = "Sampling",
) -> Iterator[Result]:
    """Yields `job(first, size)` for each block of draws 0 to `count`, in order, with only a few held at a time.

    The job must be picklable and safe to call from several threads. It should make its own draws, and run its
    batch with `workers=1`. `block` is the most draws in one call. Blocks do not depend on `workers` or `cluster`,
    so even sums over them are the same either way.
    """
    size = max(min(block or _LARGEST_BLOCK, _LARGEST_BLOCK, max(-(-count // _BLOCKS_WANTED), _SMALLEST_BLOCK)), 1)
    blocks = [(first, min(size, count - first)) for first in range(0, count, size)]
    results = on_cluster(job, blocks, cluster) if cluster else _on_threads(job, blocks, workers or available_cores())
    with closing(results):
        for result, (first, done) in zip(results, blocks, strict=True):
            if progress:
                progress(label, first + done, count)
            yield result


def _on_threads(
    job: Callable[[int, int], Result], blocks: Sequence[tuple[int, int]], workers: int
) -> Generator[Result, None, None]:
    if workers == 1:
        yield from (job(*block) for block in blocks)
        return
    pool = ThreadPoolExecutor(workers)
    waiting: deque[Future[Result]] = deque()
    try:
        for block in blocks:
            waiting.append(pool.submit(job, *block))
            if len(waiting) > 2 * workers:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)
