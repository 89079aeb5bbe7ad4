"""Lets the workers begin a command's run while Dagster, which records it, is still loading."""

import contextvars
import threading
from collections.abc import Iterator
from concurrent.futures import wait
from queue import SimpleQueue

from assets.graph.refresh import Done, Refresh
from assets.stages import ahead, compute, pool
from assets.stages.state import MONTHS
from assets.stages.workers import Outcome


class HeadStart(Refresh):
    """A refresh that goes on in a thread from the moment it is started. Iterating tells what it has done."""

    def start(self) -> None:
        """Returns when the months have begun. Before that, loading Dagster would hold the workers up."""
        self._told: SimpleQueue[Done | BaseException | None] = SimpleQueue()
        self._at_months = threading.Event()
        if self.state.catalog.unread:
            pool.meanwhile(ahead.for_months, self.state)
        threading.Thread(target=contextvars.copy_context().run, args=(self._work,), daemon=True).start()
        ahead.samples(self.state)
        self._at_months.wait()

    def _months(self, months: list[str]) -> Outcome:
        leaves_a_worker_idle = len(compute.stale(self.state, MONTHS, months)) == 1
        outcome = compute.start_months(self.state, months)
        if leaves_a_worker_idle:
            wait(pool.meanwhile(ahead.for_reports, self.state))
        self._at_months.set()
        return outcome()

    def _work(self) -> None:
        try:
            for done in super().__iter__():
                self._told.put(done)
        except BaseException as error:
            self._told.put(error)
        self._told.put(None)
        self._at_months.set()

    def __iter__(self) -> Iterator[Done]:
        while (told := self._told.get()) is not None:
            if isinstance(told, BaseException):
                raise told
            yield told
