"""Runs a stage's partitions on several cores. One that fails does not stop the others."""

import importlib
import os
import signal
import threading
import traceback
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Future, as_completed
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

from schemas.errors import DataError, FluebookError, SettingsError

Item = TypeVar("Item")
Progress = Callable[[str, float, int], None]
"""Told a stage's name, how many of its tasks are done (a long one counts in parts), and how many it has."""

MOST_WORKERS = 4
"""Each needs a few hundred megabytes. FLUEBOOK_WORKERS sets another number."""
IDLE_WORKER_S = 20
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "ARROW_IO_THREADS"), "1")

_progress: ContextVar[Progress] = ContextVar("progress", default=lambda stage, done, count: None)
_task_progress: ContextVar[Callable[[float], None]] = ContextVar("task_progress", default=lambda share: None)


@dataclass
class Outcome:
    made: list[str] = field(default_factory=list)
    failed: dict[str, FluebookError] = field(default_factory=dict)


@contextmanager
def reporting_to(progress: Progress) -> Iterator[None]:
    token = _progress.set(progress)
    try:
        yield
    finally:
        _progress.reset(token)


def report_share(share: float) -> None:
    """For a long task to say how far it has come. It is heard where the task runs in the command's own process."""
    _task_progress.get()(share)


def worker_count() -> int:
    stated = os.environ.get("FLUEBOOK_WORKERS", "")
    if stated and not stated.isdecimal():
        raise SettingsError.of(f"FLUEBOOK_WORKERS is '{stated}'", "Set it to a whole number.")
    from loky import cpu_count

    return max(int(stated), 1) if stated else min(int(cpu_count()), MOST_WORKERS)


def pool() -> Any:
    from loky import get_reusable_executor

    return get_reusable_executor(worker_count(), timeout=IDLE_WORKER_S, env=_ONE_THREAD)


def _submit(task: Callable[..., Any], *arguments: object) -> Future[Any]:
    """A worker that starts now inherits deafness to Ctrl-C, so it prints no traceback. Its parent stops it."""
    if threading.current_thread() is not threading.main_thread():
        return pool().submit(task, *arguments)  # type: ignore[no-any-return]
    executor, handler = pool(), signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        return executor.submit(task, *arguments)  # type: ignore[no-any-return]
    finally:
        signal.signal(signal.SIGINT, handler)


def _import_all(modules: Sequence[str]) -> None:
    for name in modules:
        with suppress(Exception):  # the task that needs it will say so
            importlib.import_module(name)


def warm_up(*modules: str) -> None:
    """Starts the workers importing, while the caller does something else."""
    for _ in range(worker_count() if worker_count() > 1 else 0):
        _submit(_import_all, modules)


def stop_workers() -> None:
    if worker_count() > 1:
        pool().shutdown(kill_workers=True)


def as_user_error(error: OSError) -> DataError:
    remedy = "Check the disk's free space and the folder's permissions, then run again. Stored results are unchanged."
    return DataError.of(
        f"a file could not be written or read: {error.strerror or error}",
        remedy,
        error.filename and str(error.filename),
    )


def _attempt(task: Callable[..., object], *arguments: object) -> FluebookError | None:
    try:
        task(*arguments)
    except FluebookError as error:
        return error
    except OSError as error:
        return as_user_error(error)
    except Exception as error:
        place = traceback.extract_tb(error.__traceback__)[-1]
        cause = f"Fluebook failed on {arguments[-1]} with {error!r} at {Path(place.filename).name}:{place.lineno}"
        failure = DataError.of(cause, "This is a fault in Fluebook: please report it. Stored results are unchanged.")
        failure.add_note(traceback.format_exc())
        return failure
    return None


def run_tasks(
    stage: str,
    task: Callable[[Any, Item], object],
    state: object,
    items: Mapping[str, Item] | Sequence[Item],
    *,
    in_parallel: bool = True,
) -> Outcome:
    """Calls `task(state, item)` for each item, which is its own name unless `items` is a mapping."""
    named: Mapping[str, Item] = items if isinstance(items, Mapping) else {str(item): item for item in items}
    progress, errors = _progress.get(), dict[str, FluebookError | None]()
    if named:
        progress(stage, 0, len(named))
    if in_parallel and len(named) > 1 and worker_count() > 1:
        from loky import BrokenProcessPool

        futures = {_submit(_attempt, task, state, item): name for name, item in named.items()}
        for future in as_completed(futures):
            try:
                errors[futures[future]] = future.result()
            except BrokenProcessPool:
                errors[futures[future]] = DataError.of(
                    "a worker was stopped, perhaps for want of memory",
                    "Run again, with FLUEBOOK_WORKERS=1 if it recurs.",
                )
            progress(stage, len(errors), len(named))
    else:
        _task_progress.set(lambda share: progress(stage, len(errors) + share, len(named)))
        for name, item in named.items():
            errors[name] = _attempt(task, state, item)
            progress(stage, len(errors), len(named))
    return Outcome(
        [name for name in named if errors[name] is None], {name: error for name in named if (error := errors[name])}
    )
