"""Worker processes that take jobs in turn. Each has a thread here that waits on its pipes."""

import queue
import threading
from concurrent.futures import Future, wait

from episieve.execution.worker import Worker

POLL_SECONDS = 0.25
POLLS_WHILE_PAUSED = 12  # a worker that stays paused for so long, while this process runs, is taken for dead


class WorkerDiedError(Exception):
    pass


class WorkerGroup:
    def __init__(self, size: int) -> None:
        self._jobs = queue.SimpleQueue[tuple[bytes, Future[bytes]] | None]()
        self._workers: dict[Worker, int] = {}  # each with the number of polls for which it has been paused
        self._lock, self._closed = threading.Lock(), False
        self._threads = [threading.Thread(target=self._feed, daemon=True) for _ in range(size)]
        for thread in self._threads:
            thread.start()

    def submit(self, job: bytes) -> Future[bytes]:
        future = Future[bytes]()
        self._jobs.put((job, future))
        return future

    def result(self, future: Future[bytes]) -> bytes:
        """Raises WorkerDiedError if the job's worker did."""
        while not wait([future], POLL_SECONDS).done:
            for worker, polls in list(self._workers.items()):
                self._workers[worker] = polls + 1 if worker.is_paused else 0
                if polls >= POLLS_WHILE_PAUSED:
                    worker.kill()
        return future.result()

    def close(self) -> None:
        with self._lock:
            self._closed = True
        for worker in list(self._workers):
            worker.kill()
        for _ in self._threads:
            self._jobs.put(None)
        for thread in self._threads:
            thread.join(5)

    def _feed(self) -> None:
        worker = None
        while (taken := self._jobs.get()) and not self._closed:
            job, future = taken
            try:
                worker = worker or self._start()
                future.set_result(worker.run(job))
            except Exception as error:
                future.set_exception(WorkerDiedError(error))
                if worker:
                    worker.kill()
        if worker:
            worker.close()

    def _start(self) -> Worker:
        with self._lock:
            if self._closed:
                raise EOFError
            worker = Worker()
            self._workers[worker] = 0
        return worker
