"""Run the chunks of a job here or on Dask, in order, and resume after an interruption.

A chunk's outcome depends on its task alone, so a result never depends on who computed it.
"""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from hpmuq.compute.chunk_store import Chunk, ChunkStore
from hpmuq.core.errors import InputError
from hpmuq.io.files.cache import cache_folder

Work = Callable[[Chunk], Chunk]
_MOST_WORKERS = 256


@dataclass(frozen=True, kw_only=True)
class Compute:
    """Where a long analysis runs, and where it keeps its finished chunks of work.

    Give one as ``compute=`` to `run`, `propagate`, `sensitivity`, `simulate` or `sweep`. On like
    machines, a seed gives the same result wherever the chunks run. Workers and schedulers need
    Dask, which the ``cluster`` extra installs.

    Parameters
    ----------
    workers : int, optional
        Start this many local Dask worker processes, from 1 to 256. By default the work runs in
        threads of this process.
    scheduler : str, optional
        Use the Dask scheduler at this address instead. Its workers need the same
        version of hpmuq as this process.
    checkpoint : str or path, optional
        Keep finished chunks in this folder, so that repeating an interrupted call resumes it. By
        default they go to the cache, and are removed when the job is done.

    Raises
    ------
    InputError
        If both ``workers`` and ``scheduler`` are given, or ``workers`` is out of range.

    Examples
    --------
    >>> import hpmuq
    >>> hpmuq.Compute(workers=2, checkpoint="chunks")
    Compute(workers=2, scheduler=None, checkpoint='chunks')
    """

    workers: int | None = None
    scheduler: str | None = None
    checkpoint: str | os.PathLike[str] | None = None

    def __post_init__(self) -> None:
        if self.workers is not None and self.scheduler is not None:
            raise InputError("give either workers or a scheduler, not both")
        if self.workers is not None and not 1 <= self.workers <= _MOST_WORKERS:
            raise InputError(f"workers must lie between 1 and the limit of {_MOST_WORKERS}")


class Runner:
    """Maps work over tasks. Get one from `running`."""

    def __init__(self, store: ChunkStore, cluster: Any) -> None:
        self._store, self._cluster = store, cluster

    def map(self, work: Work, tasks: Iterable[Chunk]) -> Iterator[Chunk]:
        """Yield the outcome of each task in order, with only a few under way at a time."""
        waiting: deque[Callable[[], Chunk]] = deque()
        for task in tasks:
            waiting.append(self._start(work, task))
            if len(waiting) > (self._cluster.window if self._cluster else 0):
                yield waiting.popleft()()
        while waiting:
            yield waiting.popleft()()

    def _start(self, work: Work, task: Chunk) -> Callable[[], Chunk]:
        if (stored := self._store.load(task)) is not None:
            return lambda: stored
        result = self._cluster.submit(work, task) if self._cluster else partial(work, task)

        def finish() -> Chunk:
            outcome = result()
            self._store.save(task, outcome)
            return outcome

        return finish


@contextmanager
def running(compute: Compute | None, job: str) -> Iterator[Runner]:
    """Open the workers and the store for a ``job``: a digest of all that the work is given."""
    compute = compute or Compute()
    folder = Path(compute.checkpoint or cache_folder() / "chunks")
    store = ChunkStore(folder / job, kept=compute.checkpoint is not None)
    with ExitStack() as stack:
        cluster = None
        if compute.workers is not None or compute.scheduler is not None:
            from hpmuq.compute.cluster import connected

            cluster = stack.enter_context(connected(compute.workers, compute.scheduler))
        yield Runner(store, cluster)
    store.finish()
