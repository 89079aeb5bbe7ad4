"""`fluebook results`."""

import json

from pipelines.display import JsonOption, PeriodOption, SiteArgument, number, print_table, warn


def results(site: SiteArgument, period: PeriodOption = None, as_json: JsonOption = False) -> None:
    """Print the stored results, monthly and annual."""
    from assets.store.published import published_results
    from schemas.periods import periods_in

    published = published_results(site, periods_in(period) if period else None)
    for warning in published.warnings:
        warn(warning)
    if as_json:
        print(json.dumps(published.rows, indent=1))
        return
    rows = []
    for row in published.rows:
        value, uncertainty = row["value"], row["uncertainty"]
        figures = [number(row[name], uncertainty) for name in ("value", "low", "high")]
        relative = f"{100 * uncertainty / abs(value):.2f} %" if value and uncertainty else ""
        rows.append([row["period"], row["source"], row["quantity"], *figures, relative])
    print_table(
        ["Period", "Source", "Quantity", "Value", "95 % low", "95 % high", "± (k = 2)"], rows, right=range(3, 7)
    )
