"""An instrument, meter or gas as a list of versions, the later ones with `from:`."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Annotated, Any, TypeVar

from pydantic import AfterValidator, BeforeValidator, Field, GetJsonSchemaHandler
from pydantic.json_schema import JsonSchemaValue
from pydantic_core import CoreSchema

from schemas.amounts import InstantMs
from schemas.base import Settings


class Version(Settings):
    from_ms: InstantMs | None = Field(None, alias="from")
    """In a list of versions: the date or time from which this one applies. Each version has errors of its own."""


Versioned = TypeVar("Versioned", bound=Version)


def _in_order(versions: tuple[Versioned, ...]) -> tuple[Versioned, ...]:
    if not versions:
        raise ValueError("the list of versions is empty. Give at least one")
    for earlier, later in pairwise(versions):
        if later.from_ms is None:
            raise later.fault("every version after the first needs 'from'. Add the date on which it took over")
        if earlier.from_ms is not None and later.from_ms <= earlier.from_ms:
            raise later.fault("this version does not start after the one before. List them oldest first", "from")
    return versions


class _OneOrList:
    def __get_pydantic_json_schema__(self, schema: CoreSchema, handler: GetJsonSchemaHandler) -> JsonSchemaValue:
        listed = handler(schema)
        return {"anyOf": [listed["items"], listed]}


def _listed(data: Any) -> Any:
    return data if isinstance(data, list | tuple) else [data]


History = Annotated[tuple[Versioned, ...], _OneOrList(), BeforeValidator(_listed), AfterValidator(_in_order)]


def in_force(versions: Sequence[Versioned], time_ms: int) -> Versioned | None:
    """The version at an instant; None before the first was installed."""
    return next((one for one in reversed(versions) if one.from_ms is None or one.from_ms <= time_ms), None)


def applying(versions: Sequence[Versioned], first_ms: float, end_ms: float) -> list[tuple[Versioned, float]]:
    """The versions that are in force in a time, each with its share of that time."""
    starts = [min(max(one.from_ms or first_ms, first_ms), end_ms) for one in versions]
    spans = zip(versions, starts, [*starts[1:], end_ms], strict=True)
    return [(one, (end - start) / (end_ms - first_ms)) for one, start, end in spans if end > start]


def times_in_force(
    node: object, kind: type[Versioned], within_ms: tuple[float, float] = (-math.inf, math.inf)
) -> Iterator[tuple[Versioned, float, float]]:
    """Every use of a block of this kind under `node`, with the time in which it and all versions around it apply."""
    if isinstance(node, kind):
        yield node, *within_ms
    if isinstance(node, Settings):
        node = {name: getattr(node, name) for name in type(node).model_fields}
    if isinstance(node, tuple) and node and isinstance(node[0], Version):
        starts = [-math.inf if one.from_ms is None else one.from_ms for one in node]
        for one, start, end in zip(node, starts, [*starts[1:], math.inf], strict=True):
            if (own := (max(start, within_ms[0]), min(end, within_ms[1])))[0] < own[1]:
                yield from times_in_force(one, kind, own)
    else:
        for child in node.values() if isinstance(node, dict) else node if isinstance(node, list | tuple) else ():
            yield from times_in_force(child, kind, within_ms)
