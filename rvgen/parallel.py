"""Work on several threads, with results in order and memory bounded."""

import os
import sys
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache, cached_property
from itertools import chain, islice
from typing import Any, TypeAlias, TypeVar

from rvgen import cgroups, system
from rvgen.errors import ParameterError, SamplingError

MAX_THREADS = 1024
_OF_COMMAND: ContextVar[int | None] = ContextVar("threads", default=None)

Item = TypeVar("Item")
Result = TypeVar("Result")
_Outcome: TypeAlias = tuple[Any, BaseException | None]


def thread_count(threads: int | None) -> int:
    """`--threads`, checked. The default is the number of CPUs that this process may use."""
    if threads is None and (threads := _OF_COMMAND.get()) is None:
        return _usable_cpus()
    if not hasattr(threads, "__index__") or not 1 <= threads <= MAX_THREADS:
        raise ParameterError(f"--threads must be from 1 to {MAX_THREADS}, not {threads!r}")
    return threads


@contextmanager
def usual_threads(threads: int) -> Iterator[None]:
    """Inside, work that is given no number of threads, such as reading a file, takes this one."""
    token = _OF_COMMAND.set(threads)
    try:
        yield
    finally:
        _OF_COMMAND.reset(token)


@cache
def _usable_cpus() -> int:
    quotas = cgroups.limits("cpu", "cpu.max", "cpu.cfs_quota_us", "cpu.cfs_period_us")
    return min([system.allowed_cpus(), *(-(-each[0] // each[-1]) for each in quotas)])


def ordered_map(
    function: Callable[[Item], Result],
    items: Iterable[Item],
    threads: int,
    is_paused: Callable[[], bool] = lambda: False,
) -> Generator[Result, None, None]:
    """Like `map`, a few items ahead. `items` is read on the caller's thread only.

    An error from `items` follows the results before it, so it does not depend on the threads.
    While `is_paused`, the next item may be long in coming, so no result is held back for it.
    """
    errors: list[Exception] = []

    def until_error() -> Iterator[Item]:
        try:
            # `yield from` would close the caller's iterator along with this one.
            for item in items:  # noqa: UP028
                yield item
        except Exception as error:
            errors.append(error)

    given = until_error()
    head = list(islice(given, 1 if threads > 1 else 0))
    while head and is_paused():
        yield function(head.pop())
        head += islice(given, 1)
    head += islice(given, len(head))
    if len(head) < 2:
        yield from map(function, chain(head, given))
    else:
        yield from _map_on_threads(function, chain(head, given), threads, is_paused)
    if errors:
        raise errors.pop()


# concurrent.futures would add the import of logging to every run, and cannot be left mid-task.
def _map_on_threads(
    function: Callable[[Item], Result],
    items: Iterable[Item],
    threads: int,
    is_paused: Callable[[], bool],
) -> Generator[Result, None, None]:
    from queue import SimpleQueue
    from threading import Thread

    jobs: SimpleQueue[tuple[Item, SimpleQueue[_Outcome]] | None] = SimpleQueue()
    replies: deque[SimpleQueue[_Outcome]] = deque()
    started = 0
    wanted = True
    process = os.getpid()

    def work() -> None:
        while (job := jobs.get()) and wanted:
            item, reply = job
            reply.put(_outcome(function, item))

    def next_result() -> Any:
        if os.getpid() != process:
            raise SamplingError(
                "this run was begun before a fork, which leaves its threads behind; begin it in"
                " the child, or give threads=1"
            )
        return _result(replies.popleft().get())

    try:
        for item in items:
            replies.append(SimpleQueue())
            jobs.put((item, replies[-1]))
            if started < threads:
                _start(Thread(target=work, daemon=True).start)
                started += 1
            while len(replies) > (0 if is_paused() else 2 * threads):
                yield next_result()
        while replies:
            yield next_result()
    finally:
        wanted = False
        for _ in range(started):
            jobs.put(None)


def in_background(function: Callable[[], Result], threads: int) -> Callable[[], Result]:
    """Starts the work, and gives a function to call once for its result."""
    if threads == 1:
        result = function()
        return lambda: result
    from queue import SimpleQueue
    from threading import Thread

    reply: SimpleQueue[_Outcome] = SimpleQueue()
    _start(Thread(target=lambda: reply.put(_outcome(function)), daemon=True).start)
    return lambda: _result(reply.get())


def _outcome(function: Callable[..., Any], *arguments: Any) -> _Outcome:
    try:
        return function(*arguments), None
    except BaseException as error:
        return None, error


def _result(outcome: _Outcome) -> Any:
    result, error = outcome
    if error:
        raise error
    return result


def _start(start_thread: Callable[[], None]) -> None:
    try:
        start_thread()
    except RuntimeError:
        raise ParameterError("the system allows no more threads; lower --threads") from None


def _renew_locks() -> None:
    """In Python 3.11 a `cached_property` has one lock for all instances.

    A thread that was working out a value at a fork would hold it in the child for ever.
    """
    from threading import RLock

    modules = [each for name, each in sys.modules.items() if name.startswith("rvgen.")]
    classes = {each for one in modules for each in vars(one).values() if isinstance(each, type)}
    for attribute in chain.from_iterable(vars(each).values() for each in classes):
        if isinstance(attribute, cached_property):
            vars(attribute)["lock"] = RLock()


if sys.version_info < (3, 12):
    system.after_fork(_renew_locks)
