"""Threads for numerical loops that release the interpreter lock."""

import os
import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import lru_cache
from typing import Any, TypeVar

from hpmuq.core.errors import InputError

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")


def thread_count() -> int:
    """Return ``HPMUQ_THREADS``, or else the number of cores this process may use."""
    if setting := os.environ.get("HPMUQ_THREADS"):
        if not setting.isdecimal() or int(setting) < 1:
            raise InputError(f"HPMUQ_THREADS is '{setting}'; set it to a whole number from 1 up")
        return int(setting)
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def map_threads(function: Callable[[Item], Outcome], items: Sequence[Item]) -> list[Outcome]:
    """Apply ``function`` to every item, in order."""
    count = min(thread_count(), len(items))
    if count <= 1:
        return [function(item) for item in items]
    pool = ThreadPoolExecutor(count)
    try:
        return list(pool.map(function, items))
    finally:
        pool.shutdown(cancel_futures=True)


@contextmanager
def serial_blas() -> Iterator[None]:
    """Keep BLAS on one thread: quicker on small matrices, and the same bits on any core count."""
    with _thread_pools(len(sys.modules)).limit(limits=1, user_api="blas"):
        yield


@lru_cache(maxsize=1)
def _thread_pools(modules: int) -> Any:
    """Finding the libraries takes milliseconds, so it is done again only after an import."""
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()
