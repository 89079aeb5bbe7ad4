"""From a site's folder to its settings, or to messages with file, line, cause and remedy."""

import codecs
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter, ValidationError
from pydantic_core import ErrorDetails

from schemas import document
from schemas.base import Fault, ZoneName, nearest
from schemas.document import Block, KeyPath
from schemas.errors import Problem, SettingsError
from schemas.site import SITE_FORMAT, Site

SITE_FILE = "site.yaml"
MOST_PROBLEMS_SHOWN = 20


@dataclass(frozen=True)
class SiteFile:
    """A site's folder, with its settings as written and as understood."""

    folder: Path
    content: bytes
    tree: Block
    site: Site

    def problem(self, path: KeyPath, cause: str, remedy: str) -> Problem:
        return _problem(self.tree, path, cause, remedy)


def _problem(tree: Block, path: KeyPath, cause: str, remedy: str) -> Problem:
    found, line = document.locate(tree, path)
    where = f"{document.dotted(found)}: " if found else ""
    return Problem(where + cause, remedy, SITE_FILE, line or 1)


def _explain(tree: Block, error: ErrorDetails) -> Problem:
    path, kind, context = error["loc"], error["type"], error.get("ctx", {})
    if isinstance(raised := context.get("error"), ValueError):
        cause, _, remedy = str(raised).partition(". ")
        if isinstance(raised, Fault):
            path = raised.path if document.locate(tree, raised.path[:-1])[0] else (*path, *raised.path)
        return _problem(tree, path, cause, remedy if remedy.endswith((".", "?")) else f"{remedy}.")
    shown = "this" if isinstance(error["input"], dict | list) else f"'{error['input']}'"
    key = str(context.get("discriminator", "")).strip("'")
    choices = (
        str(context.get("expected") or context.get("expected_tags", ""))
        .replace(" or ", ", ")
        .replace("'", "")
        .split(", ")
    )
    if kind == "missing" and isinstance(path[-1], str):
        return _problem(tree, path[:-1], f"'{path[-1]}' is missing", "Add it.")
    if kind == "union_tag_not_found":
        keys = list(error["input"]) if isinstance(error["input"], dict) else []
        close = next((one for one in keys if nearest(one, [key]).startswith("Did")), None)
        if close:
            return _problem(tree, (*path, close), f"'{close}' is not a key here", f"Did you mean '{key}'?")
        return _problem(tree, path, f"'{key}' is missing", "Add it.")
    if kind == "union_tag_invalid":
        return _problem(tree, (*path, key), f"'{context['tag']}' is not a {key}", nearest(context["tag"], choices))
    if kind == "literal_error":
        return _problem(tree, path, f"{shown} is not allowed here", nearest(str(error["input"]), choices))
    if error["input"] is None:
        return _problem(tree, path, "it is empty", "Give it a value, or remove the key.")
    if kind in ("model_type", "dict_type", "model_attributes_type"):
        return _problem(tree, path, f"{shown} should be a block of keys", "Write it like {key: value, …}.")
    if kind in ("tuple_type", "too_long", "missing"):
        return _problem(tree, path, f"{shown} should be a list of the right length", "Write it like [first, second].")
    return _problem(tree, path, f"{shown} is not valid", f"{error['msg']}.".replace("Input", "It"))


def _text(content: bytes) -> str:
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16", "replace")
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError:
        return content.decode("cp1252", "replace")


def parse_site(content: bytes, folder: Path, overrides: Mapping[str, str] | None = None) -> SiteFile:
    """`overrides` maps dotted keys to YAML text, and changes no file."""
    return _parsed(content, folder, tuple((overrides or {}).items()))


@lru_cache(maxsize=4)
def _parsed(content: bytes, folder: Path, overrides: tuple[tuple[str, str], ...]) -> SiteFile:
    tree = document.placed(document.parse(_text(content), SITE_FILE), SITE_FILE)
    if not isinstance(tree, Block):
        raise SettingsError.of("it holds no settings", "`fluebook init` writes a site to start from.", SITE_FILE)
    for key, text in overrides:
        document.override(tree, key, document.parse(text, f"--set {key}"))
        tree = document.placed(tree, SITE_FILE)
    if str(tree.get("format")).isdecimal() and int(tree["format"]) > SITE_FORMAT:
        cause = f"this is format {tree['format']}, and this Fluebook reads up to {SITE_FORMAT}"
        raise SettingsError(_problem(tree, ("format",), cause, "Upgrade Fluebook."))
    context: dict[str, Any] = {
        key: tree[key] for key in ("instruments", "defaults") if isinstance(tree.get(key), Block)
    }
    with suppress(ValidationError):
        context["timezone"] = TypeAdapter(ZoneName).validate_python(tree.get("timezone"))
    try:
        return SiteFile(folder, content, tree, Site.model_validate(tree, context=context))
    except ValidationError as error:
        details = [one for one in error.errors() if one["type"] != "too_short" or error.error_count() == 1]
        # A fault in the defaults or in a named instrument shows again wherever it is used. Say it once.
        for first in ("defaults", "instruments"):
            details = [one for one in details if one["loc"][:1] == (first,)] or details
        problems = dict.fromkeys(_explain(tree, one) for one in details)
        raise SettingsError(*list(problems)[:MOST_PROBLEMS_SHOWN]) from None


def load_site(folder: Path, overrides: Mapping[str, str] | None = None) -> SiteFile:
    folder = (folder.parent if folder.name == SITE_FILE else folder).resolve()
    path = folder / SITE_FILE
    try:
        with path.open("rb") as file:
            content = file.read(document.MAX_BYTES + 1)
    except OSError as error:
        remedy = "Name a folder that holds a site.yaml, or start one with `fluebook init`."
        raise SettingsError.of(f"it cannot be read: {error.strerror}", remedy, str(path)) from None
    if len(content) > document.MAX_BYTES:
        raise SettingsError.of("it is larger than 2 MB", "Keep readings in input files.", SITE_FILE)
    return parse_site(content, folder, overrides)
