"""Two lab samples of one point and time: the same sample exported twice, or a disagreement."""

import numpy as np
import pandas as pd

from schemas.errors import DataError
from schemas.instrument import tag_key
from schemas.periods import local_text

_ONE_VALUE = ["file", "row", "sample_point", "time", "component"]


def without_repeats(rows: pd.DataFrame, zone: str) -> pd.DataFrame:
    """`rows` are `lab_samples` with a column `rule`, which is their input's `on_conflict`."""
    points = {name: tag_key(name) for name in rows["sample_point"].unique()}
    accepted = rows[rows["accepted"]].assign(point=rows["sample_point"].map(points))
    identity = ["point", "time", "file", "row"]
    if not accepted.drop_duplicates(identity).duplicated(["point", "time"]).any():
        return rows.drop_duplicates(_ONE_VALUE)
    content = pd.util.hash_pandas_object(accepted[["component", "mole_fraction"]].round(7), index=False)
    accepted = accepted.assign(content=content * (accepted["mole_fraction"] > 0))
    samples = accepted.groupby(identity).agg(content=("content", "sum"), rule=("rule", "first")).reset_index()
    repeats = samples.duplicated(["point", "time", "content"])
    distinct = samples[~repeats]
    rivals = distinct[distinct.duplicated(["point", "time"], keep=False)]
    undecided = rivals[
        (rivals["rule"] == "stop") | (rivals.groupby(["point", "time"])["rule"].transform("nunique") > 1)
    ]
    if len(undecided):
        first, second = rivals[(rivals[["point", "time"]] == undecided.iloc[0][["point", "time"]]).all(axis=1)].to_dict(
            "records"
        )[:2]
        when = local_text(first["time"].timestamp() * 1000, zone)
        cause = (
            f"the sample of {when} differs from that of the same point and time in {first['file']}, row {first['row']}"
        )
        raise DataError.of(
            cause, "Remove one, or set the input's 'on_conflict' to first or last.", second["file"], second["row"]
        )
    lost = np.where(
        rivals["rule"] == "first",
        rivals.duplicated(["point", "time"]),
        rivals.duplicated(["point", "time"], keep="last"),
    )

    def among(chosen: pd.DataFrame) -> pd.Index:
        return accepted.index[
            pd.MultiIndex.from_frame(accepted[identity]).isin(pd.MultiIndex.from_frame(chosen[identity]))
        ]

    overruled = rows.index.isin(among(rivals[lost]))
    reason = rows["reason"].mask(overruled, "another sample of the same time was chosen by 'on_conflict'")
    rows = rows.assign(accepted=rows["accepted"] & ~overruled, reason=reason)
    return rows.drop(index=among(samples[repeats])).drop_duplicates(_ONE_VALUE)
