"""Draw all the figures of a result: here, or in a process that got ready while the result was made.

Matplotlib is slow to load and holds the interpreter lock, so only a process can work beside ours.
It starts on the stages that are finished first. Each figure names the warnings of the whole result,
so those figures are drawn again if a later stage adds a warning.
"""

import multiprocessing
import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import fields, replace
from multiprocessing.connection import Connection
from typing import Any

from hpmuq.compute.threads import thread_count
from hpmuq.messages import progress
from hpmuq.messages.warnings import codes
from hpmuq.results.base import Result, shown_warnings
from hpmuq.results.encoding import BULKY

#: The caption of each figure by name, and its content as a file of each type.
Drawn = dict[str, tuple[str, dict[str, bytes]]]
#: The files of the figures that are drawn, by name, warnings and types.
_Ready = dict[tuple[str, tuple[str, ...], frozenset[str]], dict[str, bytes]]

_other_process: ContextVar[Any] = ContextVar("drawing", default=None)


def start_drawing(result: Result, kinds: tuple[str, ...]) -> tuple[list[str], Callable[[], Drawn]]:
    """The names of a result's figures, and the function that waits until they are drawn."""

    def finish() -> Drawn:
        with suppress(EOFError, OSError):
            return pipe.recv()
        return _drawn(result, kinds, {})

    if (pipe := _other_process.get()) is not None:
        with suppress(EOFError, OSError):  # whatever ended that process shows when drawing here
            pipe.send((_without_draws(result), kinds))
            return pipe.recv(), finish
    return _names(result), lambda: _drawn(result, kinds, {})


@contextmanager
def drawing_beside(kinds: tuple[str, ...]) -> Iterator[None]:
    """Start a process for the figures of one result, if there is a core for it.

    ``kinds`` are the types of file that will probably be asked for. It imports the main module
    again, so this is only for the ``hpmuq`` command.
    """
    if thread_count() < 2:
        yield
        return
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    process = context.Process(target=_serve, args=(theirs,), daemon=True)
    # Ctrl-C is ours to answer. A new process inherits that it is ignored.
    before = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        with suppress(OSError), theirs:
            process.start()
    finally:
        signal.signal(signal.SIGINT, before)

    def begin(*stages: Result) -> None:
        with suppress(OSError):
            ours.send((list(map(_without_draws, stages)), kinds))

    token = _other_process.set(ours)
    try:
        with progress.taking_over(begin):
            yield
    finally:
        _other_process.reset(token)
        if process.is_alive():
            process.kill()
        ours.close()


def _serve(pipe: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    with suppress(Exception), pipe:
        from hpmuq.presentation.figures.render import warm_up

        warm_up()
        ready: _Ready = {}
        content, kinds = pipe.recv()
        if isinstance(content, list):  # early stages, before the whole result
            for stage in content:  # the first has the warnings so far
                _drawn(stage, kinds, ready, warned_as=content[0])
            content, kinds = pipe.recv()
        pipe.send(_names(content))
        pipe.send(_drawn(content, kinds, ready))


def _without_draws(result: Any) -> Any:
    """A result less its draws, which are large and which no figure of a study uses."""
    changes: dict[str, Any] = {}
    for field in fields(result):
        if field.metadata == BULKY:
            changes[field.name] = None
        elif isinstance(stage := getattr(result, field.name), Result):
            changes[field.name] = _without_draws(stage)
    return replace(result, **changes)


def _names(result: Result) -> list[str]:
    from hpmuq.presentation.figures.catalogue import figure_plans

    return [plan.name for plan in figure_plans(result)]


def _drawn(
    result: Result, kinds: tuple[str, ...], ready: _Ready, warned_as: Result | None = None
) -> Drawn:
    from hpmuq.presentation.figures.catalogue import figure_plans
    from hpmuq.presentation.figures.render import render

    planned, drawn = figure_plans(result), {}
    doubts = tuple(codes(shown_warnings(warned_as or result)))
    for done, plan in enumerate(planned, 1):
        if (key := (plan.name, doubts, frozenset(kinds))) not in ready:
            ready[key] = render(plan, doubts, kinds)
        drawn[plan.name] = (plan.caption, ready[key])
        progress.update("Drawing", done, len(planned))
    return drawn
