"""The keys that only the regulatory views read. They change no best estimate."""

from typing import Literal

from schemas.base import Settings

RegimeName = Literal["eu-ets", "uk-ets", "eu-methane"]


class Installation(Settings):
    """Who reports, and under which permit."""


class SourceReporting(Settings):
    """How a source is reported."""
