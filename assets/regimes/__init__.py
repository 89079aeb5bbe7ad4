"""A year's best estimates as each regime wants them reported."""

from collections import defaultdict
from collections.abc import Callable, Mapping

from assets.regimes.advice import advice_rows
from assets.regimes.changes import changes
from assets.regimes.ets import ets_rows
from assets.regimes.methane import methane_rows
from assets.regimes.standing import Standing, ets_regime
from assets.regimes.view import Row, Rows, View
from schemas.regimes import RegimeName
from schemas.site import Site
from schemas.tables import TABLES, Tables, TableSet

REGIMES: dict[RegimeName, Callable[[View, str], Rows]] = {
    "eu-ets": ets_rows,
    "uk-ets": ets_rows,
    "eu-methane": methane_rows,
}


def regime_tables(site: Site, year: str, tables: Tables, months: Mapping[str, Tables | None]) -> TableSet:
    view = View(site, year, tables, months)
    rows: dict[str, list[Row]] = defaultdict(list)
    for regime in dict.fromkeys(site.regimes):
        for table, row in REGIMES[regime](view, regime):
            rows[table].append(row)
    rows["changes"] = sorted(changes(view), key=lambda row: row["time"])
    missed = {row["source"] for row in rows["tiers"] if (row["parameter"], row["verdict"]) == ("quantity", "missed")}
    for stream in Standing(view, ets_regime(site)).streams if missed else ():
        rows["advice"] += advice_rows(view, stream) if stream.name in missed else []
    return TableSet({name: TABLES[name].frame({"period": year} | row for row in own) for name, own in rows.items()})
