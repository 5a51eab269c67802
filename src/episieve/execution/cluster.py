"""Jobs on a Dask cluster. Everything travels in the messages, so no shared disk is needed.

Dask's own calls can wait for ever, so each is made on a thread that is left behind if it does.
"""

import logging
import pickle
import threading
import uuid
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future, wait
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

import cloudpickle

from episieve import __version__
from episieve.errors import EpisieveError, FitError, InputError
from episieve.execution.jobs import JOBS_AHEAD, Failure, Job, Outcomes, Result

try:
    import distributed
except ImportError:
    raise InputError('--scheduler needs Dask. Install episieve with its extra: pip install ".[cluster]"') from None

CONNECT_SECONDS = 4
ANSWER_SECONDS = 30  # for the scheduler to answer a question
SECONDS_WITHOUT_WORKERS = 120  # long enough for a cluster that scales up from none
TRANSFER_SECONDS = 120  # for a finished job's result to arrive
POLL_SECONDS = 1.0
_LOGGERS = ("distributed", "tornado", "asyncio")


class _NoAnswerError(Exception):
    pass


def on_cluster(function: Callable[..., Result], names: list[str], job: Job, scheduler: Any) -> Outcomes[Result]:
    waiting, running, task = deque(names), deque[tuple[str, Any]](), _task()
    with _connected(scheduler) as client:
        address = client.scheduler.address
        try:
            while waiting or running:
                ahead = JOBS_AHEAD * max(1, sum(_ask(client, client.nthreads).values()))
                while waiting and len(running) < ahead:
                    name = waiting.popleft()
                    # As bytes, or Dask would search the job's tuples and dataclasses for tasks of its own.
                    packed, key = _pack(function, job(name)), f"episieve-{uuid.uuid4().hex}"
                    submit = partial(client.submit, task, __version__, packed, key=key, priority=len(waiting))
                    running.append((name, _ask(client, submit)))
                name, future = running.popleft()
                yield name, _result(client, future, address)
        except _NoAnswerError:
            raise EpisieveError(
                f"The Dask scheduler at {address} has not answered for {ANSWER_SECONDS} seconds. "
                "Check that it still runs, and the network."
            ) from None
        except ConnectionError as error:
            raise EpisieveError(f"Lost the Dask scheduler at {address}. Check that it still runs.") from error
        finally:
            for _, future in running:
                future.release()


def _within(seconds: float, call: Callable[[], Result]) -> Result:
    """Time is counted in short waits, so that a pause of this process does not use it up."""
    future = Future[Result]()

    def run() -> None:
        try:
            future.set_result(call())
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    for _ in range(20):
        if wait([future], seconds / 20).done:
            return future.result()
    raise _NoAnswerError


def _ask(client: Any, call: Callable[[], Result]) -> Result:
    if client.status != "running":
        raise ConnectionError
    try:
        return _within(ANSWER_SECONDS, call)
    except _NoAnswerError:
        raise
    except Exception as error:  # a client that is closing fails in many ways
        raise ConnectionError from error


@contextmanager
def _connected(scheduler: Any) -> Iterator[Any]:
    if isinstance(scheduler, distributed.Client):
        if scheduler.status != "running":
            raise InputError("The Dask client is closed. Make a new one.")
        yield scheduler
        return
    if not isinstance(scheduler, str) or not scheduler.strip():
        raise InputError(f"Invalid scheduler {scheduler!r}: give an address such as tcp://HOST:8786, or a Dask client.")
    with _without_logs():
        connect = partial(distributed.Client, scheduler, timeout=CONNECT_SECONDS, set_as_default=False)
        try:
            client = _within(CONNECT_SECONDS + 2, connect)
        except Exception as error:
            raise InputError(
                f"Cannot reach a Dask scheduler at {scheduler} ({str(error) or 'no answer'}). Check that `dask "
                "scheduler` runs there, and that --scheduler has its port (8786) and not the dashboard's (8787)."
            ) from None
        try:
            yield client
        finally:
            with suppress(Exception):
                _within(CONNECT_SECONDS, partial(client.close, timeout=CONNECT_SECONDS / 2))


@contextmanager
def _without_logs() -> Iterator[None]:
    """Dask logs pages about what one plain message says."""
    names = [name for name in logging.root.manager.loggerDict if name.partition(".")[0] in _LOGGERS]
    levels = {logger: logger.level for logger in map(logging.getLogger, names)}
    for logger in levels:
        logger.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        for logger, level in levels.items():
            logger.setLevel(level)


def _pack(function: Callable[..., Any], job: tuple[Any, ...]) -> bytes:
    try:
        return bytes(cloudpickle.dumps((function, job)))
    except Exception as error:
        raise InputError(f"The job cannot be sent to Dask ({error}). A signal must be picklable.") from None


def _task() -> Callable[[str, bytes], bytes | str]:
    """An inner function is pickled by value, so it runs on a worker that lacks episieve and can report that."""

    def run(version: str, packed: bytes) -> bytes | str:
        try:
            import episieve

            if episieve.__version__ != version:
                return f"has episieve {episieve.__version__}"
            from episieve.execution.worker import run_pickled
        except Exception as error:
            return f"cannot import episieve ({error})"
        return run_pickled(packed)

    return run


def _result(client: Any, future: Any, address: str) -> Any:
    """Wait for a job's result. No retry is needed here, since Dask runs a job again when its worker dies."""
    _await(client, future, address)
    try:
        result = _within(TRANSFER_SECONDS, future.result)
    except _NoAnswerError:
        _ask(client, client.nthreads)
        raise EpisieveError(
            f"A finished job's result has not arrived from Dask for {TRANSFER_SECONDS} seconds. "
            "Check the workers and the network."
        ) from None
    except distributed.KilledWorker:
        return Failure(FitError("Every worker that tried it died: give them more memory, or use fewer --particles."))
    except (OSError, CancelledError) as error:
        raise ConnectionError from error
    except Exception as error:
        _ask(client, client.nthreads)
        result = f"cannot run the job ({error})"
    if isinstance(result, str):
        raise EpisieveError(
            f"A Dask worker {result}. Install episieve {__version__}, and this Python, on every worker."
        )
    return pickle.loads(result)


def _await(client: Any, future: Any, address: str) -> None:
    """A job may take as long as it needs, while the scheduler answers and some worker has work."""
    done, idle = threading.Event(), 0.0
    future.add_done_callback(lambda _: done.set())
    while not (future.done() or done.wait(POLL_SECONDS)):
        idle = 0.0 if any(_ask(client, client.processing).values()) else idle + POLL_SECONDS
        if idle >= SECONDS_WITHOUT_WORKERS:
            raise EpisieveError(
                f"No Dask worker has taken a job for {SECONDS_WITHOUT_WORKERS} seconds. "
                f"Start some, or give them more memory: dask worker {address}"
            )
