"""Lets the workers begin a command's run while Dagster, which records it, is still loading."""

import contextvars
import threading
from collections.abc import Iterator
from queue import SimpleQueue

from assets.graph.refresh import Done, Refresh


class HeadStart(Refresh):
    """A refresh that goes on in a thread from the moment it is started. Iterating tells what it has done."""

    def start(self) -> None:
        self._told: SimpleQueue[Done | BaseException | None] = SimpleQueue()
        threading.Thread(target=contextvars.copy_context().run, args=(self._work,), daemon=True).start()

    def _work(self) -> None:
        try:
            for done in super().__iter__():
                self._told.put(done)
        except BaseException as error:
            self._told.put(error)
        self._told.put(None)

    def __iter__(self) -> Iterator[Done]:
        while (told := self._told.get()) is not None:
            if isinstance(told, BaseException):
                raise told
            yield told
