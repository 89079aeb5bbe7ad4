"""A year's best estimates as each regime wants them reported."""

from collections.abc import Mapping

from schemas.site import Site
from schemas.tables import Tables, TableSet


def regime_tables(site: Site, year: str, tables: Tables, months: Mapping[str, Tables | None]) -> TableSet:
    return TableSet({})
