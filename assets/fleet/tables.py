"""The tables of a fleet's store."""

from assets.fleet.survey import COUNTED, LACKING, OUTSIDE
from schemas.tables import TABLES
from schemas.tables.table import PERIOD, Column, Table

_SITE = Column("site", "text", "The name of the site's folder.")

PERIODS = Table(
    "periods",
    "The status of the fleet's figures.",
    (
        PERIOD,
        Column("status", "text", "The worst among its sites. A lacking site makes it `incomplete`.", choices=COUNTED),
    ),
    ("period",),
)
SITES = Table(
    "sites",
    "Where each site stood in each period.",
    (
        PERIOD,
        _SITE,
        Column("name", "text", "From its `site.yaml`; empty, like the next two, if it cannot be opened."),
        Column("timezone", "text", "The zone of its months."),
        Column("gwp", "text", "Its set of warming potentials."),
        Column("status", "text", "Its period's own, or why it has none.", choices=(*COUNTED, *LACKING, OUTSIDE)),
    ),
    ("period", "site"),
)
NOTES = Table(
    "notes",
    "Why a figure of the fleet is absent, and what qualifies the others.",
    (
        PERIOD,
        Column("site", "text", "The site that it concerns; empty if it concerns several."),
        Column("withholds", "flag", "A figure of the fleet is absent for this reason."),
        Column("message", "text", "The reason."),
    ),
)

FLEET_TABLES = {
    table.name: table
    for table in (*(TABLES[name] for name in ("results", "workings", "budgets", "errors")), PERIODS, SITES, NOTES)
}
