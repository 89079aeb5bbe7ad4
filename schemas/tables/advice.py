"""What would lower the uncertainty of a source's quantity."""

from schemas.tables.table import PERIOD, SOURCE, Column, Table

ADVICE = Table(
    "advice",
    "For each source that misses its quantity's tier: the improvements that would help, the most effective first.",
    (
        PERIOD,
        SOURCE,
        Column("rank", "count", "1 for the improvement that does most by itself.", at_least=1),
        Column("improvement", "text", "What to buy or do, and where."),
        Column("assumed", "text", "The uncertainty that it is taken to have, at k = 2."),
        Column("present_pct", "number", "The quantity's expanded uncertainty now.", at_least=0),
        Column("alone_pct", "number", "The same with this improvement alone.", at_least=0),
        Column("chosen", "flag", "It is in the smallest set that meets the limit. None is, if no set does."),
        Column("set_pct", "number", "With that whole set or, if there is none, with every improvement.", at_least=0),
        Column("limit_pct", "number", "Of the required tier.", optional=True),
        Column("proven_smallest", "flag", "No smaller set of these improvements meets the limit."),
        Column("settings", "text", "A JSON object of dotted keys and their new values, as `--set` takes them."),
    ),
    ("period", "source", "rank"),
)
