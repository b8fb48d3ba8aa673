"""Runs a study's chunks on a Dask cluster, whose workers may come and go."""

import contextlib
import operator
import pickle
import time
import uuid
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from dataclasses import dataclass, field
from typing import Any

from .._support.messages import note, warn
from .._support.threads import WAIT_SECONDS
from .worker import Remote

#: Dask spends milliseconds on a task, so short chunks are grouped until they take about this long.
_TASK_SECONDS, _LARGEST_GROUP = 0.15, 32
#: How often to ask which workers there are.
_POLL_SECONDS = 0.25
#: The tasks under way for each of the workers' threads.
_TASKS_FOR_A_THREAD = 3


class SchedulerLost(ConnectionError):
    def __str__(self) -> str:
        return (
            f"the connection to the Dask scheduler {self.args[0]} was lost. If the study has a "
            "store, run it again with that store to resume; without one it starts anew"
        )


def threads_of(client: Any) -> dict[str, int]:
    """Return the number of threads that each worker has."""
    with _minding_the_scheduler(client):
        return client.nthreads()


@contextlib.contextmanager
def _minding_the_scheduler(client: Any) -> Iterator[None]:
    """Raise one plain error for a lost scheduler. Dask has many, and some do not name the cause."""
    address = getattr(client.scheduler, "address", "")
    try:
        if client.status == "running":
            yield
            return
    except (Exception, CancelledError):
        if client.status == "running" and not _is_cut_off(client):
            raise
    raise SchedulerLost(address) from None


def _is_cut_off(client: Any) -> bool:
    stream = getattr(client.scheduler_comm, "comm", None)
    return stream is None or stream.closed()


@dataclass
class _Worker:
    threads: int
    #: The future of its own copy of the task. Dask runs a task where its input is.
    copy: Any
    tasks: list[Any] = field(default_factory=list)

    def load(self) -> float:
        self.tasks = [task for task in self.tasks if not task.done()]
        return len(self.tasks) / self.threads


class Cluster:
    """Runs chunks on Dask, with the same interface as the threads in `runner`.

    The task, with its model and arrays, goes once, as bytes. The scheduler sees only those and
    functions of the standard library, so it needs neither this package nor the model's.
    """

    def __init__(self, task: Callable[[Any], Any], client: Any) -> None:
        from distributed.protocol.pickle import dumps

        self._client = client
        self._workers: dict[str, _Worker] = {}
        self._next_poll, self._is_waiting = 0.0, False
        self._warned: set[tuple[str, type[Warning]]] = set()
        self.group = 1
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")  # it is sent only once
            # This task also tells a cluster that adapts to its work to start a worker.
            self._payload = self._submit(bytes, dumps(Remote(task)))

    @property
    def window(self) -> int:
        """How many tasks to have under way. If there are no workers, this waits for one."""
        self._poll()
        while not self._workers:
            time.sleep(WAIT_SECONDS)
            self._poll()
        return _TASKS_FOR_A_THREAD * sum(worker.threads for worker in self._workers.values())

    def _poll(self) -> None:
        """Now and then, forget the workers that have left, and give the task to any new ones."""
        if time.monotonic() < self._next_poll:
            return
        threads = threads_of(self._client)
        self._next_poll = time.monotonic() + _POLL_SECONDS
        if not threads and not self._is_waiting:
            note("The Dask cluster has no workers; waiting for one to join.")
        self._is_waiting = not threads
        self._workers = {name: each for name, each in self._workers.items() if name in threads}
        for name in threads.keys() - self._workers.keys():
            place = {"workers": [name], "allow_other_workers": True}
            copy = self._submit(pickle.loads, self._payload, **place)
            self._workers[name] = _Worker(threads[name], copy)

    def _submit(self, *call: Any, **place: Any) -> Any:
        # Our own key spares Dask from hashing the arguments.
        key = f"fastfresnel_{call[0].__name__}-{uuid.uuid4().hex}"
        with _minding_the_scheduler(self._client):
            return self._client.submit(*call, key=key, **place)

    def submit(self, chunks: list[Any]) -> Any:
        worker = min(self._workers.values(), key=_Worker.load)
        worker.tasks.append(self._submit(operator.call, worker.copy, chunks))
        return worker.tasks[-1]

    def wait(self, future: Any) -> bool:
        """Wait for a moment, and return whether the task is done."""
        with _minding_the_scheduler(self._client), contextlib.suppress(TimeoutError):
            future.exception(WAIT_SECONDS)
        return future.done()

    def gather(self, future: Any) -> list[Any]:
        try:
            with _minding_the_scheduler(self._client):
                outcomes, raised, seconds = future.result()
        except ModuleNotFoundError as error:
            raise ImportError(
                f"a Dask worker failed to import: {error}. Every worker needs fastfresnel, in the "
                "same version, and the model's own modules; the scheduler needs neither"
            ) from error
        self.group = int(min(max(_TASK_SECONDS / seconds, 1), _LARGEST_GROUP))
        for message, category in raised:
            if (message, category) not in self._warned:
                self._warned.add((message, category))
                warn(message, category=category)
        return outcomes

    def close(self, futures: list[Any]) -> None:
        """Give up these tasks, and free the workers' copies."""
        if futures:
            with contextlib.suppress(SchedulerLost), _minding_the_scheduler(self._client):
                self._client.cancel(futures)
        for future in (self._payload, *(worker.copy for worker in self._workers.values())):
            future.release()
