"""Running independent tasks on several cores or a cluster, with progress on stderr."""

import logging
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar
from dataclasses import dataclass
from numbers import Integral
from typing import Any, TypeVar

from joblib import Parallel, delayed, effective_n_jobs, parallel_config
from joblib.parallel import LokyBackend, get_active_backend
from threadpoolctl import threadpool_limits
from tqdm import tqdm

from replication.core.errors import InputError, RunError

Result = TypeVar("Result")
_INSIDE_A_TASK = ContextVar("inside a task", default=False)
_SENT_WITH_TASKS: dict[str, object] = {}
_SECONDS_WORTH_WORKERS = 4.0  # A new process needs a second or two to import the libraries and load the kernels.
_SECONDS_FOR_A_WORKER = 10  # how long a cluster may take to provide its first worker
_SECONDS_BETWEEN_CHECKS = 0.5  # how often a worker looks whether its parent is alive


def _exit_with(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(_SECONDS_BETWEEN_CHECKS)
    os._exit(1)


def _prepare_worker(parent: int) -> None:
    """Leave Ctrl-C to the parent, which stops its workers, and end this worker if the parent is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.name == "posix":  # Windows gives an orphan no new parent.
        threading.Thread(target=_exit_with, args=(parent,), daemon=True).start()


@contextmanager
def _local_workers(jobs: int) -> Iterator[None]:
    with parallel_config(
        backend="loky",
        n_jobs=jobs,
        inner_max_num_threads=1,
        max_nbytes=None,
        initializer=_prepare_worker,
        initargs=(os.getpid(),),
    ):
        try:
            yield
        except BrokenExecutor as error:
            raise RunError("a worker process was killed, perhaps for lack of memory; try fewer --jobs") from error


def _has_no_traceback(record: logging.LogRecord) -> bool:
    return not record.exc_info


@contextmanager
def _cluster_workers(scheduler: str) -> Iterator[None]:
    try:
        from distributed import Client, KilledWorker
        from distributed.comm import CommClosedError
    except ImportError:
        raise InputError("--scheduler needs Dask: install tail-risk-replication[cluster]") from None
    logging.getLogger("distributed.client").addFilter(_has_no_traceback)  # It logs one for a lost connection.
    try:
        client = Client(scheduler, timeout=5)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {scheduler}: {error}") from None
    with client, parallel_config(backend="dask", n_jobs=-1, wait_for_workers_timeout=_SECONDS_FOR_A_WORKER):
        try:
            effective_n_jobs(-1)  # This waits for a worker, and makes an adaptive cluster start one.
        except TimeoutError:
            raise RunError(f"the Dask scheduler at {scheduler} has no workers; start one with `dask worker`") from None
        try:
            yield
        except KilledWorker as error:
            raise RunError(f"the Dask workers at {scheduler} keep dying, perhaps for lack of memory") from error
        except (CancelledError, CommClosedError) as error:
            raise RunError(f"the connection to the Dask scheduler at {scheduler} was lost") from error


@contextmanager
def workers(jobs: int = 1, scheduler: str | None = None) -> Iterator[None]:
    """Let `parallel_map` use `jobs` processes (-1 for one per core), or the Dask cluster at `scheduler`.

    Raises:
        InputError: If `jobs` is invalid, the cluster cannot be reached or has no workers, or a worker is killed.
    """
    if not isinstance(jobs, Integral) or (jobs < 1 and jobs != -1):
        raise InputError(f"jobs={jobs!r}: give a positive number of processes, or -1 for one per core")
    # A worker has one thread for linear algebra. More threads here would round differently, and move an ACD fit.
    with _local_workers(jobs) if scheduler is None else _cluster_workers(scheduler), threadpool_limits(1, "blas"):
        yield


def workers_if_worthwhile(seconds: float) -> AbstractContextManager[None]:
    """Keep work in this process if it takes so few `seconds` on one core that starting others would slow it down.

    The workers of a cluster are running already, so they get all work.
    """
    backend, _ = get_active_backend()
    if seconds < _SECONDS_WORTH_WORKERS and isinstance(backend, LokyBackend):
        return _local_workers(1)
    return nullcontext()


def send_with_tasks(name: str, parcel: object) -> None:
    """Have a worker unpickle `parcel` before each task. It replaces an earlier one of that name."""
    _SENT_WITH_TASKS[name] = parcel


@dataclass(frozen=True)
class _Task:
    """One call. A worker unpickles the fields in this order, so the parcels can make the function importable."""

    parcels: tuple[object, ...]
    function: Callable[..., Any]
    arguments: tuple[Any, ...]


def _run_task(task: _Task) -> Any:
    token = _INSIDE_A_TASK.set(True)
    try:
        return task.function(*task.arguments)
    finally:
        _INSIDE_A_TASK.reset(token)


def parallel_map(function: Callable[..., Result], tasks: Iterable[tuple[Any, ...]], label: str = "") -> list[Result]:
    """Return `[function(*task) for task in tasks]`, computed on the current `workers`.

    A call from inside a task runs serially and quietly.

    Args:
        function: A function at the top level of a module, so that a worker can import it.
        tasks: The arguments of each call.
        label: If given, a progress bar is shown under this name.
    """
    tasks = list(tasks)
    if len(tasks) == 1 or _INSIDE_A_TASK.get():
        return [function(*task) for task in tasks]
    parcels = tuple(_SENT_WITH_TASKS.values())
    results = Parallel(return_as="generator")(delayed(_run_task)(_Task(parcels, function, task)) for task in tasks)
    interval = 0.2 if sys.stderr.isatty() else 10.0
    return list(tqdm(results, desc=label, total=len(tasks), disable=not label, delay=1, mininterval=interval))
