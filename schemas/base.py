"""The base of every block in `site.yaml`."""

from typing import Annotated
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import AfterValidator, BaseModel, ConfigDict


class Settings(BaseModel):
    """Immutable, and refuses unknown keys. Attribute docstrings become the reference manual."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        use_attribute_docstrings=True,
        coerce_numbers_to_str=True,
        allow_inf_nan=False,
        defer_build=True,
    )


def _known_zone(name: str) -> str:
    try:
        if name != "localtime":
            return ZoneInfo(name).key
    except (ZoneInfoNotFoundError, ValueError, OSError):
        pass
    raise ValueError(f"'{name}' is not a time zone. Write an IANA name such as Europe/Oslo, or UTC")


ZoneName = Annotated[str, AfterValidator(_known_zone)]
