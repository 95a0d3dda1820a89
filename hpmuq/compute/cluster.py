"""The Dask side of `chunks`."""

import logging
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import Any

from hpmuq.core.errors import InputError
from hpmuq.core.version import VERSION

_CONNECT_SECONDS = 4
_WITHOUT_WORKERS_SECONDS = 60
_POLL_SECONDS = 2
_CHUNKS_A_THREAD = 4
_LEAST_WINDOW = 16  # for a scheduler whose workers have not come yet
_RESUME = "Finished chunks are kept, so the same command resumes."


def _sealed(work: Callable[[Any], Any], task: Any) -> Callable[[], Any]:
    """A call that only the worker unpacks, so that the scheduler needs no hpmuq."""
    import cloudpickle

    payload, wanted = cloudpickle.dumps(partial(work, task)), VERSION

    def call() -> Any:  # a nested function travels as its code, not as a name in this module
        import pickle

        from hpmuq.core.version import VERSION as found

        if found != wanted:
            raise ImportError(f"it has hpmuq {found}")
        return pickle.loads(payload)()

    return call


class Cluster:
    """A connected client. ``window`` is the number of chunks to keep under way."""

    def __init__(self, client: Any) -> None:
        self._client = client
        self.window = max(_CHUNKS_A_THREAD * sum(client.nthreads().values()), _LEAST_WINDOW)

    def submit(self, work: Callable[[Any], Any], task: Any) -> Callable[[], Any]:
        """Start a task, and return the function that waits for its outcome."""
        return partial(self._wait, self._client.submit(_sealed(work, task), pure=False))

    def _wait(self, future: Any) -> Any:
        from distributed import KilledWorker

        last_seen = time.monotonic()
        try:
            while time.monotonic() - last_seen < _WITHOUT_WORKERS_SECONDS:
                try:
                    return future.result(timeout=_POLL_SECONDS)
                except TimeoutError:
                    if self._client.nthreads():
                        last_seen = time.monotonic()
        except ImportError as error:
            raise InputError(
                f"a worker cannot do the work ({error}); install hpmuq {VERSION} on every worker"
            ) from None
        except (OSError, CancelledError, KilledWorker) as error:
            raise InputError(f"the cluster failed ({error}). {_RESUME}") from None
        raise InputError(f"the scheduler has had no workers for a minute; start some. {_RESUME}")


@contextmanager
def connected(workers: int | None, scheduler: str | None) -> Iterator[Cluster]:
    """Connect to a scheduler, or start one with local worker processes on the loopback address."""
    try:
        from distributed import Client, LocalCluster
    except ImportError:
        raise InputError(
            'workers and schedulers need Dask; install the extra: pip install ".[cluster]"'
        ) from None
    with ExitStack() as stack:
        if scheduler is None:
            local = LocalCluster(
                n_workers=workers,
                threads_per_worker=1,
                host="127.0.0.1",
                dashboard_address=None,
                scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
                silence_logs=logging.CRITICAL,
                env={"HPMUQ_THREADS": "1"},
            )
            client = Client(stack.enter_context(local), set_as_default=False)
        else:
            try:
                client = Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
            except (OSError, ValueError, TypeError) as error:
                raise InputError(
                    f"no Dask scheduler answers at {scheduler} ({error}); check the address, or "
                    "use --workers N"
                ) from None
        stack.callback(client.close)
        yield Cluster(client)
