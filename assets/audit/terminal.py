"""Names from a site or a pack, made harmless for a terminal."""

import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from schemas.errors import FluebookError

_ACTIVE = ("Cc", "Cf", "Cs", "Zl", "Zp")
"""Unicode's categories of control codes, direction marks, broken characters and line breaks."""


def printable(text: str) -> str:
    r"""One line, in which such characters are spelt out, like `\x1b`."""
    return "".join(ascii(letter)[1:-1] if unicodedata.category(letter) in _ACTIVE else letter for letter in text)


def say(line: str = "") -> None:
    print(printable(line))


@contextmanager
def printable_errors() -> Iterator[None]:
    try:
        yield
    except FluebookError as error:
        problems = [
            replace(
                one, cause=printable(one.cause), remedy=printable(one.remedy), file=one.file and printable(one.file)
            )
            for one in error.problems
        ]
        raise type(error)(*problems) from None
