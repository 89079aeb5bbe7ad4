"""`fluebook run`."""

from typing import TYPE_CHECKING

from pipelines.display import PeriodOption, SiteArgument, print_table, progress_bars, warn, with_uncertainty
from schemas.errors import DataError

if TYPE_CHECKING:
    from pipelines.runner import RunSummary

_TOTALS = {"co2_t": "CO₂", "ch4_t": "Methane", "co2e_t": "CO₂e"}
_FACTORS = {"co2_kg_per_sm3": "kg/Sm³", "co2_kg_per_kg": "kg/kg"}


def run(site: SiteArgument, period: PeriodOption = None) -> None:
    """Bring results and draft reports up to date, redoing only what is stale."""
    from pipelines.runner import run_site

    with progress_bars():
        summary = run_site(site, period)
    print_summary(summary)
    if summary.problems:
        raise DataError(*summary.problems)


def print_summary(summary: "RunSummary") -> None:
    if summary.period is None:
        return
    rows = {(row["source"], row["quantity"]): row for row in summary.results}

    def figure(source: str, units: dict[str, str]) -> str:
        """The first of these quantities that the source has."""
        found = (with_uncertainty(rows[source, name], unit) for name, unit in units.items() if (source, name) in rows)
        return next(found, "not determined")

    status = summary.status[summary.period]
    print(f"{summary.name}, {summary.period}" + ("" if status == "complete" else f" ({status})"), end="\n\n")
    sources = dict.fromkeys(source for source, _ in rows if source != "site" and "/" not in source)
    print_table(
        ["Source", "CO₂", "CO₂ factor"], [[one, figure(one, {"co2_t": "t"}), figure(one, _FACTORS)] for one in sources]
    )
    print()
    print_table(["Site", "Total"], [[title, figure("site", {name: "t"})] for name, title in _TOTALS.items()])
    count = summary.findings
    print(f"\n{count or 'No'} {'finding needs' if count == 1 else 'findings need'} attention.")
    for path in summary.reports:
        print(f"{'Report' if path.suffix == '.pdf' else 'Workbook'}: {path}")
    if not summary.problems:
        for year in (period for period, one in summary.status.items() if one == "incomplete"):
            warn(f"{year} lacks months that are not up to date or complete. Run it with --period {year}.")
