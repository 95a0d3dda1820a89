"""Long work says how far it is; whoever started it decides whether to show that."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

Listener = Callable[[str, int, int | None], None]

_listener: ContextVar[Listener | None] = ContextVar("progress", default=None)
_taker: ContextVar[Callable[..., None] | None] = ContextVar("stages", default=None)


def update(task: str, done: int = 0, total: int | None = None) -> None:
    """Say that ``done`` of ``total`` steps of a task are finished (``None``: length unknown)."""
    listener = _listener.get()
    if listener is not None:
        listener(task, done, total)


@contextmanager
def listening(listener: Listener) -> Iterator[None]:
    """Pass every update made inside the block to ``listener``."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def hand_over(*stages: Any) -> None:
    """Offer the results of finished stages, so that work on them can start before the job ends."""
    if (taker := _taker.get()) is not None:
        taker(*stages)


@contextmanager
def taking_over(taker: Callable[..., None]) -> Iterator[None]:
    """Pass the stages that are handed over inside the block to ``taker``."""
    token = _taker.set(taker)
    try:
        yield
    finally:
        _taker.reset(token)
